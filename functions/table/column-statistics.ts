import { type ColumnProfile, isCategorical, isFreeText, type ValueKind } from '../formats/column-profile';
import { countOccurrences } from '../math/grouping';
import { evenlySpaced } from '../math/indices';
import { sum } from '../math/statistics';
import { inferFirstYear } from './centuries';
import { fittingOrders, mergeOrders } from './date-orders';
import { type DateTime, parseDateTime } from './dates';
import { areCodes, areQuoted, commonUnit, unquote, withoutUnit } from './notation';
import { detectDecimalMark, isAmbiguous, parseNumberList } from './numbers';
import { originOf, originOfDates, suitsOrigin } from './origins';
import { parsePeriod } from './periods';
import { estimateRepeats } from './recurrence';
import { isSerial } from './serial-numbers';
import { tallyValues } from './value-kinds';

/** How many of a column's sampled values are examined. */
const MAX_PROFILED_VALUES = 1000;
/** Fewer are examined if they are long, as embeddings are. */
const MAX_PROFILED_LISTS = 50;
const MAX_LEVELS = 32;
const MAX_LEVEL_LENGTH = 100;

export function profileColumn(cells: readonly string[], name?: string, share = 1): ColumnProfile {
  const written = cells.filter((cell) => cell !== '');
  const isQuoted = areQuoted(written);
  const filled = isQuoted ? written.map(unquote).filter((cell) => cell !== '') : written;
  const sampled = profileValues(filled, name);
  const mayBeId = !isCategorical(sampled) && !isFreeText(sampled) && Number.isInteger(sampled.extreme ?? 0);
  const profile = {
    ...sampled,
    levels: levelsOf(written),
    ...(mayBeId && { repeats: estimateRepeats(filled, share) }),
  };
  const { values, missing, numbers, levels, notation } = profile;
  const hasWords = numbers < values - missing && !notation && !profile.kinds.duration && !profile.kinds.time;
  const unitSymbol = hasWords ? commonUnit(filled) : undefined;
  if (unitSymbol === undefined) return isQuoted ? { ...profile, notation: { ...notation, isQuoted } } : profile;
  const amounts = areCodes(filled)
    ? profile
    : profileValues(
        filled.map((cell) => withoutUnit(cell, unitSymbol)),
        name,
      );
  return { ...amounts, numbers, levels, notation: { unitSymbol, ...(isQuoted && { isQuoted }) } };
}

function profileValues(filled: readonly string[], name?: string): ColumnProfile {
  const isLongList = filled[0]?.length > 1000 && parseNumberList(filled[0]) !== undefined;
  const values = evenlySpaced(filled, isLongList ? MAX_PROFILED_LISTS : MAX_PROFILED_VALUES);
  const counts = countOccurrences(values);
  const { kinds, numbers, lists, periods, missing, words, hasTime, mayNeedOrder } = tallyValues(counts);
  const distinct = [...counts.keys()];
  const dateOrders = mayNeedOrder ? fittingOrders(filled) : undefined;
  const parseDate = (text: string): DateTime | undefined =>
    parseDateTime(text, dateOrders?.likely[0]) ?? (periods > 0 ? parsePeriod(text) : undefined);
  const firstYear = mayNeedOrder || (periods > 0 && kinds.date) ? inferFirstYear(distinct, parseDate, name) : undefined;
  const head = filled.slice(0, MAX_PROFILED_VALUES / 10);
  return {
    name,
    values: values.length,
    distinct: counts.size,
    numbers:
      sum((['number', 'date', 'time', 'duration'] as const).map((kind) => kinds[kind] ?? 0)) -
      (kinds.date ? periods : 0),
    missing,
    isCounter:
      head.length > 2 &&
      Number.isInteger(Number(head[0])) &&
      head.every((value, index) => Number(value) === Number(head[0]) + index),
    ...(numbers.size >= 0.95 * values.length && isSerial(filled, name) && { isSerial: true }),
    ...((periods > 0 || firstYear) && {
      notation: { ...(periods > 0 && { hasPeriods: true }), ...(firstYear && { firstYear }) },
    }),
    ...(hasLongCodes(distinct, numbers.size) && { isLongCode: true }),
    decimal: numbers.size > 0 ? detectDecimalMark(distinct) : undefined,
    ambiguous: distinct.find(isAmbiguous),
    meanLength: sum(values.map(({ length }) => length)) / Math.max(1, values.length),
    meanWords: words / Math.max(1, values.length),
    kinds,
    ...(dateOrders && { dateOrders }),
    ...(hasTime !== undefined && { hasTime }),
    ...(hasTime && { dateOrigin: originOfDates(distinct) }),
    ...(isVector(lists) && { listLength: Math.max(...lists.map(({ length }) => length)) }),
    ...(numbers.size > 0 && { ...sizesOf(Float64Array.from(numbers.keys())), isCodeLike: isCodeLike(numbers) }),
  };
}

