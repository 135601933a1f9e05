import type { Row } from '../formats/rows';
import type { CellFormat } from '../table/cell-formats';
import { inCentury } from '../table/centuries';
import type { CellColumn, DatePart } from '../table/column-types';
import { type DateTime, MS_PER_DAY, parseDateTime, parseTimeOfDay, toEpochDays, weekdayOf } from '../table/dates';
import { parseKnownDuration } from '../table/durations';
import { unquote, withoutUnit } from '../table/notation';
import { parseNumber, readNumber } from '../table/numbers';
import { parsePeriod } from '../table/periods';
import { dateFromNumber, toSeconds } from '../table/time-units';

const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];
const NO_FORMAT: CellFormat = {};

/** Reads the cells of one column as numbers: days since 1970 for a date, hours for a time and seconds for a duration. */
export class ValueReader {
  /** The date or time of the cell that was read last, if it had one. */
  dateTime?: DateTime;

  constructor(
    private readonly column: CellColumn,
    private readonly acceptsDates = false,
  ) {}

  /** Returns NaN if the cell is not of the column's type. */
  read(row: Row, field: number, format: CellFormat = NO_FORMAT): number {
    const { type } = this.column;
    if (type === 'number') {
      const value = readNumber(row, field, format.decimal);
      if (!Number.isNaN(value)) return value;
      if (this.acceptsDates) return this.readDate(row.text(field), format);
      return parseNumber(withoutUnit(this.text(row, field), this.notation(format)?.unitSymbol), format.decimal);
    }
    const text = this.text(row, field);
    if (type === 'date') return this.readDate(text, format);
    let seconds = format.unit ? toSeconds(parseNumber(text, format.decimal), format.unit) : Number.NaN;
    if (Number.isNaN(seconds)) seconds = parseTimeOfDay(text);
    if (Number.isNaN(seconds)) seconds = parseKnownDuration(text);
    if (type === 'duration') return seconds;
    // Spreadsheets and databases that have no type for a time alone put a dummy date before it.
    if (Number.isNaN(seconds))
      seconds = parseDateTime(text, 'mdy')?.seconds ?? parseDateTime(text, 'dmy')?.seconds ?? Number.NaN;
    this.dateTime = Number.isNaN(seconds) ? undefined : { days: 0, seconds, hasTime: true };
    return seconds / 3600;
  }

  /** A cell, trimmed and unquoted. In a mixed column, only the forms that training read are not categories. */
  text(row: Row, field: number): string {
    const { mixed, notation } = this.column;
    const text = row.text(field).trim();
    return mixed && !notation?.isQuoted ? text : unquote(text);
  }

  private notation(format: CellFormat): CellFormat['notation'] {
    const { mixed, notation } = this.column;
    return mixed || notation?.unitSymbol || notation?.hasPeriods ? notation : format.notation;
  }

  private readDate(text: string, format: CellFormat): number {
    const { order, unit, decimal } = format;
    const count = unit ? parseNumber(text, decimal) : Number.NaN;
    this.dateTime = this.notation(format)?.hasPeriods ? parsePeriod(text) : undefined;
    this.dateTime ??= unit && !Number.isNaN(count) ? dateFromNumber(count, unit) : parseDateTime(text, order);
    this.dateTime = Number.isNaN(count)
      ? inCentury(this.dateTime, text, this.column.notation?.firstYear)
      : this.dateTime;
    return this.dateTime ? toEpochDays(this.dateTime) : Number.NaN;
  }
}

/** A part of a date, on the clock of its own time zone. The hour has its fraction, and Monday is weekday 0. */
export function datePart({ days, seconds }: DateTime, part: DatePart): number {
  if (part === 'hour') return seconds / 3600;
  if (part === 'weekday') return weekdayOf(days);
  const date = new Date(days * MS_PER_DAY);
  return part === 'month' ? date.getUTCMonth() + 1 : date.getUTCFullYear();
}

export function datePartCategory(part: DatePart, value: number): string {
  return part === 'weekday' ? WEEKDAYS[value] : String(value);
}

/** A value as a category, which is the same however the value was written. */
export function valueCategory({ type }: CellColumn, value: number): string {
  if (type !== 'date') return String(Number(value.toPrecision(15)));
  return new Date(Math.round(value * MS_PER_DAY)).toISOString().replace(/(T00:00:00)?\.000Z$/, '');
}

/** A regression target: a number, or an ISO date as days since 1970. NaN for anything else. */
export function readTarget(row: Row, field: number, format?: CellFormat): number {
  const value = readNumber(row, field, format?.decimal);
  if (!Number.isNaN(value)) return value;
  const text = unquote(row.text(field).trim());
  const date = parseDateTime(text);
  return date ? toEpochDays(date) : parseNumber(withoutUnit(text, format?.notation?.unitSymbol), format?.decimal);
}
