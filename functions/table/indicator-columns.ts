import type { ColumnProfile } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { InputError } from '../messages/errors';
import { formatColumn } from './column-lookup';
import { isMissing } from './missing-values';

// An indicator column says whether a row has the label that the column is named for.

const YES = /^(1([.,]0+)?|true|yes|y|x)$/i;
const NO = /^(0([.,]0+)?|false|no|n)$/i;

/** The columns that together hold a row's labels. */
export interface Indicators {
  readonly columns: readonly number[];
  readonly names: readonly string[];
  /** The columns are left blank for no, so a row of blanks has none of the labels. Otherwise it is unlabelled. */
  readonly isBlankNo: boolean;
}

/** Undefined for a value that is neither yes nor no. */
export function readIndicator(value: string): boolean | undefined {
  return YES.test(value) ? true : NO.test(value) ? false : undefined;
}

/** -1 is how data sets mark the rows that were not labelled. */
export function isIndicator({ levels }: ColumnProfile): boolean {
  const known = levels?.filter((level) => !isMissing(level) && level !== '-1') ?? [];
  return known.length > 0 && known.every((level) => readIndicator(level) !== undefined);
}

/** The unbroken run of indicators, among `available`, that `column` is in. */
export function indicatorRun({ columns }: Table, column: number, available: readonly number[]): number[] {
  if (!isIndicator(columns[column])) return [];
  const others = new Set(available);
  const extendsRun = (other: number): boolean => others.has(other) && isIndicator(columns[other]);
  let first = column;
  let last = column;
  while (extendsRun(first - 1)) first--;
  while (extendsRun(last + 1)) last++;
  return [...columns.keys()].slice(first, last + 1);
}

export function assertIndicators(table: Table, columns: readonly number[]): void {
  const other = columns.find((column) => table.columns[column].values > 0 && !isIndicator(table.columns[column]));
  if (other === undefined) return;
  throw new InputError(
    `${table.name}: column ${formatColumn(table, other)} has values other than 0 and 1, so it cannot be one of several ` +
      'label columns. Give --label one column, and train a model for each.',
  );
}

export function describeIndicators(table: Table, columns: readonly number[], names: readonly string[]): Indicators {
  const hasNo = columns.some((column) => table.columns[column].levels?.some((level) => NO.test(level)));
  return { columns, names, isBlankNo: !hasNo };
}

export function indicatorNames(table: Table, columns: readonly number[]): string[] {
  return columns.map((column) => table.columns[column].name || `column ${column + 1}`);
}
