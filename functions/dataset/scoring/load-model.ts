import { readFile } from 'node:fs/promises';
import { isUint8Array } from 'node:util/types';
import { inputMeans } from '../../features/moments';
import type { RowEncoder } from '../../features/row-encoder';
import { withExtractedKeys } from '../../formats/labelling-tools';
import { LINE_PARSERS } from '../../formats/lines/fasttext-libsvm';
import { fieldText, TooDeepError, valueAt } from '../../formats/nested-values';
import { BuiltRow, type RowWarning } from '../../formats/rows';
import { InputError } from '../../messages/errors';
import { capitalise } from '../../messages/phrases';
import { argmax } from '../../models/calibration';
import { likeliestClasses } from '../../models/decision';
import { Labeller, type LabellingOptions } from '../../models/labeller';
import { decodeModel, type ModelDescription, type ModelFile } from '../../models/model-file';
import { openOnlineScorer } from '../../models/online-scorer';
import type { CellFormat } from '../../table/cell-formats';
import type { CellColumn } from '../../table/column-types';
import { parseDateTime } from '../../table/dates';
import { DEFAULT_LABEL_SEPARATOR } from '../../table/label-sets';
import type { TrainingColumn } from '../../table/model-inputs';
import { inferTimeUnit } from '../../table/time-units';

/** A text, or a table row keyed by column name. Columns that had no names are keyed by position, from 1. */
export type Input = string | Readonly<Record<string, unknown>>;

export interface Prediction {
  /** A label, a number, or a cluster's number as text. Several labels are joined by the model's separator. */
  readonly prediction: string | number;
  /** For classification: the calibrated probability of the predicted label. */
  readonly confidence?: number;
  /** For classification: the calibrated probability of every label. */
  readonly probabilities?: Readonly<Record<string, number>>;
  /** From a model of several labels: those of the row, likeliest first. */
  readonly labels?: readonly string[];
  /** With `topK`: the likeliest labels, in order. */
  readonly top?: readonly { readonly label: string; readonly probability: number }[];
  /** For clustering: the distance from the row to its cluster's centre. */
  readonly distance?: number;
}

export type PredictOptions = LabellingOptions;

export interface Model {
  /** Such as "svm". */
  readonly kind: string;
  /** Empty for regression. */
  readonly labels: readonly string[];
  /** The keys that a row must have. */
  readonly columns: readonly string[];
  predict(input: Input, options?: PredictOptions): Prediction;
  /** Faster than calling `predict` for each input. */
  predictAll(inputs: readonly Input[], options?: PredictOptions): Prediction[];
}

const OPTION_NAMES: readonly string[] = ['topK', 'threshold', 'positive'] satisfies (keyof PredictOptions)[];

/** Opens a `.shoal` file, by its path or from its bytes, to score rows in this process. */
export async function loadModel(source: string | Uint8Array): Promise<Model> {
  if (isUint8Array(source)) return openModel(decodeModel(source, 'The model'));
  if (typeof source !== 'string')
    throw new InputError('loadModel takes the path of a .shoal file, or its bytes as a Uint8Array.');
  const bytes = await readFile(source).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EISDIR') throw error;
    throw new InputError(`${source} is a folder. Give the path of a .shoal file from a run's models folder.`);
  });
  return openModel(decodeModel(bytes, source));
}

export async function openModel(file: ModelFile): Promise<Model> {
  const scorer = await openOnlineScorer(file);
  const { description } = file;
  const { text, cells, cellColumns } = description.inputs;
  const columns = [...text, ...cellColumns].map(columnKey);
  const fieldIndices = [...columns.keys()];
  const formats: Record<number, CellFormat> = {};
  const fields = { text: fieldIndices.slice(0, text.length), cells: fieldIndices.slice(text.length), formats };
  const means = inputMeans(description.moments, cells);
  const row = new BuiltRow(columns.length, fieldIndices);

  const addRow = (encoder: RowEncoder, values: readonly string[]): void => {
    for (let index = 0; index < cells.length; index++) {
      const field = fields.cells[index];
      formats[field] = formatOfValue(values[field], cells[index], cellColumns[index], means.get(cells[index].name));
    }
    // A value that a filter would have dropped in training counts as missing.
    const rejectReason = encoder.check(
      row.fill((field) => values[field], String),
      fields,
    );
    if (rejectReason === 'no text') throw new InputError('The text is empty, so there is nothing to score.');
    if (encoder.cells.warning) {
      const field = fields.cells[cells.findIndex(({ name }) => name === encoder.cells.warnedColumn)];
      throw wrongTypeError(encoder.cells.warning, columns[field], values[field]);
    }
    encoder.add(row, fields, 0);
  };
  const predictAll = (inputs: readonly Input[], options: PredictOptions = {}): Prediction[] => {
    checkOptionNames(options);
    const labeller = new Labeller(description, options);
    const values = inputs.map((input) =>
      fieldValues(
        typeof input === 'object' && input ? (withExtractedKeys(input) as Input) : input,
        columns,
        description,
      ),
    );
    let byteCount = 0;
    for (const rowValues of values) for (const value of rowValues) byteCount += value.length;
    const scoresOf = scorer.score(byteCount, (encoder) => {
      for (const rowValues of values) addRow(encoder, rowValues);
    });
    return values.map((_, index) => toPrediction(scoresOf(index), description, labeller, options.topK));
  };
  return {
    kind: description.model,
    labels: description.labels,
    columns,
    predictAll,
    predict: (input, options) => predictAll([input], options)[0],
  };
}

