import { type ChunkAttempt, SCRATCH_KEYS } from '../engine/scratch-keys';
import { type Operation, type Stages, stage } from '../engine/stage';
import { readJson } from '../engine/stores/store';
import type { Chunk, PieceOrigin } from '../formats/chunks';
import { safeCsvLine } from '../formats/csv-writer';
import { MAX_FEATURE_BYTES, MB } from '../formats/limits';
import { REJECT_REASONS, type RejectReason, ROW_WARNINGS, type RowPosition } from '../formats/rows';
import { groupBy } from '../math/grouping';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import { pluralise } from '../messages/phrases';
import type { Source } from './job-settings';
import { labelMapper, normaliseLabel, unmarkCase } from './labels';
import {
  type BodyWithLabel,
  CONCENTRATION,
  describeLostClass,
  describeLostFile,
  describeLostStretch,
  findPatterns,
  type MalformedPatterns,
} from './malformed-patterns';
import { partName } from './output/parts';

import { MAX_POSITIONS_LISTED, type Occurrences, type PieceFindings, type Rejection } from './row-findings';

export interface RowCounts {
  readonly read: number;
  readonly rejected: number;
  readonly byReason: Partial<Record<RejectReason, number>>;
  readonly warnings: readonly string[];
}

const MULTI_LABEL_ADVICE = 'To train on rows that have several labels, add --multi-label.';

interface SaveRejectedInput extends ChunkAttempt {
  readonly origins: readonly PieceOrigin[];
  /** Those of the chunk's pieces that have malformed rows. */
  readonly bodies: readonly (BodyWithLabel | null)[];
}

interface ChunkFindings extends Omit<SaveRejectedInput, 'bodies'> {
  readonly findings: readonly PieceFindings[];
  readonly task: {
    readonly pieces: Chunk<BodyWithLabel>;
    readonly labelMap?: Source['labelMap'];
    readonly multiLabel?: unknown;
    readonly dropsSmallClasses?: boolean;
  };
  /** The accepted rows of each class, if they were counted. */
  readonly sideRowsByLabel?: readonly (readonly [label: string, rows: readonly number[]])[];
}

/**
 * Writes a chunk's rejected rows to the results. This is a separate stage because a row's position in its file is known
 * only after all the earlier chunks have been parsed.
 */
export const saveRejected: Operation<SaveRejectedInput, MalformedPatterns> = {
  name: 'save-rejected',
  kind: 'map',
  async run(input, { scratch, results }) {
    const rows = (await readJson<Rejection[]>(scratch, SCRATCH_KEYS.rejected(input))).map(
      ([piece, rowPosition, reason, record]) => {
        const { file, first: position } = locate(rowPosition, input.origins[piece]);
        return { file, position, reason, record, body: input.bodies[piece] as BodyWithLabel };
      },
    );
    const lines = rows.map(({ file, position, reason, record }) => [file, String(position), reason, record]);
    const text = [['file', 'position', 'reason', 'record'], ...lines].map(safeCsvLine).join('');
    await results.write(`rejected/${partName(input.chunk)}.csv`, [Buffer.from(text)]);
    return findPatterns(rows.filter(({ reason }) => REJECT_REASONS[reason].malformed));
  },
};

/**
 * Saves the rejected rows and summarises rejections and warnings. Fails the run if too many rows are malformed, since
 * that suggests that the file's format was detected wrongly, or if they are not a random scatter.
 */
