/** Months, quarters, half-years and weeks, each of which is read as its first day. */

import { evenlySpaced } from '../math/indices';
import { type DateTime, daysOf, fullYear, monthNamed, parseDateTime, weekdayOf } from './dates';

const MAX_PERIOD_LENGTH = 32;
/** A column with no period in this many values is not searched further. */
const PROBED_VALUES = 20;
const MAX_JOINED_YEARS = 40;
const YEAR = String.raw`(?:[fc]y ?)?(?<year>(?:19|20)\d\d)`;
const SHORT_YEAR = String.raw`(?:[fc]y ?)?(?<year>(?:19|20)?\d\d)`;
const GAP = "(?:[-_/.:,' ]{0,3}| of )";

/** A part of a year, before or after the year. */
function inEitherOrder(part: string, year: string): RegExp[] {
  return [new RegExp(`^${year}${GAP}${part}$`), new RegExp(`^${part}${GAP}${year}$`)];
}

/** Codes such as 10W30 and T1-20 are common, so only a Q or a month's name may have a two-digit year. */
const PATTERNS = [
  ...inEitherOrder('(?<name>[a-zà-ÿ]{3,})', SHORT_YEAR),
  ...inEitherOrder(String.raw`(?:q|qtr\.?|quarter) ?0?(?<quarter>[1-4])`, SHORT_YEAR),
  ...inEitherOrder('(?<quarter>[1-4])(?:st|nd|rd|th|\\.)? ?(?:q|qtr|quarter|quartal)', SHORT_YEAR),
  ...inEitherOrder('t(?<quarter>[1-4])', YEAR),
  ...inEitherOrder('[hs](?<half>[12])', YEAR),
  ...inEitherOrder(String.raw`(?:[ck]?w|wk|week)[- ]?(?<week>\d\d?)`, YEAR),
  ...inEitherOrder(String.raw`m(?<month>\d\d?)`, YEAR),
  new RegExp(String.raw`^${YEAR}-?w(?<week>\d\d)-?(?<weekday>[1-7])$`),
  new RegExp(String.raw`^${YEAR}(?:[-/_]|[年년] ?)(?<month>\d\d?)[月월]?$`),
  new RegExp(String.raw`^(?<month>\d\d?)-${YEAR}$`),
  new RegExp(String.raw`^${YEAR}(?<month>\d\d)(?:\.0)?$`),
  new RegExp(String.raw`^(?<month>\d\d)\.${YEAR}$`),
];
/** How pandas writes a week. */
const DAY_RANGE = /^(\d{4}-\d\d-\d\d)\/\d{4}-\d\d-\d\d$/;
const NAME_AND_NUMBER = /^(?:[a-zà-ÿ]{3,}\W*(\d\d?)|(\d\d?)\W*[a-zà-ÿ]{3,})$/i;

/** Returns undefined for anything else, and for a period that does not exist. */
export function parsePeriod(written: string): DateTime | undefined {
  if (written.length > MAX_PERIOD_LENGTH) return undefined;
  const text = written.normalize('NFKC').replace('’', "'").toLowerCase();
  const range = DAY_RANGE.exec(text);
  if (range) return parseDateTime(range[1]);
  for (const pattern of PATTERNS) {
    const groups = pattern.exec(text)?.groups;
    const days = groups ? firstDay(groups) : Number.NaN;
    if (!Number.isNaN(days)) return { days, seconds: 0, hasTime: false };
  }
  return undefined;
}

function firstDay({ year, name, month, quarter, half, week, weekday = '1' }: Record<string, string>): number {
  if (week) return isoWeekStart(Number(year), Number(week)) + Number(weekday) - 1;
  const first = name ? monthNamed(name) : quarter ? 3 * Number(quarter) - 2 : half ? 6 * Number(half) - 5 : month;
  return daysOf(fullYear(year), Number(first), 1);
}

/** An ISO 8601 week starts on a Monday, and belongs to the year that has its Thursday. */
function isoWeekStart(year: number, week: number): number {
  const inFirstWeek = daysOf(year, 1, 4);
  const monday = inFirstWeek - weekdayOf(inFirstWeek) + 7 * (week - 1);
  return week >= 1 && monday + 3 < daysOf(year + 1, 1, 1) ? monday : Number.NaN;
}

/** Those of a column's distinct values that are periods, given all that are nothing else. */
export function findPeriods(values: readonly string[]): string[] {
  if (!evenlySpaced(values, PROBED_VALUES).some(parsePeriod) || lackYears(values) || areCodes(values)) return [];
  return values.filter(parsePeriod);
}

/** Whether values such as Q355 or june89 end in too many different numbers for those to be years. */
function areCodes(values: readonly string[]): boolean {
  return new Set(values.flatMap((value) => /^[a-z]+\d?(\d\d)$/i.exec(value)?.[1] ?? [])).size > MAX_JOINED_YEARS;
}

/** Whether values such as Jan-23 are days without a year, or codes such as set12, rather than months with a year. */
function lackYears(values: readonly string[]): boolean {
  const matches = values.map((value) => NAME_AND_NUMBER.exec(value)).filter((match) => match !== null);
  if (matches.length <= values.length / 10) return false;
  const digits = matches.map(([, after, before]) => after ?? before);
  if (digits.some(({ length }) => length === 1)) return true;
  const min = Math.min(...digits.map(Number));
  const max = Math.max(...digits.map(Number));
  const months = new Set(matches.map(([value]) => value.replace(/\d+/, '')));
  return (min >= 1 && min <= 12 && max >= 28 && max <= 31) || (months.size === 1 && digits.length > 1);
}