function sizesOf(numbers: Float64Array): Pick<ColumnProfile, 'extreme' | 'medianSize' | 'origin'> {
  const sorted = numbers.sort();
  const min = sorted[0];
  const max = sorted[sorted.length - 1];
  return {
    extreme: -min > max ? min : max,
    medianSize: Math.abs(sorted[sorted.length >> 1]),
    origin: originOf(sorted),
  };
}

/**
 * One profile for a column of several files. The kinds of value are pooled. What depends on the sample's size, such as
 * the share of distinct values, is that of the file with the largest sample.
 */
export function mergeProfiles(profiles: readonly ColumnProfile[]): ColumnProfile {
  const largest = profiles.reduce((a, b) => (b.values - b.missing > a.values - a.missing ? b : a));
  const total = sum(profiles.map(({ values }) => values));
  if (total === largest.values) return { ...largest, name: profiles[0].name };
  const pool = (count: (profile: ColumnProfile) => number): number =>
    (sum(profiles.map(count)) * largest.values) / total;
  const kinds = [...new Set(profiles.flatMap((profile) => Object.keys(profile.kinds) as ValueKind[]))];
  const listLength = profiles.reduce((longest, profile) => Math.max(longest, profile.listLength ?? 0), 0);
  return {
    ...largest,
    name: profiles[0].name,
    numbers: pool(({ numbers }) => numbers),
    missing: pool(({ missing }) => missing),
    repeats: {
      seen: largest.repeats?.seen ?? 0,
      scattered: sum(profiles.map(({ repeats }) => repeats?.scattered ?? 0)),
    },
    meanWords: pool(({ meanWords, values }) => meanWords * values) / largest.values,
    kinds: Object.fromEntries(kinds.map((kind) => [kind, pool((profile) => profile.kinds[kind] ?? 0)])),
    decimal: profiles.find(({ decimal }) => decimal)?.decimal,
    levels: profiles.every(({ levels }) => levels)
      ? levelsOf(profiles.flatMap(({ levels = [] }) => levels))
      : undefined,
    notation: mergeNotations([largest, ...profiles]),
    origin: profiles.every(({ medianSize }) => suitsOrigin(medianSize, largest.origin)) ? largest.origin : undefined,
    dateOrders: mergeOrders(profiles),
    hasTime: profiles.some(({ hasTime }) => hasTime),
    listLength: listLength || undefined,
  };
}

function hasLongCodes(distinct: readonly string[], distinctNumbers: number): boolean {
  return (
    distinctNumbers < distinct.length &&
    distinct.filter((value) => /^\d{16,}$/.test(value)).length > distinctNumbers / 0.9
  );
}

function levelsOf(values: readonly string[]): string[] | undefined {
  const levels = new Set<string>();
  for (const value of values)
    if (value.length > MAX_LEVEL_LENGTH || levels.add(value).size > MAX_LEVELS) return undefined;
  return [...levels];
}

/** The first to have a unit gives it. */
function mergeNotations(profiles: readonly ColumnProfile[]): ColumnProfile['notation'] {
  const notations = profiles.flatMap(({ notation }) => notation ?? []);
  return notations.length > 0 ? Object.assign({}, ...notations.reverse()) : undefined;
}

/** Lists of whole numbers that vary in length are sets of ids or tokens, in which a position means nothing. */
function isVector(lists: readonly number[][]): boolean {
  const usualLength = lists.map(({ length }) => length).sort((a, b) => a - b)[lists.length >> 1];
  const isRegular = lists.filter(({ length }) => length === usualLength).length >= 0.9 * lists.length;
  return lists.length > 0 && (isRegular || lists.some((list) => list.some((item) => item % 1)));
}

/**
 * Whole numbers are like codes if each occurs many times, or if they repeat far more often than they fall next to each
 * other, which the values of a quantity with a smooth distribution do not.
 */
function isCodeLike(counts: ReadonlyMap<number, number>): boolean {
  const values = [...counts.keys()];
  if (values.length < 3 || !values.every(Number.isInteger)) return false;
  // The commonest value is left out, because a quantity that is mostly zero would pass both tests.
  const commonest = values.reduce((a, b) => ((counts.get(b) as number) > (counts.get(a) as number) ? b : a));
  const others = [...counts].filter(([value]) => value !== commonest);
  const total = sum(others.map(([, count]) => count));
  const repeated = sum(others.map(([, count]) => (count > 1 ? count : 0)));
  const equalPairs = sum(others.map(([, count]) => (count * (count - 1)) / 2));
  const adjacentPairs = sum(others.map(([value, count]) => count * (counts.get(value + 1) ?? 0)));
  if (values.length - 1 <= total / 5) return true;
  return repeated >= Math.max(10, total / 4) && equalPairs > 1.5 * adjacentPairs;
}