export function* reportRejectedRows(chunks: readonly ChunkFindings[], maxMalformedShare: number): Stages<RowCounts> {
  const affected = chunks.filter(({ findings }) => findings.some(({ rejected }) => Object.keys(rejected).length > 0));
  const patterns = yield* stage(
    'save-rejected',
    saveRejected,
    affected.map(({ chunk, attempt, origins, findings, task }) => ({
      chunk,
      attempt,
      origins,
      bodies: task.pieces.map(({ body }, piece) => (findings[piece].malformed ? body : null)),
    })),
  );

  const pieces = chunks.flatMap(({ findings, origins }) => findings.map((found, at) => ({ ...found, ...origins[at] })));
  const read = sum(pieces.map(({ records }) => records));
  const reasons = summarise(pieces, REJECT_REASONS, ({ rejected }) => rejected);
  const undecodable = reasons.find(({ reason }) => reason === 'undecodable label');
  if (undecodable) {
    throw new InputError(
      `The label of ${pluralise(undecodable.count, 'row')} cannot be decoded (${undecodable.where}). ` +
        'Name the encoding with --encoding, such as windows-1252. If the file mixes encodings, save it all as UTF-8.',
    );
  }
  const tooLong = reasons.find(({ reason }) => reason === 'too long');
  if (tooLong) throw tooLongError(`${pluralise(tooLong.count, 'row')} (${tooLong.where})`);
  const malformed = reasons.filter(({ reason }) => REJECT_REASONS[reason].malformed);
  const malformedRows = sum(malformed.map(({ count }) => count));
  const hasLabelLists = malformed.some(({ reason }) => reason === 'several labels');
  const isTooMany = malformedRows > maxMalformedShare * read;
  const lostPart =
    isTooMany || malformedRows === 0 || CONCENTRATION * maxMalformedShare >= 1
      ? undefined
      : (describeLostLabel(chunks, affected, patterns, maxMalformedShare) ??
        describeLostFile(pieces, maxMalformedShare) ??
        describeLostStretch(patterns, maxMalformedShare * read));
  if (isTooMany || lostPart) {
    throw new InputError(
      `${malformedRows} of ${pluralise(read, 'row')} are malformed: ` +
        `${malformed.map(({ reason, count, where }) => `${count} with ${reason} (${where})`).join('; ')}. ` +
        (lostPart ? `They are not scattered at random: they hold ${lostPart}. ` : '') +
        (hasLabelLists
          ? MULTI_LABEL_ADVICE
          : 'They are saved in rejected/. Fix them, see with "shoal inspect" how the file was understood, ' +
            `or raise --max-malformed-share ${lostPart ? `to ${1 / CONCENTRATION}` : `above ${maxMalformedShare}`}.`),
    );
  }

  return {
    read,
    rejected: sum(reasons.map(({ count }) => count)),
    byReason: Object.fromEntries(reasons.map(({ reason, count }) => [reason, count])),
    warnings: [
      ...reasons.map(({ reason, count, where }) => `Rejected ${pluralise(count, 'row')}: ${reason} (${where}).`),
      ...(hasLabelLists ? [MULTI_LABEL_ADVICE] : []),
      ...summarise(pieces, ROW_WARNINGS, ({ warnings }) => warnings).map(
        ({ reason, count, where }) => `In ${pluralise(count, 'row')} (${where}), ${ROW_WARNINGS[reason]}.`,
      ),
    ],
  };
}

export function tooLongError(rows: string): InputError {
  return new InputError(
    `In ${rows}, the text, other features or label are longer than ${MAX_FEATURE_BYTES / MB} MB, the limit for one row. ` +
      'Shorten or split the text, or look for a quote that is closed too late.',
  );
}

function describeLostLabel(
  chunks: readonly ChunkFindings[],
  affected: readonly ChunkFindings[],
  patterns: readonly MalformedPatterns[],
  maxShare: number,
): string | undefined {
  const classRows = new Map<string, number>();
  if (chunks.every(({ sideRowsByLabel, task }) => sideRowsByLabel && !task.multiLabel)) {
    for (const [marked, rows] of chunks.flatMap(({ sideRowsByLabel = [] }) => sideRowsByLabel)) {
      const label = normaliseLabel(unmarkCase(marked));
      if (label !== '') classRows.set(label, (classRows.get(label) ?? 0) + sum(rows));
    }
  }
  const dropsSmallClasses = chunks.some(({ task }) => task.dropsSmallClasses);
  const classOf = (rawLabel: string, chunk: number): string => {
    const mapped = labelMapper(affected[chunk].task.labelMap)(rawLabel);
    const label = mapped === undefined ? rawLabel : normaliseLabel(mapped ?? '');
    return dropsSmallClasses && !classRows.get(label) ? '' : label;
  };
  return describeLostClass(patterns, classRows, classOf, maxShare);
}

/** Counts each reject reason or warning that occurred, and lists the first few positions where it did. */
function summarise<Reason extends string>(
  pieces: readonly (PieceFindings & PieceOrigin)[],
  reasons: Record<Reason, unknown>,
  pick: (findings: PieceFindings) => Partial<Record<Reason, Occurrences>>,
): { reason: Reason; count: number; where: string }[] {
  return (Object.keys(reasons) as Reason[]).flatMap((reason) => {
    const count = sum(pieces.map((piece) => pick(piece)[reason]?.count ?? 0));
    const places = pieces.flatMap((piece) => pick(piece)[reason]?.positions.map((at) => locate(at, piece)) ?? []);
    const byFile = groupBy(places.slice(0, MAX_POSITIONS_LISTED), ({ file }) => file);
    const where = Array.from(byFile.values(), describePlaces).join('; ');
    return count > 0 ? { reason, count, where: where + (count > MAX_POSITIONS_LISTED ? ' and more' : '') } : [];
  });
}

/** The places are in one file. */
function describePlaces(places: readonly PieceOrigin[]): string {
  const [{ file, unit }] = places;
  const positions = places.map(({ first }) => first).join(', ');
  return unit === 'message' && positions === '1'
    ? file
    : `${file}, ${unit}${places.length > 1 ? 's' : ''} ${positions}`;
}

function locate(position: RowPosition, { file, unit, first }: PieceOrigin): PieceOrigin {
  return typeof position === 'number'
    ? { file, unit, first: first + position }
    : { file: position[0], unit, first: position[1] };
}
