import { type Embed, embed } from '../../encoders/sentence-encoder';
import { inputMeans } from '../../features/moments';
import { withExtractedKeys } from '../../formats/labelling-tools';
import { LINE_PARSERS } from '../../formats/lines/fasttext-libsvm';
import { fieldText, TooDeepError, valueAt } from '../../formats/nested-values';
import { BuiltRow, type RowWarning } from '../../formats/rows';
import { InputError } from '../../messages/errors';
import { capitalise } from '../../messages/phrases';
import { likeliestClasses } from '../../models/decision';
import { Labeller, type LabellingOptions } from '../../models/labeller';
import { encodersOf, type ModelDescription, type ModelFile } from '../../models/model-description';
import type { CellFormat } from '../../table/cell-formats';
import type { CellColumn } from '../../table/column-types';
import { parseDateTime } from '../../table/dates';
import { DEFAULT_LABEL_SEPARATOR } from '../../table/label-sets';
import type { TrainingColumn } from '../../table/model-inputs';
import { tooLongError } from '../../table/rejected-rows';
import { inferTimeUnit } from '../../table/time-units';
import { Predictor } from './predictor';
import type { RowReader } from './row-reader';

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

export type PredictOptions = Omit<LabellingOptions, 'probabilities'>;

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
  /** As `predictAll`, for any model. One that has an encoder refuses the other two. */
  predictAsync(inputs: readonly Input[], options?: PredictOptions): Promise<Prediction[]>;
}

/** This keeps a long-lived model's memory within some tens of megabytes. */
const MAX_BYTES_PER_READER = 2 ** 22;
const OPTION_NAMES: readonly string[] = ['topK', 'threshold', 'positive'] satisfies (keyof PredictOptions)[];

/** The library must have made its encoders ready. */
export async function openModel(file: ModelFile, embedTexts: Embed = embed): Promise<Model> {
  const encoders = encodersOf(file);
  const predictor = await Predictor.open(file);
  const { description } = file;
  const { text, cells, cellColumns } = description.inputs;
  const columns = [...text, ...cellColumns].map(columnKey);
  const fieldIndices = [...columns.keys()];
  const formats: Record<number, CellFormat> = {};
  const fields = { text: fieldIndices.slice(0, text.length), cells: fieldIndices.slice(text.length), formats };
  const means = inputMeans(file.sources[0].moments, cells);
  const row = new BuiltRow(columns.length, fieldIndices);

  const ownLabeller = new Labeller(description);
  const toPrediction = predictionBuilder(description);

  const addRow = (reader: RowReader, values: readonly string[]): void => {
    for (let index = 0; index < cells.length; index++) {
      const field = fields.cells[index];
      formats[field] = formatOfValue(values[field], cells[index], cellColumns[index], means.get(cells[index].name));
    }
    // A value that a filter would have dropped in training counts as missing.
    const rejectReason = reader.check(
      row.fill((field) => values[field], String),
      fields,
    );
    if (rejectReason === 'no text') throw new InputError('The text is empty, so there is nothing to score.');
    if (rejectReason === 'too long') throw tooLongError('a row');
    if (reader.cells.warning) {
      const field = fields.cells[cells.findIndex(({ name }) => name === reader.cells.warnedColumn)];
      throw wrongTypeError(reader.cells.warning, columns[field], values[field]);
    }
    reader.add(row, fields);
  };
  /** Returns the reader that holds the inputs, and a function that scores them. */
  const read = (inputs: readonly Input[], options?: PredictOptions): [RowReader, () => Prediction[]] => {
    const labeller = options ? new Labeller(description, withKnownNames(options)) : ownLabeller;
    const values = inputs.map((input) =>
      fieldValues(
        typeof input === 'object' && input ? (withExtractedKeys(input) as Input) : input,
        columns,
        description,
      ),
    );
    let byteCount = 0;
    for (const rowValues of values) for (const value of rowValues) byteCount += value.length;
    const reader = predictor.takeReader(byteCount, MAX_BYTES_PER_READER);
    try {
      for (const rowValues of values) addRow(reader, rowValues);
    } catch (error) {
      predictor.giveBack(reader);
      throw error;
    }
    const score = (): Prediction[] => {
      const predictions: Prediction[] = [];
      predictor.score(reader.finish(), (scores) => predictions.push(toPrediction(scores, labeller, options?.topK)));
      predictor.giveBack(reader);
      return predictions;
    };
    return [reader, score];
  };
  const predictAll = (inputs: readonly Input[], options?: PredictOptions): Prediction[] => {
    if (encoders.length > 0)
      throw new InputError('This model has an encoder, which is asynchronous. Use "await model.predictAsync(inputs)".');
    return read(inputs, options)[1]();
  };
  const predictAsync = async (inputs: readonly Input[], options?: PredictOptions): Promise<Prediction[]> => {
    if (!Array.isArray(inputs)) throw new InputError('predictAsync takes a list of texts or rows.');
    const [reader, score] = read(inputs, options);
    await reader.embedWith(embedTexts);
    return score();
  };
  // Builds the reader's tables, so that the first row does not wait for them.
  await predictAsync([]);
  return {
    kind: description.model,
    labels: description.labels,
    columns,
    predictAll,
    predictAsync,
    predict: (input, options) => predictAll([input], options)[0],
  };
}

function withKnownNames(options: PredictOptions): PredictOptions {
  for (const name in options) {
    if (!OPTION_NAMES.includes(name))
      throw new InputError(`"${name}" is not an option of predict, which has ${OPTION_NAMES.join(', ')}.`);
  }
  return options;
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

function predictionBuilder({
  shape,
  labels,
  inputs,
}: ModelDescription): (scores: Float64Array, labeller: Labeller, topK?: number) => Prediction {
  const separator = inputs.multiLabel?.separator ?? DEFAULT_LABEL_SEPARATOR;
  // Copying an object is much quicker than building one from its entries.
  const zeros = Object.fromEntries(labels.map((label) => [label, 0]));
  return (scores, labeller, topK) => {
    const answer = labeller.answer(scores);
    if (shape.isRegression) return { prediction: scores[0] };
    const names = typeof answer === 'number' ? undefined : answer.map((label) => labels[label]);
    const prediction = names ? names.join(separator) : labels[answer as number];
    if (shape.isClustering) return { prediction, distance: labeller.confidence };
    const probabilities = { ...zeros };
    for (let label = 0; label < labels.length; label++) probabilities[labels[label]] = scores[label];
    return {
      prediction,
      confidence: labeller.confidence,
      probabilities,
      ...(names && { labels: names }),
      ...(topK && {
        top: likeliestClasses(scores, topK).map((label) => ({ label: labels[label], probability: scores[label] })),
      }),
    };
  };
}
