import { gzipSync } from 'node:zlib';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Operation, Stores } from '../../engine/stage';
import { readTarget } from '../../features/cell-values';
import { chunkBytes, type Extent } from '../../formats/chunks';
import { readPiece } from '../../formats/readers';
import type { Row, RowPosition, RowSink } from '../../formats/rows';
import { BuiltRow, rowsOnly } from '../../formats/rows';
import { withDecodableLabels } from '../../formats/text/undecodable-labels';
import type { ModelDescription } from '../../models/model-description';
import { PredictionSample } from '../../models/prediction-sample';
import { isSampled } from '../../models/profile';
import type { Source } from '../../table/job-settings';
import { joinLabels, splitLabels } from '../../table/label-sets';
import { labelMapper, plainLabel } from '../../table/labels';
import { csvToParquet, type ParquetColumn } from '../../table/output/parquet-part';
import { type DraftPart, partName, writePart } from '../../table/output/parts';
import type { ChunkRead, ChunkTask } from '../../table/read-chunks';
import type { LabelledBody } from '../../table/roles';
import { type PieceFindings, RowFindings, writeRejections } from '../../table/row-findings';
import { labelCellReader } from '../../table/row-labels';
import { type ChunkDrift, countNewRows } from '../drift/observe';
import { readEmbeddings } from '../embeddings/encode';
import { type EncodingPlan, textOf, writeTexts } from '../embeddings/texts';
import { readPredictor } from '../training/save-model';
import type { LabelledTotals } from './labelled-rows';
import { type OutputCounts, type OutputSettings, PredictionWriter } from './prediction-writer';
import type { Predictor } from './predictor';
import { passRankings, rankingsFitReceipts } from './rankings';
import type { RowReader } from './row-reader';
import { ShiftCheck } from './shifted-columns';

export type ScoringBody = LabelledBody & {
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
  /** Set if the part is to be Parquet. */
  readonly parquet?: readonly ParquetColumn[];
  /** How many the whole input has. */
  readonly chunks: number;
  /** Of its rows, to measure drift on. */
  readonly driftShare: number;
}

interface ScoreOutput extends LabelledTotals, OutputCounts {
  readonly extents: Extent[];
  readonly findings: PieceFindings[];
  readonly drift?: ChunkDrift;
  readonly draft?: DraftPart;
}

export type ScoredChunk = ChunkRead<ScoreInput, ScoreOutput>;

/** Reads a chunk, scores its rows and writes them, in order, as one part of the output. */
export const scoreChunk: Operation<ScoreInput, ScoreOutput> = {
  name: 'score',
  kind: 'evaluate',
  size: ({ pieces }) => chunkBytes(pieces),
  async run(input, stores) {
    const { store, key, sha256 } = input.model;
    const predictor = await readPredictor(stores, key, store, sha256);
    const reader = predictor.takeReader(chunkBytes(input.pieces));
    const { lines, findings, ...output } = await predictChunk(input, stores, predictor, reader);
    predictor.giveBack(reader);
    const { parquet, gzip } = input;
    const name = `${input.folder}/${partName(input.chunk)}.${parquet ? 'parquet' : gzip ? 'csv.gz' : 'csv'}`;
    const bytes = parquet ? await csvToParquet(lines, parquet, gzip) : gzip ? gzipSync(lines, { level: 3 }) : lines;
    const draftKey = input.attempt > 0 ? SCRATCH_KEYS.draft('score', input) : undefined;
    const draft = await writePart(stores, name, bytes, draftKey);
    await writeRejections(stores.scratch, input, findings.rejections);
    return { ...output, findings: findings.pieces, draft };
  },
};

/** For a model that has an encoder: stores the texts of the rows that `scoreChunk` will score. */
export const gatherTexts: Operation<
  ChunkTask<LabelledBody> & Pick<ScoreInput, 'model'> & { readonly encoding: EncodingPlan },
  { extents: Extent[]; rows: number; encodingSeconds: number }
> = {
  name: 'gather-texts',
  kind: 'evaluate',
  size: ({ pieces }) => chunkBytes(pieces),
  async run(input, stores) {
    const predictor = await readPredictor(stores, input.model.key, input.model.store, input.model.sha256);
    const reader = predictor.takeReader(chunkBytes(input.pieces));
    const texts: string[] = [];
    const extents: Extent[] = [];
    for (const piece of input.pieces) {
      const { roles, width } = piece.body;
      const sink = rowsOnly((row) => reader.check(row, roles) ?? texts.push(textOf(row, roles)));
      extents.push(await readPiece(stores, piece, withDecodableLabels(sink, roles.label, width)));
    }
    predictor.giveBack(reader);
    const encodingSeconds = await writeTexts(stores.scratch, input, input.encoding, texts);
    return { extents, rows: texts.length, encodingSeconds };
  },
};

async function predictChunk(
  input: ScoreInput,
  stores: Stores,
  predictor: Predictor,
  reader: RowReader,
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
      const rejectReason = reader.check(row, roles);
      if (rejectReason !== 'too long') shiftCheck?.add(row);
      if (rejectReason !== undefined) {
        findings.reject(rejectReason, position, row.raw());
        writer.skip(row, keptColumns);
        return;
      }
      if (reader.cells.warning !== undefined) findings.warn(reader.cells.warning, position);
      writer.add(row, keptColumns, readCell(row), readLabel);
      reader.add(row, roles);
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
  const { driftShare: share } = input;
  const columnCounts: ChunkDrift | undefined = share > 0 ? countNewRows(predictor.file, reader, { share }) : undefined;
  const sample = new PredictionSample(predictor.description);
  await reader.embedWith((encoder, { length }) => readEmbeddings(stores.scratch, encoder, input.chunk, length));
  const written = writer.finish(reader.finish(), (scores, row) => {
    if (isSampled(row, share)) sample.add(scores);
  });
  for (const shiftCheck of shiftChecks) shiftCheck.verify(predictor.file, reader);
  const { rankings, ...totals } = writer.tally.finish();
  const key = rankingsFitReceipts(input.chunks, predictor.description.labels.length)
    ? undefined
    : SCRATCH_KEYS.rankings('score', `${input.chunk}.${input.attempt}`);
  return {
    extents,
    findings,
    drift: columnCounts?.concat(sample.histogram(predictor.file.profile?.predictions.edges).references),
    ...written,
    ...totals,
    rankings: rankings && (await passRankings(stores.scratch, rankings, key)),
  };
}

/**
 * Returns a function from a label's text to a class name, to several joined or, for regression, a plain number. The function returns ''
 * for a row with no label.
 */
export function labelReader(
  { roles, labelMap }: Pick<ScoringBody, 'roles' | 'labelMap'>,
  { shape, inputs }: ModelDescription,
): (text: string) => string {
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
