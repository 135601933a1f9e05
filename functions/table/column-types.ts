import { normaliseName } from '../formats/column-names';
import {
  type ColumnProfile,
  type DecimalSeparator,
  isCategorical,
  isText,
  type Notation,
} from '../formats/column-profile';
import type { ColumnReference } from './column-lookup';
import { MAX_LEVELS } from './notation';
import { recurs } from './recurrence';

/** A feature column that is not text, as a model remembers it. */
export interface CellColumn {
  readonly name: string;
  /** A `time` is a time of day, a `vector` is a list of numbers, and `pairs` are LIBSVM's `index:value`. */
  readonly type: 'number' | 'category' | 'date' | 'time' | 'duration' | 'vector' | 'pairs';
  /** Its values are categories as well. */
  readonly oneHot?: boolean;
  /** A value that is not of its type is a category, and no mistake. */
  readonly mixed?: boolean;
  /** How the training input wrote its values. */
  readonly notation?: Notation;
  /** What is taken from its number before that is rounded to single precision. */
  readonly origin?: number;
  /** The features that a date or a time gives besides its number. */
  readonly parts?: readonly DatePart[];
  /** The number of items in a vector. */
  readonly length?: number;
  readonly min?: number;
  readonly max?: number;
  /** How a missing number is imputed (with the mean or a constant), or `drop` to reject the row. */
  readonly missing?: 'mean' | 'drop' | number;
  /** Whether a number outside `min` and `max` rejects the row or counts as missing. */
  readonly outside?: 'drop' | 'missing';
  /** In a column of numbers, what is not a plain number is read as a date, in days since 1970. */
  readonly acceptsDates?: boolean;
  /** A regular expression for the categories that count as missing, in place of the usual markers. */
  readonly missingPattern?: string;
  /** A category is not respelt, as a label is. */
  readonly isVerbatim?: boolean;
}

export type DatePart = 'hour' | 'weekday' | 'month' | 'year';

export const COLUMN_TYPES = ['number', 'category', 'text', 'date', 'duration', 'vector'] as const;

/** What the job says about a column. */
export interface ColumnSettings extends Pick<CellColumn, 'oneHot' | 'mixed' | 'min' | 'max' | 'missing' | 'outside'> {
  readonly name: ColumnReference;
  readonly type?: (typeof COLUMN_TYPES)[number];
  readonly decimal?: DecimalSeparator;
  readonly format?: string;
}

export type ValueType = 'number' | 'date' | 'time' | 'duration' | 'vector' | 'text';

/** The names that pandas, R, Spark and Polars give to a row index when they write or read one. */
const INDEX_NAME = /^(|unnamed: 0(\.\d+)*|\.\.\.1| ?index level \d+ ?|level 0|row[ .]?names|row nr)$/;
const ID_NAME = /^(id|index|key|uuid|guid|row ?(id|no|number))$|[ .-]id$|^id[ .-]/;

/** In a smaller sample, all the values may be distinct by chance. */
const MIN_SAMPLE_SIZE = 20;
/** Above this share of values of one type, the rest are taken for mistakes. */
const PURE_SHARE = 0.9;
/** Below that but above this, the column has two kinds of value, and both are kept. */
export const MIXED_SHARE = 0.3;

/** The type that at least `minShare` of a column's values have, not counting missing ones. */
export function inferValueType(
  { values, missing, kinds, listLength }: ColumnProfile,
  minShare = PURE_SHARE,
): ValueType {
  const { number = 0, date = 0, compactDate = 0, time = 0, duration = 0, numberList = 0 } = kinds;
  const areCompactDates = compactDate >= PURE_SHARE * number;
  const counts: [ValueType, number][] = [
    ['date', date + (areCompactDates ? compactDate : 0)],
    ['number', areCompactDates ? 0 : number],
    [duration > 0 ? 'duration' : 'time', time + duration],
    ['vector', listLength ? numberList : 0],
  ];
  const [type, count] = counts.reduce((a, b) => (b[1] > a[1] ? b : a));
  return count > 0 && count >= minShare * (values - missing) ? type : 'text';
}

/** Infers a column's type. A table's only feature is taken as text unless it is numeric or has low cardinality. */
export function inferType(
  column: ColumnProfile,
  isOnlyFeature: boolean,
): Required<Pick<ColumnSettings, 'type'>> & Pick<ColumnSettings, 'oneHot' | 'mixed'> {
  const { values, distinct, meanWords, kinds } = column;
  const typed = (type: ValueType) => ({
    type: type === 'time' ? 'date' : type,
    oneHot: type === 'number' ? column.isCodeLike === true : distinct > 2 && distinct <= values / 5,
  });
  const valueType = inferValueType(column);
  if (valueType === 'number' && (hasIdName(column) || column.classNames || column.isLongCode))
    return { type: 'category' };
  // A few levels, such as 2 doors and 4 doors, lose nothing that they would have as categories.
  if (valueType === 'number' && column.notation?.unitSymbol && distinct <= Math.min(MAX_LEVELS, values / 5))
    return { type: valueType, oneHot: true, mixed: true };
  // The few values in another unit are not mistakes.
  if (valueType === 'number' && column.notation?.unitSymbol && (kinds.number ?? 0) < values - column.missing)
    return { ...typed(valueType), mixed: true };
  if (valueType === 'vector') return { type: valueType };
  if (valueType !== 'text') return typed(valueType);
  if (isText(column) || (kinds.list ?? 0) + (kinds.numberList ?? 0) > values / 10) return { type: 'text' };
  const mixedType = inferValueType(column, MIXED_SHARE);
  if (mixedType !== 'text' && mixedType !== 'vector' && !hasIdName(column)) return { ...typed(mixedType), mixed: true };
  const isProse = !isCategorical(column) && (isOnlyFeature || (meanWords >= 1.5 && values >= MIN_SAMPLE_SIZE));
  return { type: isProse ? 'text' : 'category' };
}

export function isIdLike(column: ColumnProfile): boolean {
  const { values, distinct, meanWords, isCounter, isSerial, kinds } = column;
  const type = kinds.compactDate && hasIdName(column) ? 'number' : inferValueType(column);
  if (values === 0 || isText(column) || (type !== 'number' && type !== 'text')) return false;
  // An index repeats if frames were concatenated.
  if (hasIndexName(column) && type === 'number' && Number.isInteger(column.extreme) && distinct > values / 10)
    return true;
  if (distinct < 0.95 * values || (recurs(column) && !isCounter) || kinds.list || kinds.numberList) return false;
  if (hasIdName(column) || column.isLongCode) return true;
  const parsed = Math.max(column.numbers, kinds.number ?? 0, kinds.date ?? 0);
  return values >= MIN_SAMPLE_SIZE && (isCounter || isSerial || (parsed < MIXED_SHARE * values && meanWords < 1.5));
}

export function hasIdName(column: ColumnProfile): boolean {
  const { name } = column;
  return (
    name !== undefined && (hasIndexName(column) || ID_NAME.test(normaliseName(name)) || /[a-z](Id|ID)$/.test(name))
  );
}

function hasIndexName({ name, isCounter }: ColumnProfile): boolean {
  return name !== undefined && (INDEX_NAME.test(normaliseName(name)) || (name === 'index' && isCounter));
}

/** Whether the job gives the column a setting that only makes sense for numbers. */
export function hasNumericSettings({ min, max, decimal, missing }: ColumnSettings): boolean {
  return [min, max, decimal].some((value) => value !== undefined) || (missing !== undefined && missing !== 'drop');
}

export function givesNumbers({ type }: CellColumn): boolean {
  return type !== 'category' && type !== 'pairs';
}
