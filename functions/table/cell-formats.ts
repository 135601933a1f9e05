import type { ColumnProfile, DateOrder, DecimalSeparator, Notation } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { InputError } from '../messages/errors';
import { formatColumn } from './column-lookup';
import type { CellColumn } from './column-types';
import { settledOrder } from './date-orders';
import { inferTimeUnit, type TimeUnit } from './time-units';

/** How a column's values are written in one file. A column's type is the same in every file, but this need not be. */
export interface CellFormat {
  /** A point unless it is given. */
  readonly decimal?: DecimalSeparator;
  readonly order?: DateOrder;
  /** What a plain number counts, in a column of dates, times or durations. */
  readonly unit?: TimeUnit;
  readonly notation?: Notation;
}

/** Formats by column index. A column that needs none is absent. */
export type CellFormats = Readonly<Record<number, CellFormat>>;

const NAMED_FORMATS: readonly (readonly [RegExp, CellFormat])[] = [
  [/^(epoch[ _-]?|unix[ _-]?)?(ms|millis|milliseconds)$/, { unit: 'milliseconds' }],
  [/^(epoch[ _-]?|unix[ _-]?)?(us|micros|microseconds)$/, { unit: 'microseconds' }],
  [/^(epoch[ _-]?|unix[ _-]?)?(ns|nanos|nanoseconds)$/, { unit: 'nanoseconds' }],
  [/^((epoch[ _-]?|unix[ _-]?)?(s|seconds)|epoch|unix|%s)$/, { unit: 'seconds' }],
  [/^minutes$/, { unit: 'minutes' }],
  [/^hours$/, { unit: 'hours' }],
  [/^days$/, { unit: 'days' }],
  [/^excel$/, { unit: 'excel' }],
  [/^day[ _-]?first$/, { order: 'dmy' }],
  [/^month[ _-]?first$/, { order: 'mdy' }],
  [/^(year[ _-]?first|iso|iso[ _-]?8601)$/, { order: 'ymd' }],
  [/^%?h+:%?m+(:%?s+)?$/, {}],
];

const FIRST_PARTS = { dmy: 'the day', mdy: 'the month', ymd: 'the year' };

/** Reads a column's `format` setting: a unit, an order such as `dmy`, or a pattern such as `DD/MM/YYYY` or `%m/%d/%y`. */
export function parseFormatSetting(format: string): CellFormat | undefined {
  const text = format.trim().toLowerCase();
  const named = NAMED_FORMATS.find(([name]) => name.test(text));
  if (named) return named[1];
  const date = text
    .replace(/%?h+\W?%?(mi|m+).*/, '')
    .replace(/%i.*/, '')
    .replaceAll('%b', 'm')
    .replaceAll('%e', 'd');
  const order = [...new Set(date.match(/[dmy]/g))].join('');
  return order === 'dmy' || order === 'mdy' || order === 'ymd' ? { order } : undefined;
}

/**
 * Each column's decimal mark. One whose values do not reveal it follows the other numeric columns. If none of them does
 * either, a semicolon delimiter implies a comma.
 */
export function inferDecimalMarks({ columns, detected }: Table): DecimalSeparator[] {
  const evidentMark = columns.find(
    ({ decimal, kinds, values }) => decimal && (kinds.number ?? 0) > values / 2,
  )?.decimal;
  const defaultMark = evidentMark ?? (detected.delimiter === ';' ? ',' : '.');
  return columns.map(({ decimal = defaultMark }) => decimal);
}

/** What is known of a feature column before a file is looked at. */
export interface ExpectedColumn {
  readonly column: number;
  readonly type: CellColumn['type'];
  /** From the job's settings, which outrank the file's values. */
  readonly stated: CellFormat;
  /** That of the input's other files, or of the training input. It is used where the file's values leave it open. */
  readonly usual: CellFormat;
  /** A typical value, as a feature. */
  readonly typical?: number;
}

/** The formats of a table's columns. Throws if a column of dates could be read in two ways, or one of numbers has another unit. */
export function resolveCellFormats(table: Table, expected: readonly ExpectedColumn[] = []): CellFormats {
  const formats: Record<number, CellFormat> = {};
  for (const [column, decimal] of inferDecimalMarks(table).entries()) {
    const notation = notationOf(table.columns[column]);
    if (decimal === ',' || notation) formats[column] = { decimal, notation };
  }
  for (const { column, type, stated, usual, typical } of expected) {
    const profile = table.columns[column];
    // Only delimited files can have decimal commas.
    const usualDecimal = table.detected.format === 'delimited' ? usual.decimal : undefined;
    const decimal = stated.decimal ?? profile.decimal ?? usualDecimal ?? formats[column]?.decimal;
    const fitsUsual = usual.order !== undefined && (profile.dateOrders?.possible.includes(usual.order) ?? true);
    const order = stated.order ?? (fitsUsual ? usual.order : settledOrder(profile, table.columns));
    if (type === 'date' && order === undefined && profile.dateOrders)
      throw new InputError(`${table.name}: ${describeUnsettledOrder(table, column)}`);
    const [found, due] = [profile, usual].map(({ notation }) => notation?.unitSymbol);
    if (type === 'number' && found && due && found !== due)
      throw new InputError(
        `${table.name}: column ${formatColumn(table, column)} is in "${found}", where "${due}" is expected. ` +
          'Convert it, or train with --ignore to leave it out.',
      );
    const isCompact = (profile.kinds.compactDate ?? 0) > (profile.kinds.number ?? 0) / 2 || stated.order !== undefined;
    const { extreme = 0, kinds, values, missing } = profile;
    const countsUnits = (kinds.number ?? 0) > (values - missing) / 2 && !(type === 'date' && isCompact);
    // Durations have a long tail, so the largest can be a hundred times the training mean in the same unit.
    const size = type === 'duration' ? profile.medianSize || extreme : extreme;
    const unit = stated.unit ?? (countsUnits ? (usual.unit ?? inferTimeUnit(type, size, typical)) : undefined);
    const { notation } = formats[column] ?? {};
    if (decimal === ',' || order || unit || notation) formats[column] = { decimal, order, unit, notation };
    else delete formats[column];
  }
  return formats;
}

/** A column's notation, if most of its values are numbers or dates under it. */
export function notationOf({ notation, kinds, values, missing }: ColumnProfile): Notation | undefined {
  return (kinds.number ?? 0) + (kinds.date ?? 0) > (values - missing) / 2 ? notation : undefined;
}

function describeUnsettledOrder(table: Table, column: number): string {
  const name = formatColumn(table, column);
  const example = table.firstRows.map((cells) => cells[column]).find((cell) => /\d/.test(cell ?? ''));
  const parts = (table.columns[column].dateOrders?.likely ?? []).map((order) => FIRST_PARTS[order]);
  const problem = parts.length === 0 ? 'are not all in one order' : `could start with ${parts.join(' or ')}`;
  return (
    `the dates of column ${name}${example ? `, such as "${example}",` : ''} ${problem}. ` +
    `Say which with "format", as in --columns '[{"name": ${name}, "type": "date", "format": "DD/MM/YYYY"}, "*"]', ` +
    'or leave the column out with --ignore.'
  );
}
