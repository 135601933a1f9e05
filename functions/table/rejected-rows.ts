import { type ChunkAttempt, SCRATCH_KEYS } from '../engine/scratch-keys';
import { type Operation, type Stages, stage } from '../engine/stage';
import { readJson } from '../engine/stores/store';
import type { Chunk } from '../formats/chunks';
import { safeCsvLine } from '../formats/csv-writer';
import { REJECT_REASONS, type RejectReason, ROW_WARNINGS, type RowPosition, type RowWarning } from '../formats/rows';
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
import type { PieceOrigin } from './read-chunks';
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
        const [file, position] = resolvePosition(rowPosition, input.origins[piece]);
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
      bodies: task.pieces.map(({ body }, piece) => (countMalformed(findings[piece]) > 0 ? body : null)),
    })),
  );

  const read = sum(chunks.flatMap(({ findings }) => findings.map(({ records }) => records)));
  const reasons = (Object.keys(REJECT_REASONS) as RejectReason[])
    .map((reason) => ({ reason, ...summariseOccurrences(chunks, ({ rejected }) => rejected[reason]) }))
    .filter(({ count }) => count > 0);
  const undecodable = reasons.find(({ reason }) => reason === 'undecodable label');
  if (undecodable) {
    throw new InputError(
      `The label of ${pluralise(undecodable.count, 'row')} cannot be decoded (${undecodable.where}). ` +
        'Name the encoding with --encoding, such as windows-1252. If the file mixes encodings, save it all as UTF-8.',
    );
  }
  const malformed = reasons.filter(({ reason }) => REJECT_REASONS[reason].malformed);
  const malformedRows = sum(malformed.map(({ count }) => count));
  const hasLabelLists = malformed.some(({ reason }) => reason === 'several labels');
  const isTooMany = malformedRows > maxMalformedShare * read;
  const lostPart =
    isTooMany || malformedRows === 0
      ? undefined
      : describeLostPart(chunks, affected, patterns, maxMalformedShare, read);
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
  const rowWarnings = (Object.keys(ROW_WARNINGS) as RowWarning[])
    .map((warning) => ({ warning, ...summariseOccurrences(chunks, ({ warnings }) => warnings[warning]) }))
    .filter(({ count }) => count > 0);
  return {
    read,
    rejected: sum(reasons.map(({ count }) => count)),
    byReason: Object.fromEntries(reasons.map(({ reason, count }) => [reason, count])),
    warnings: [
      ...reasons.map(({ reason, count, where }) => `Rejected ${pluralise(count, 'row')}: ${reason} (${where}).`),
      ...(hasLabelLists ? [MULTI_LABEL_ADVICE] : []),
      ...rowWarnings.map(
        ({ warning, count, where }) => `In ${pluralise(count, 'row')} (${where}), ${ROW_WARNINGS[warning]}.`,
      ),
    ],
  };
}

function describeLostPart(
  chunks: readonly ChunkFindings[],
  affected: readonly ChunkFindings[],
  patterns: readonly MalformedPatterns[],
  maxShare: number,
  read: number,
): string | undefined {
  if (CONCENTRATION * maxShare >= 1) return undefined;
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
  const pieces = chunks.flatMap(({ findings, origins }) =>
    findings.map((found, piece) => ({
      file: origins[piece].file,
      records: found.records,
      malformed: countMalformed(found),
    })),
  );
  return (
    describeLostClass(patterns, classRows, classOf, maxShare) ??
    describeLostFile(pieces, maxShare) ??
    describeLostStretch(patterns, maxShare * read)
  );
}

function countMalformed({ rejected }: PieceFindings): number {
  return sum(
    Object.entries(rejected).map(([reason, { count }]) =>
      REJECT_REASONS[reason as RejectReason].malformed ? count : 0,
    ),
  );
}

/** Counts one reject reason or warning over all the chunks, and lists the first few positions where it occurred. */
function summariseOccurrences(
  chunks: readonly ChunkFindings[],
  pick: (findings: PieceFindings) => Occurrences | undefined,
): { count: number; where: string } {
  const positionsByFile = new Map<string, { unit: string; positions: number[] }>();
  let count = 0;
  let listed = 0;
  for (const { findings, origins } of chunks) {
    for (const [piece, origin] of origins.entries()) {
      const occurrences = pick(findings[piece]);
      count += occurrences?.count ?? 0;
      for (const rowPosition of occurrences?.positions ?? []) {
        if (listed++ >= MAX_POSITIONS_LISTED) break;
        const [file, position] = resolvePosition(rowPosition, origin);
        positionsByFile.set(file, {
          unit: origin.unit,
          positions: [...(positionsByFile.get(file)?.positions ?? []), position],
        });
      }
    }
  }
  const where = [...positionsByFile].map(([file, { unit, positions }]) =>
    unit === 'message' && positions.join() === '1'
      ? file
      : `${file}, ${unit}${positions.length > 1 ? 's' : ''} ${positions.join(', ')}`,
  );
  return { count, where: where.join('; ') + (count > MAX_POSITIONS_LISTED ? ' and more' : '') };
}

function resolvePosition(
  rowPosition: RowPosition,
  { file, first }: PieceOrigin,
): readonly [file: string, position: number] {
  return typeof rowPosition === 'number' ? [file, first + rowPosition] : rowPosition;
}
