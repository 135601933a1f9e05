/** Sorts a column's sampled values into kinds. */

import { countWords, type ValueKind } from '../formats/column-profile';
import { LIST_SEPARATOR } from '../formats/rows';
import { sum } from '../math/statistics';
import { type DateTime, parseDateTime, parseTimeOfDay } from './dates';
import { parseDuration } from './durations';
import { isMissing } from './missing-values';
import { parseNumber, parseNumberList } from './numbers';
import { findPeriods, parsePeriod } from './periods';
import { nameKinds } from './person-names';

export interface ValueTally {
  readonly kinds: Partial<Record<ValueKind, number>>;
  /** How often each number occurs. */
  readonly numbers: Map<number, number>;
  readonly lists: number[][];
  /** The values that have a digit and did not parse. */
  readonly others: string[];
  /** How many of the dates are months, quarters or weeks. */
  periods: number;
  missing: number;
  words: number;
  /** Whether a date has a time other than midnight. Absent if there is no date. */
  hasTime?: boolean;
  /** A date is not an ISO one. */
  mayNeedOrder?: boolean;
}

/** The commonest form, which is told before any general parser sees it. Too short before its point to be YYYYMMDD. */
const PLAIN_NUMBER = /^-?(?:\d{1,7}|\d{0,7}\.\d{1,50})$/;
const MONTH_AS_NUMBER = /^(\d{6}(\.0)?|\d\d\.\d{4})$/;
const MIN_PERIOD_SHARE = 0.25;
/** NFKC turns full-width digits into ASCII ones. */
const DIGIT = /[\d\uff10-\uff19]/;
/** A date has at most a weekday and a month before its first digit. */
const OPENS_AS_PROSE = /^(?![[({]|array|tensor|c\()(?:[^\d\s\uff10-\uff19]+ +){3}/;
/** Five words in a row, or a mark that no number, date or duration has. Brackets may hold a list or a zone's name. */
const PROSE = /^[^([{]*?(?:[A-Za-z]{2}(?: [A-Za-z]+){4}|[@!&"*])/;
const PRINTED_WORD_LIST = /^\[\s*(['"]).*\1\s*\]$/s;

/** `counts` has each distinct value, and how often it occurs. */
export function tallyValues(counts: ReadonlyMap<string, number>): ValueTally {
  const tally: ValueTally = { kinds: {}, numbers: new Map(), lists: [], others: [], periods: 0, missing: 0, words: 0 };
  for (const [value, count] of counts) addValue(tally, value, count);
  // Alone, "45m" could be metres, but not beside "1h 5m".
  if (tally.kinds.duration)
    for (const [value, count] of counts) if (/^\d+ ?m$/.test(value)) addKind(tally, 'duration', count);
  addPeriods(tally, counts);
  return tally;
}

/** Numbers such as 202406 and 06.2024 are months only if all of the column's are. */
function addPeriods(tally: ValueTally, counts: ReadonlyMap<string, number>): void {
  const { kinds, others, numbers } = tally;
  const isMonth = (value: string): unknown => (MONTH_AS_NUMBER.test(value) ? parsePeriod(value) : isMissing(value));
  if (numbers.size > 2 && [...counts.keys()].every(isMonth)) {
    kinds.compactDate = kinds.number;
    tally.periods = kinds.number ?? 0;
    return;
  }
  // The patterns are slow to compile, and a few periods among words decide nothing.
  const share = sum(others.map((value) => counts.get(value) ?? 0)) / (sum([...counts.values()]) - tally.missing);
  if (!kinds.date && share < MIN_PERIOD_SHARE) return;
  for (const value of findPeriods(others)) tally.periods += counts.get(value) ?? 0;
  if (tally.periods > 0) addKind(tally, 'date', tally.periods);
}

export function parseInAnyOrder(value: string): DateTime | undefined {
  return parseDateTime(value, 'dmy') ?? parseDateTime(value, 'mdy') ?? parseDateTime(value, 'ymd');
}

function addValue(tally: ValueTally, value: string, count: number): void {
  const isPlain = PLAIN_NUMBER.test(value);
  const mayParse = isPlain || (DIGIT.test(value) && !OPENS_AS_PROSE.test(value) && !PROSE.test(value));
  const number = isPlain ? Number(value) : mayParse ? parseNumber(value) : Number.NaN;
  if (!Number.isNaN(number)) {
    addKind(tally, 'number', count);
    tally.numbers.set(number, count);
    const date = value.length >= 8 && /^\d{8}/.test(value) ? parseDateTime(value) : undefined;
    if (date) addDate(tally, 'compactDate', date, count);
    return;
  }
  tally.words += count * countWords(value);
  if (isMissing(value)) tally.missing += count;
  if (mayParse && addParsed(tally, value, count)) return;
  if (mayParse) tally.others.push(value);
  if (value.includes(LIST_SEPARATOR) || PRINTED_WORD_LIST.test(value)) addKind(tally, 'list', count);
  else for (const kind of nameKinds(value)) addKind(tally, kind, count);
}

/** Returns false unless the value is a date, a time, a duration or a list of numbers. */
function addParsed(tally: ValueTally, value: string, count: number): boolean {
  const date = parseInAnyOrder(value);
  if (date) {
    addDate(tally, 'date', date, count);
    tally.mayNeedOrder ||= !/^\d{4}-/.test(value);
  } else if (!Number.isNaN(parseTimeOfDay(value))) addKind(tally, 'time', count);
  else if (!Number.isNaN(parseDuration(value))) addKind(tally, 'duration', count);
  else {
    const list = parseNumberList(value);
    if (list === undefined) return false;
    addKind(tally, 'numberList', count);
    tally.lists.push(list);
  }
  return true;
}

function addDate(tally: ValueTally, kind: ValueKind, { seconds }: DateTime, count: number): void {
  addKind(tally, kind, count);
  tally.hasTime ||= seconds > 0;
}

function addKind({ kinds }: ValueTally, kind: ValueKind, count: number): void {
  kinds[kind] = (kinds[kind] ?? 0) + count;
}
