import type { Stages } from '../../engine/stage';
import type { TermSettings } from '../../features/feature-settings';
import { type ColumnMoments, inputMeans } from '../../features/moments';
import { bodyBytes } from '../../formats/chunks';
import type { Table } from '../../formats/detected-table';
import { without } from '../../math/grouping';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { pluralise } from '../../messages/phrases';
import type { LabellingOptions } from '../../models/labeller';
import type { ModelDescription } from '../../models/model-description';
import { isSampled } from '../../models/profile';
import { type ColumnReference, findColumn, referenceTo } from '../../table/column-lookup';
import { hasIdName, isIdLike } from '../../table/column-types';
import { classNameMap } from '../../table/dataset-conventions';
import type { LabelMap, ReadingJob, Source } from '../../table/job-settings';
import { normaliseLabel } from '../../table/labels';
import { adaptToModel, findModelColumns } from '../../table/model-columns';
import type { ParquetColumn } from '../../table/output/parquet-part';
import { commitParts } from '../../table/output/parts';
import { type ChunkTask, readChunks } from '../../table/read-chunks';
import { toLabelledBodies } from '../../table/roles';
import { type DetectionHints, type SurveyedSource, surveySources } from '../../table/sources';
import { encodeChunks } from '../embeddings/encode';
import { planEncoding } from '../embeddings/texts';
import { cutInputChunks } from '../parse/parse-sources';
import { parquetColumns, predictionColumns } from './prediction-writer';
import { gatherTexts, type ModelAddress, type ScoredChunk, scoreChunk } from './score-chunks';

/** The fields of a predict or cluster job that say how its output is written. */
interface ScoringJob extends ReadingJob {
  readonly keep?: readonly ColumnReference[];
  readonly gzip: boolean;
  readonly escape: boolean;
}

export interface ScoringOptions
  extends Pick<ScoringJob, 'keep' | 'gzip' | 'escape' | 'chunkSize' | 'columns'>,
    LabellingOptions {
  readonly model: ModelAddress;
  readonly description: ModelDescription;
  /** Those of each of its sources. */
  readonly terms: readonly TermSettings[];
  readonly moments?: ColumnMoments;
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

/** Surveys the inputs to be scored. `expected` says what a model's columns would look like in them. */
export function* surveyForScoring(job: ScoringJob, expected: DetectionHints = {}): ReturnType<typeof surveySources> {
  const names = [...(expected.names ?? []), ...(job.keep ?? []).filter((column) => typeof column === 'string')];
  const survey = yield* surveySources(job, { ...expected, names, mayBeOneColumn: true });
  if (survey.sources.some(({ settings }) => settings.labels))
    throw new InputError('Labels are joined only for training. Remove "labels" and "id".');
  return survey;
}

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
  const means = inputMeans(options.moments ?? [], inputs.cells);
  const matches = sources.flatMap(({ tables, settings }) =>
    tables.map((surveyed) => {
      const table = adaptToModel(surveyed, inputs);
      return {
        table,
        settings,
        roles: findModelColumns(table, inputs, { ...settings, columns: options.columns }, means),
      };
    }),
  );
  const [{ table, settings, roles }] = matches;
  const features = [...roles.text, ...roles.cells];
  const keep = options.keep ?? defaultKeptColumns(table, features);
  const bodies = matches.flatMap((match) => {
    const keptColumns = keep.map((reference) => findColumn(match.table, reference, 'keep'));
    const labelMap = chooseLabelMap(match.table, match.roles.label, match.settings, description);
    const isByName = [match.table.columns[0], ...inputs.cellColumns].every(({ name }) => name !== undefined);
    const isChecked = options.checksShift && inputs.cells.length > 1;
    const matchedBy = isChecked ? (isByName ? ('name' as const) : ('position' as const)) : undefined;
    return toLabelledBodies(match.table, match.roles, keptColumns).map((body) => ({
      ...body,
      keptColumns,
      labelMap,
      matchedBy,
    }));
  });
  const keptColumns = keep.map((reference) => findColumn(table, reference, 'keep'));
  const reserved = ['actual', ...predictionColumns(description, options)];
  const keptNames = keptColumns
    .map((column) => table.columns[column].name || `column ${column + 1}`)
    .map((name) => (reserved.includes(name.toLowerCase()) ? `input ${name}` : name));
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

/** A file's own class names are used only if the model knows them, since it may have been trained on the codes. */
function chooseLabelMap(
  table: Table,
  label: number | undefined,
  { labelMap }: Source,
  { labels, inputs }: ModelDescription,
): LabelMap | undefined {
  const classNames = classNameMap([[table, label]]);
  const known = new Set(labels.map(normaliseLabel));
  const areKnown = Object.values(classNames ?? {}).some((name) => known.has(normaliseLabel(String(name))));
  return labelMap ?? (areKnown ? classNames : inputs.labelMap);
}

/** The columns to copy to the output when the job has no `keep`: those that identify a row. */
function defaultKeptColumns(table: Table, features: readonly number[]): ColumnReference[] {
  if ('files' in table.detected) return ['folder', 'file'];
  const ids = [...table.columns.keys()].filter((column) => isIdLike(table.columns[column]));
  const id = ids.find((column) => hasIdName(table.columns[column])) ?? without(ids, features).at(0);
  return id === undefined ? [] : [referenceTo(table, id)];
}
