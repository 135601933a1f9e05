import { gzipSync } from 'node:zlib';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Operation, Stores } from '../../engine/stage';
import { readTarget } from '../../features/cell-values';
import type { RowEncoder } from '../../features/row-encoder';
import { chunkBytes, type Extent } from '../../formats/chunks';
import { readPiece } from '../../formats/readers';
import type { Row, RowPosition, RowSink } from '../../formats/rows';
import { BuiltRow } from '../../formats/rows';
import { withDecodableLabels } from '../../formats/text/undecodable-labels';
import type { ModelDescription } from '../../models/model-file';
import { encoderFactoryFor, type Predictor } from '../../models/predictor';
import type { Source } from '../../table/job-settings';
import { joinLabels, splitLabels } from '../../table/label-sets';
import { labelMapper, plainLabel } from '../../table/labels';
import { type DraftPart, partName, writePart } from '../../table/output/parts';
import type { ChunkRead, ChunkTask } from '../../table/read-chunks';
import type { LabelledBody } from '../../table/roles';
import { type PieceFindings, RowFindings, writeRejections } from '../../table/row-findings';
import { labelCellReader } from '../../table/row-labels';
import { readPredictor } from '../training/save-model';
import { type ChunkDrift, measureDrift } from './drift';
import type { PredictionTotals } from './prediction-tally';
import { type OutputCounts, type OutputSettings, PredictionWriter } from './prediction-writer';
import { passRankings, rankingsFitReceipts, type TaskRankings } from './rankings';
import { ShiftCheck } from './shifted-columns';

type ScoringBody = LabelledBody & {
  readonly keptColumns: readonly number[];
  readonly labelMap?: Source['labelMap'];
  /** How the model's columns were found, if they are to be checked for a shift. */
  readonly matchedBy?: 'name' | 'position';
};

export interface ModelAddress {
  readonly store: keyof Stores;
  readonly key: string;
  readonly sha256: string;
}

interface ScoreInput extends ChunkTask<ScoringBody> {
  readonly model: ModelAddress;
  readonly folder: string;
  readonly output: OutputSettings;
  readonly gzip: boolean;
  /** How many the whole input has. */
  readonly chunks: number;
}

interface ScoreOutput extends PredictionTotals, OutputCounts {
  /** Absent if no row has a label. */
  readonly rankings?: TaskRankings;
  readonly extents: Extent[];
  readonly findings: PieceFindings[];
  readonly drift: ChunkDrift;
  readonly draft?: DraftPart;
}

export type ScoredChunk = ChunkRead<ScoreInput, ScoreOutput>;

const MAX_BYTES_PER_ENCODER = 2 ** 26;

/** Reads a chunk, scores its rows and writes them, in order, as one part of the output. */
export const scoreChunk: Operation<ScoreInput, ScoreOutput> = {
  name: 'score',
  kind: 'evaluate',
  size: ({ pieces }) => chunkBytes(pieces),
  async run(input, stores) {
    const { store, key, sha256 } = input.model;
    const predictor = await readPredictor(stores, key, store, sha256);
    const lent = predictor.takeEncoder(
      await encoderFactoryFor(predictor.description),
      chunkBytes(input.pieces),
      MAX_BYTES_PER_ENCODER,
    );
    const { lines, findings, ...output } = await predictChunk(input, stores, predictor, lent.encoder);
    predictor.giveBack(lent);
    const name = `${input.folder}/${partName(input.chunk)}.csv${input.gzip ? '.gz' : ''}`;
    const draftKey = input.attempt > 0 ? SCRATCH_KEYS.draft('score', input) : undefined;
    const draft = await writePart(stores, name, input.gzip ? gzipSync(lines, { level: 3 }) : lines, draftKey);
    await writeRejections(stores.scratch, input, findings.rejections);
    return { ...output, findings: findings.pieces, draft };
  },
};

async function predictChunk(
  input: ScoreInput,
  stores: Stores,
  predictor: Predictor,
  encoder: RowEncoder,
): Promise<Omit<ScoreOutput, 'findings'> & { findings: RowFindings; lines: Uint8Array }> {
  const findings = new RowFindings();
  const writer = new PredictionWriter(predictor, input.output, input.chunks);
  const extents: Extent[] = [];
  const shiftChecks: ShiftCheck[] = [];
  for (const piece of input.pieces) {
    const { file, roles, keptColumns, matchedBy } = piece.body;
    // A piece that guesses where its first row starts may read nonsense.
    const shiftCheck = matchedBy && piece.isExact ? new ShiftCheck(file.name, roles, matchedBy === 'name') : undefined;
    if (shiftCheck) shiftChecks.push(shiftCheck);
    const readLabel = labelReader(piece.body, predictor.description);
    const readCell = labelCellReader(roles);
    const onRow = (row: Row, position: RowPosition): void => {
      shiftCheck?.add(row);
      const rejectReason = encoder.check(row, roles);
      if (rejectReason !== undefined) {
        findings.reject(rejectReason, position, row.raw());
        writer.skip(row, keptColumns);
        return;
      }
      if (encoder.cells.warning !== undefined) findings.warn(encoder.cells.warning, position);
      writer.add(row, keptColumns, readCell(row), readLabel);
      encoder.add(row, roles, 0);
      findings.accept();
    };
    findings.startPiece();
    writer.startPiece();
    const sink: RowSink = {
      ...findings.sink(onRow),
      reject(reason, position, raw) {
        findings.reject(reason, position, raw);
        writer.skip();
      },
      blank: () => writer.skip(),
    };
    extents.push(await readPiece(stores, piece, withDecodableLabels(sink, roles.label, piece.body.width)));
  }
  const encoded = encoder.finish();
  const drift = measureDrift(predictor, encoded);
  const written = writer.finish(predictor.featureValues(encoded));
  for (const shiftCheck of shiftChecks) shiftCheck.verify(predictor, encoder);
  const { rankings, ...totals } = writer.tally.finish();
  const key = rankingsFitReceipts(input.chunks, predictor.description.labels.length)
    ? undefined
    : SCRATCH_KEYS.rankings('score', `${input.chunk}.${input.attempt}`);
  return {
    extents,
    findings,
    drift,
    ...written,
    ...totals,
    rankings: rankings && (await passRankings(stores.scratch, rankings, key)),
  };
}

/**
 * Returns a function from a label's text to a class name, to several joined or, for regression, a plain number. The function returns ''
 * for a row with no label.
 */
function labelReader({ roles, labelMap }: ScoringBody, { shape, inputs }: ModelDescription): (text: string) => string {
  const rename = labelMapper(labelMap);
  const mapLabel = (text: string): string => {
    const mapped = rename(text);
    return mapped === undefined ? plainLabel(text) : (mapped ?? '');
  };
  if (inputs.multiLabel)
    return (text) => joinLabels(splitLabels(text, inputs.multiLabel?.separator).map(mapLabel).filter(Boolean));
  if (!shape.isRegression) return mapLabel;
  const row = new BuiltRow(1, [0]);
  return (text) => {
    const number = readTarget(
      row.fill(() => text, String),
      0,
      roles.formats[roles.label ?? -1],
    );
    return Number.isNaN(number) ? '' : String(number);
  };
}