function checkOptionNames(options: PredictOptions): void {
  for (const name in options) {
    if (!OPTION_NAMES.includes(name))
      throw new InputError(`"${name}" is not an option of predict, which has ${OPTION_NAMES.join(', ')}.`);
  }
}

/** A row comes alone, so its dates are in the training input's order, and a timestamp's unit is told from its size. */
function formatOfValue(value: string, { type }: CellColumn, trained: CellFormat, typical?: number): CellFormat {
  const isCount =
    type !== 'number' &&
    type !== 'category' &&
    value !== '' &&
    Number.isFinite(Number(value)) &&
    !(type === 'date' && parseDateTime(value));
  return isCount ? { unit: trained.unit ?? inferTimeUnit(type, Number(value), typical) } : trained;
}

function wrongTypeError(warning: RowWarning, column: string, value: string): InputError {
  const [kind, fix] =
    warning === 'notANumber'
      ? ['numbers', 'a number']
      : warning === 'notADate'
        ? ['dates, times or durations', 'one as ISO 8601 writes it']
        : ['lists', 'a list of as many numbers as in training'];
  return new InputError(
    `A column of ${kind} has something else: ${JSON.stringify(column)} is ${JSON.stringify(value)}. Give ${fix}, or null.`,
  );
}

function columnKey({ name, position }: TrainingColumn): string {
  return name || String(position);
}

function fieldValues(
  input: Input,
  columns: readonly string[],
  { inputs: { text, cells, cellColumns } }: ModelDescription,
): string[] {
  if (typeof input === 'string' && cells.length === 0) return columns.map((_, index) => (index === 0 ? input : ''));
  if (typeof input === 'string' && cells[0].type === 'pairs') {
    const libsvmRow = LINE_PARSERS.libsvm(input.trim());
    if (typeof libsvmRow === 'string') throw new InputError('This model reads index:value pairs, such as "3:0.5 7:1".');
    return [libsvmRow[1]];
  }
  const values = columns.map((column) => valueAt(input, [column]) ?? valueAt(input, column.split('.')));
  const missing = columns.filter(
    // A map or a nested object need not have every key.
    (column, index) =>
      values[index] === undefined && [column, column.split('.')[0]].every((key) => valueAt(input, [key]) === undefined),
  );
  if (missing.length > 0)
    throw new InputError(
      `The row lacks ${missing.map((column) => JSON.stringify(column)).join(', ')}. Give null for a missing value.`,
    );
  return values.map((value, index) =>
    typeof value === 'number' && cellColumns[index - text.length]?.decimal
      ? fieldText(value).replace('.', ',')
      : cellText(value),
  );
}

function cellText(value: unknown): string {
  try {
    return fieldText(value);
  } catch (error) {
    throw error instanceof TooDeepError ? new InputError(capitalise(error.message)) : error;
  }
}

function toPrediction(
  scores: Float64Array,
  { model, shape, labels, inputs }: ModelDescription,
  labeller: Labeller,
  topK?: number,
): Prediction {
  if (shape.isRegression) return { prediction: scores[0] };
  if (model === 'kmeans')
    return { prediction: labels[argmax(scores)], distance: Math.sqrt(Math.abs(scores[argmax(scores)])) };
  const names = (shape.isMultiLabel ? labeller.labelsOf(scores) : [labeller.classOf(scores)]).map(
    (label) => labels[label],
  );
  return {
    prediction: names.join(inputs.multiLabel?.separator ?? DEFAULT_LABEL_SEPARATOR),
    confidence: labeller.confidence,
    probabilities: Object.fromEntries(labels.map((label, index) => [label, scores[index]])),
    ...(shape.isMultiLabel && { labels: names }),
    ...(topK && {
      top: likeliestClasses(scores, topK).map((label) => ({ label: labels[label], probability: scores[label] })),
    }),
  };
}
