import type { Stages } from '../../engine/stage';
import { bodyBytes } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import { pluralise } from '../../messages/phrases';
import type { LabellingOptions } from '../../models/labeller';
import { isSampled } from '../../models/profile';
import { findColumn } from '../../table/column-lookup';
import { isIdLike } from '../../table/column-types';
import type { ParquetColumn } from '../../table/output/parquet-part';
import { commitParts } from '../../table/output/parts';
import { type ChunkTask, readChunks } from '../../table/read-chunks';
import { toLabelledBodies } from '../../table/roles';
import type { SurveyedSource } from '../../table/sources';
import { encodeChunks } from '../embeddings/encode';
import { planEncoding } from '../embeddings/texts';
import { cutInputChunks } from '../parse/parse-sources';
import { chooseKeptColumns, matchTables, nameKeptColumns, type OpenedModel, type ScoringJob } from './match-tables';
import { parquetColumns, predictionColumns } from './prediction-writer';
import { gatherTexts, type ScoredChunk, scoreChunk } from './score-chunks';

export interface ScoringOptions
  extends Pick<ScoringJob, 'keep' | 'gzip' | 'escape' | 'chunkSize' | 'columns'>,
    OpenedModel,
    LabellingOptions {
  readonly folder: string;
  readonly output?: 'csv' | 'parquet';
  /** The same input's chunks, if this run has their embeddings already. */
  readonly encodedChunks?: readonly { readonly task: ChunkTask }[];
  /** Whether to stop at columns that are plainly shifted. */
  readonly checksShift?: boolean;
  readonly measuresDrift?: boolean;
}

/** Drift is measured on about this much of the input, and on no less than this share of a chunk's rows. */
const DRIFT_BYTES = 2 ** 21;
const MIN_DRIFT_SHARE = 1 / 64;
/** Only about so many chunks measure it, since each of their receipts has a histogram of every column. */
const MAX_DRIFT_CHUNKS = 128;

/** Scores every table, and writes one output part for each chunk. */
export function* scoreTables(
  sources: readonly SurveyedSource[],
  options: ScoringOptions,
): Stages<{
  chunks: ScoredChunk[];
  parquet?: ParquetColumn[];
  columnNotes: string[];
  outputNotes: string[];
  warnings: string[];
}> {
  const { model, description, folder, gzip } = options;
  const { inputs } = description;
  const matches = matchTables(sources, options, options.columns);
  const [{ table, settings, roles }] = matches;
  const keep = options.keep ?? chooseKeptColumns(matches[0]);
  const bodies = matches.flatMap((match) => {
    const keptColumns = keep.map((reference) => findColumn(match.table, reference, 'keep'));
    const isByName = [match.table.columns[0], ...inputs.cellColumns].every(({ name }) => name !== undefined);
    const isChecked = options.checksShift && inputs.cells.length > 1;
    const matchedBy = isChecked ? (isByName ? ('name' as const) : ('position' as const)) : undefined;
    return toLabelledBodies(match.table, match.roles, keptColumns).map((body) => ({
      ...body,
      keptColumns,
      labelMap: match.labelMap,
      matchedBy,
    }));
  });
  const keptColumns = keep.map((reference) => findColumn(table, reference, 'keep'));
  const keptNames = nameKeptColumns(table, keep, ['actual', ...predictionColumns(description, options)]);
  const output = {
    probabilities: options.probabilities,
    topK: options.topK,
    threshold: options.threshold,
    positive: options.positive,
    keptNames,
    hasLabels: !description.shape.isClustering && matches.some((match) => match.roles.label !== undefined),
    escapesFormulas: options.escape && options.output !== 'parquet',
    isPositional:
      !('files' in table.detected && keep.includes('file')) &&
      !keptColumns.some((column) => isIdLike(table.columns[column])),
  };
  const parquet = options.output === 'parquet' ? parquetColumns(description, output) : undefined;
  const cut = cutInputChunks(bodies, options.chunkSize, options.terms);
  const chunkShare = options.measuresDrift ? Math.min(1, MAX_DRIFT_CHUNKS / cut.length) : 0;
  const driftShare = Math.min(1, Math.max(MIN_DRIFT_SHARE, DRIFT_BYTES / (chunkShare * bodyBytes(bodies) || 1)));
  const tasks = cut.map((pieces, chunk, { length }) => ({
    chunk,
    attempt: 0,
    pieces,
    model,
    folder,
    output,
    gzip,
    parquet,
    chunks: length,
    driftShare: isSampled(chunk, chunkShare) ? driftShare : 0,
  }));
  const encoding = planEncoding(options.terms, bodyBytes(bodies));
  let { encodedChunks } = options;
  if (encoding && !encodedChunks) {
    const gathered = yield* readChunks(
      'gather-texts',
      gatherTexts,
      tasks.map(({ chunk, attempt, pieces }) => ({ chunk, attempt, pieces, model, encoding })),
    );
    yield* encodeChunks(encoding, gathered);
    encodedChunks = gathered;
  }
  // A chunk must have the very rows that were encoded, so it starts where that reading found its first.
  const asEncoded = (task: (typeof tasks)[number]): typeof task => ({
    ...task,
    pieces: task.pieces.map((piece, index) => ({
      ...(encodedChunks?.[task.chunk].task.pieces[index] ?? piece),
      body: piece.body,
    })),
  });
  const chunks = yield* readChunks('score', scoreChunk, encoding ? tasks.map(asEncoded) : tasks);
  yield* commitParts(chunks);

  const quote = (column: number): string => JSON.stringify(table.columns[column].name ?? column + 1);
  const emptyRows = sum(chunks.map((chunk) => chunk.emptyRows));
  const escaped = sum(chunks.map((chunk) => chunk.escaped));
  const columnNotes = [
    ...(settings.text ? [] : roles.text.map((column) => `Took column ${quote(column)} as the text.`)),
    ...(settings.label === undefined && roles.label !== undefined && output.hasLabels
      ? [`Took column ${quote(roles.label)} as the label.`]
      : []),
    ...roles.cells.flatMap((column) => {
      const unit = roles.formats[column]?.unit?.replace('excel', "Excel's days");
      return unit
        ? [`Read the numbers of column ${quote(column)} as ${unit}; "format" in --columns changes that.`]
        : [];
    }),
  ];
  const emptyRowNote = `Wrote ${pluralise(emptyRows, 'empty row')} for blank or rejected ones, so that the output lines up with the input.`;
  const escapeWarning =
    `Escaped ${pluralise(escaped, 'value')} among the ids and labels with an apostrophe, so that a spreadsheet does not take them for formulas. ` +
    '--no-escape writes them as they are.';
  return {
    chunks,
    parquet,
    columnNotes,
    outputNotes: emptyRows > 0 ? [emptyRowNote] : [],
    warnings: escaped > 0 ? [escapeWarning] : [],
  };
}
