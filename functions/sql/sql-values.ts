/**
 * The SQL type of a cell, and its text in the form that DuckDB casts. What a cell means is for the table layer's
 * parsers to say. DuckDB's own casts are trusted only with plain forms: they read 05/06/24 as a date in the year 5.
 */

import { clockText } from '../formats/clock-text';
import type { CellFormat } from '../table/cell-formats';
import { inCentury } from '../table/centuries';
import { MS_PER_DAY, parseDateTime, parseTimeOfDay, SECONDS_PER_DAY } from '../table/dates';
import { parseDuration } from '../table/durations';
import { IDENTIFIER, unquote, withoutUnit } from '../table/notation';
import { parseNumber } from '../table/numbers';
import { parsePeriod } from '../table/periods';
import { isTemporal, TIMESTAMPTZ } from './sql-types';

export interface SqlValue {
  readonly type: string;
  readonly text: string;
}

const DATE = String.raw`\d{4}[-/](0?[1-9]|1[0-2])[-/]\d\d?`;
const SECONDS = String.raw`:[0-5]\d(\.\d+)?`;
const MINUTES = String.raw`([01]?\d|2[0-3]):[0-5]\d`;
const ZONE = String.raw`(Z|[-+]\d\d(:?\d\d)?| UTC| [A-Z]\w+/[\w/+-]+)`;

/** What DuckDB and the table layer read alike in a column of each type. The syntax is both JavaScript's and RE2's. */
export const PLAIN_PATTERNS: Readonly<Record<string, string>> = {
  BIGINT: String.raw`0|-?[1-9]\d{0,17}`,
  DOUBLE: String.raw`[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[iI][nN][fF](inity|INITY)?)`,
  BOOLEAN: '[tT][rR][uU][eE]|[fF][aA][lL][sS][eE]',
  DATE,
  TIMESTAMP: `${DATE}([ T]${MINUTES}(${SECONDS})?)?`,
  [TIMESTAMPTZ]: `${DATE}([ T]${MINUTES}(${SECONDS}${ZONE}?)?)?`,
  TIME: MINUTES + SECONDS,
};
const PLAIN_FORMS = new Map(Object.entries(PLAIN_PATTERNS).map(([type, form]) => [type, new RegExp(`^(${form})$`)]));

/** A month or a year has no fixed length, so an INTERVAL of seconds would misstate it. */
const CALENDAR_UNIT = /\d ?(y|mo)|^-?p[^t]*m/i;

/** A quick test for a value that can go to DuckDB unchanged, in a column of this type. */
export function plainTest(type: string, hasDecimalComma: boolean): (text: string) => boolean {
  const form = PLAIN_FORMS.get(type);
  if (type === 'DOUBLE' && hasDecimalComma) return (text) => !text.includes('.') && form?.test(text) === true;
  return (text) => form?.test(text) === true;
}

/** The narrowest type of a value that is taken as it is written. */
export function plainTypeOf(text: string): string {
  if (/^-?[1-9]\d{18}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)) return 'BIGINT';
  for (const [type, form] of PLAIN_FORMS) {
    if (!form.test(text)) continue;
    if (type === 'DOUBLE' && IDENTIFIER.test(text)) break;
    if (isTemporal(type) && !parseDateTime(text.split(/[ T]/)[0])) break;
    return type;
  }
  return 'VARCHAR';
}

/** Reads a trimmed cell that is not missing. */
export function toSqlValue(text: string, format: CellFormat): SqlValue {
  const value = readPlainValue(withoutUnit(unquote(text), format.notation?.unitSymbol), format);
  return value.type === 'VARCHAR' ? { ...value, text } : value;
}

function readPlainValue(text: string, format: CellFormat): SqlValue {
  const { decimal } = format;
  const plain = { type: plainTypeOf(text), text };
  const mayHaveThousands = plain.type === 'DOUBLE' && decimal === ',' && /\.\d{3}$/.test(text);
  if ((plain.type !== 'VARCHAR' && !mayHaveThousands) || IDENTIFIER.test(text)) return plain;
  const number = parseNumber(text, decimal);
  if (!Number.isNaN(number)) {
    const isWhole = Number.isSafeInteger(number) && text.replace(/\D/g, '') === String(Math.abs(number));
    // Dividing by 100 leaves noise in the last digit, and 7.2% has to equal 0.072.
    return { type: isWhole ? 'BIGINT' : 'DOUBLE', text: String(text.includes('%') ? +number.toPrecision(15) : number) };
  }
  const date = toSqlDate(text, format);
  if (date) return date;
  const time = parseTimeOfDay(text);
  if (!Number.isNaN(time)) return { type: 'TIME', text: clockText(time) };
  const duration = CALENDAR_UNIT.test(text) ? Number.NaN : parseDuration(text);
  return Number.isNaN(duration) ? plain : { type: 'INTERVAL', text: clockText(duration) };
}

export function toSqlDate(written: string, { order, notation }: CellFormat): SqlValue | undefined {
  const parsed = parseDateTime(written, order) ?? (notation?.hasPeriods ? parsePeriod(written) : undefined);
  const date = inCentury(parsed, written, notation?.firstYear);
  if (date === undefined) return undefined;
  const { days, seconds, hasTime, offsetMinutes } = date;
  const utcSeconds = seconds - 60 * (offsetMinutes ?? 0);
  const extraDays = Math.floor(utcSeconds / SECONDS_PER_DAY);
  const day = new Date((days + extraDays) * MS_PER_DAY).toISOString().slice(0, 10);
  if (!hasTime) return { type: 'DATE', text: day };
  const text = `${day} ${clockText(utcSeconds - extraDays * SECONDS_PER_DAY)}`;
  return offsetMinutes === undefined ? { type: 'TIMESTAMP', text } : { type: TIMESTAMPTZ, text: `${text}+00` };
}
