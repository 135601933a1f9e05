import { clockText } from '../clock-text';
export type NumberStyle = 'number' | 'date' | 'duration';

/** The workbook-level data that is needed to interpret a cell. */
export interface Workbook {
  readonly strings: readonly string[];
  /** How each cell style shows a number. */
  readonly styles: readonly NumberStyle[];
  readonly uses1904Dates: boolean;
}

interface Cell {
  readonly type?: string;
  readonly style?: number;
  readonly value: string;
}

const SECONDS_PER_DAY = 86_400;
/** Excel takes 1900 for a leap year, and gives this serial number to its 29 February. */
const FALSE_LEAP_DAY = 60;
/** The built-in format `[h]:mm:ss`. */
const ELAPSED_TIME_FORMAT = 46;
/** The serial number of 1 January 1970 in Excel's 1900 date system. */
const EPOCH_1900 = 25_569;
/** The serial number of 1 January 1970 in Excel's 1904 date system. */
const EPOCH_1904 = 24_107;

/** A cell's value as text. A number is returned as it is stored, not as it is displayed, unless it is a time. */
export function cellText({ type = 'n', style = 0, value }: Cell, workbook: Workbook): string {
  if (value === '') return '';
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 's') {
    const text = workbook.strings[Number(value)];
    if (text === undefined) throw new Error(`a cell refers to string ${value}, which is not there`);
    return text;
  }
  if (type !== 'n' || Number.isNaN(Number(value))) return unescapeText(value);
  if (workbook.styles[style] === 'duration') return durationText(Number(value));
  if (workbook.styles[style] === 'date') return dateText(Number(value), workbook.uses1904Dates) ?? value;
  // Excel shows 15 significant digits, but stores floating-point noise beyond them.
  return /^-?\d+$/.test(value) ? value : String(Number(Number(value).toPrecision(15)));
}

/** The 0-based column of a cell reference such as "AB12". */
export function columnIndex(reference: string): number {
  return (
    [...reference.replace(/[^A-Z]/g, '')].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0) - 1
  );
}

/** Characters that XML cannot hold are written as `_x000D_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([0-9A-F]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** Built-in number formats are recognised by their ids, and custom ones by their format codes. */
export function numberStyle(id: number, code?: string): NumberStyle {
  if (code !== undefined) {
    const symbols = code.replace(/"[^"]*"|[\\_*]./g, '');
    if (/\[(h+|m+|s+)\]/i.test(symbols)) return 'duration';
    return /[ymdhs]/i.test(symbols.replace(/\[[^\]]*\]/g, '')) ? 'date' : 'number';
  }
  if (id === ELAPSED_TIME_FORMAT) return 'duration';
  const isDate = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
  return isDate ? 'date' : 'number';
}

/** Hours, minutes and seconds, such as 24:30:00. */
function durationText(days: number): string {
  return clockText(Math.sign(days) * Math.round(Math.abs(days) * SECONDS_PER_DAY));
}

function dateText(serial: number, uses1904Dates: boolean): string | undefined {
  const precedesLeapDay = serial >= 1 && serial < FALSE_LEAP_DAY;
  const days = serial - (uses1904Dates ? EPOCH_1904 : EPOCH_1900 - Number(precedesLeapDay));
  const iso: string | null = new Date(Math.round(days * SECONDS_PER_DAY) * 1000).toJSON();
  if (iso === null) return undefined;
  const day = iso.slice(0, 10);
  const time = iso.slice(11, 19);
  if (serial >= 0 && serial < 1) return time;
  // Excel has no dates before its epoch, but other writers count back from it. Less than a day back is a negative time.
  if (serial < 0 && serial > -1) return durationText(serial);
  return time === '00:00:00' ? day : `${day} ${time}`;
}
