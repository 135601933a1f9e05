import { CONVENTIONAL_NAMES, normaliseName } from './column-names';

/** Statistics of one column, computed from a sample. */
export interface ColumnProfile {
  /** Absent when the file has no header. */
  readonly name?: string;
  /** How many sampled values are not blank. */
  readonly values: number;
  readonly distinct: number;
  /**
   * If most of the sampled values differ: how many other rows of the whole table have a typical row's value. Those that
   * are `scattered` are extrapolated, and add up over the files of an input.
   */
  readonly repeats?: Readonly<Record<'seen' | 'scattered', number>>;
  /** The different values, if they are few and short. */
  readonly levels?: readonly string[];
  /** How many values are numbers, dates, times or durations. Forms that a header may have, as 5km and 2024Q1, do not count. */
  readonly numbers: number;
  /** How many values are missing-value markers. */
  readonly missing: number;
  /** The values are consecutive numbers, as in a row index. */
  readonly isCounter: boolean;
  /** The values are numbers that were handed out in turn, perhaps with gaps or since shuffled. */
  readonly isSerial?: boolean;
  readonly notation?: Notation;
  readonly decimal?: DecimalSeparator;
  /** A value that parses as two different numbers, depending on the decimal separator. */
  readonly ambiguous?: string;
  readonly meanWords: number;
  /** In characters. */
  readonly meanLength: number;
  /** How many values are of each kind. */
  readonly kinds: Readonly<Partial<Record<ValueKind, number>>>;
  /**
   * The orders of day, month and year under which the dates exist, and those of them that convention leaves. Absent if
   * no date depends on the order.
   */
  readonly dateOrders?: {
    readonly possible: readonly DateOrder[];
    readonly likely: readonly DateOrder[];
    /** Some of the dates, if more than one order is left. */
    readonly openDates?: readonly string[];
  };
  /** A date has a time other than midnight. */
  readonly hasTime?: boolean;
  /** The number of items in the longest list of numbers. */
  readonly listLength?: number;
  /** The number of the greatest magnitude, from which the unit of a timestamp can be told. */
  readonly extreme?: number;
  /** The magnitude of the median of the distinct numbers. */
  readonly medianSize?: number;
  /** A round number among the numbers, if single precision would blur their distances from zero. */
  readonly origin?: number;
  /** The same for dates, in days since 1970. */
  readonly dateOrigin?: number;
  /** The values are whole numbers that repeat as codes do. */
  readonly isCodeLike?: boolean;
  /** The values are whole numbers too long for a double to tell apart. */
  readonly isLongCode?: boolean;
  /** What the file's metadata calls the codes 0, 1, 2 and so on. */
  readonly classNames?: readonly string[];
}

/** Ways to write a number or a date that only a whole column can show, because one such value could be a code. */
export interface Notation {
  /** As in `="12"` or `'12'`. */
  readonly isQuoted?: boolean;
  /** The unit that the numbers are written with. */
  readonly unitSymbol?: string;
  /** Months, quarters or weeks, as in `Jan-24` or `2024Q1`. */
  readonly hasPeriods?: boolean;
  /** The first of the hundred years that two digits stand for, if it is not 1950. */
  readonly firstYear?: number;
}

/** A `compactDate` such as 20240605 is also a `number`, and a `personName` is also `capitalised`. */
export type ValueKind =
  'number' | 'date' | 'compactDate' | 'time' | 'duration' | 'numberList' | 'list' | 'capitalised' | 'personName';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** Profiles a column's sampled cells. The table layer injects it, because that layer defines how cells are parsed. */
export type ColumnProfiler = (cells: readonly string[], name?: string, share?: number) => ColumnProfile;

/** In a sample of this many of a table's rows, values that have four rows each make about 24 pairs. */
export function rowsToShowRepeats(tableRows: number): number {
  return 4 * Math.sqrt(tableRows);
}

const NUMBER = /^[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?$/i;
/** In scripts written without spaces, two characters count as one word, which is about right. */
const WORD = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]{2}|\p{L}[^\s\p{sc=Han}]*/gu;
/** The same for ASCII text. It spares most jobs from compiling WORD, which takes several milliseconds. */
const ASCII_WORD = /[A-Za-z]\S*/g;
const NON_ASCII = /[\u0080-\uffff]/;
/** Words are counted in this many leading characters, which is enough to tell prose from an identifier. */
const WORD_COUNT_PREFIX = 200;

export function isNumber(value: string): boolean {
  return NUMBER.test(value);
}

export function countWords(value: string): number {
  const prefix = value.slice(0, WORD_COUNT_PREFIX);
  return prefix.match(NON_ASCII.test(prefix) ? WORD : ASCII_WORD)?.length ?? 0;
}

/** Whether the column has low cardinality, as a label does. */
export function isCategorical({ values, distinct }: ColumnProfile): boolean {
  return values > 0 && distinct <= values / 2;
}

export function isFreeText(column: ColumnProfile): boolean {
  return column.meanWords >= (isCategorical(column) ? 8 : 2.5);
}

/** `names` is absent when the rows have no header. The rows are this `share` of their table's. */
export function profileColumns(
  profileColumn: ColumnProfiler,
  rows: readonly (readonly string[])[],
  width: number,
  names?: readonly (string | undefined)[],
  share?: number,
): ColumnProfile[] {
  return Array.from({ length: width }, (_, column) =>
    profileColumn(
      rows.map((cells) => cells[column]?.trim() ?? ''),
      names?.[column],
      share,
    ),
  );
}

/** Whether the column is not numeric, and either holds free text or has a conventional name for a text column. */
export function isText(column: ColumnProfile): boolean {
  const isNumeric = column.numbers > column.values / 2;
  return (
    !isNumeric && (isFreeText(column) || CONVENTIONAL_NAMES.text.flat().includes(normaliseName(column.name ?? '')))
  );
}

export type DecimalSeparator = '.' | ',';
