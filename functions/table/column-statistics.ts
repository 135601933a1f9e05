import { evenlySpaced } from '../engine/indices';
import { sum } from '../engine/statistics';
import { type ColumnProfile, DATE_ORDERS, type ValueKind } from '../formats/column-profile';
import { parseDateTime } from './dates';
import { detectDecimalMark, isAmbiguous, parseNumberList } from './numbers';
import { parseInAnyOrder, tallyValues } from './value-kinds';

/** How many of a column's sampled values are examined. */
const MAX_PROFILED_VALUES = 1000;
/** Fewer are examined if they are long, as embeddings are. */
const MAX_PROFILED_LISTS = 50;

const ORDERED_DATE = /^(?:[^\d\s]+ )?(\d\d?([-/.]) ?\d\d?\2 ?\d+)/;

export function profileColumn(cells: readonly string[], name?: string): ColumnProfile {
  const filled = cells.filter((cell) => cell !== '');
  const isLongList = filled[0]?.length > 1000 && parseNumberList(filled[0]) !== undefined;
  const limit = isLongList ? MAX_PROFILED_LISTS : MAX_PROFILED_VALUES;
  const values = filled.length > limit ? evenlySpaced(filled, limit) : filled;
  const counts = countOccurrences(values);
  const { kinds, numbers, lists, missing, words, hasTime, mayNeedOrder } = tallyValues(counts);
  const distinct = [...counts.keys()];
  const head = filled.slice(0, MAX_PROFILED_VALUES / 10);
  return {
    name,
    values: values.length,
    distinct: counts.size,
    numbers: sum((['number', 'date', 'time', 'duration'] as const).map((kind) => kinds[kind] ?? 0)),
    missing,
    isCounter:
      head.length > 2 &&
      Number.isInteger(Number(head[0])) &&
      head.every((value, index) => Number(value) === Number(head[0]) + index),
    decimal: numbers.size > 0 ? detectDecimalMark(distinct) : undefined,
    ambiguous: distinct.find(isAmbiguous),
    meanWords: words / Math.max(1, values.length),
    kinds,
    ...(mayNeedOrder && { dateOrders: fittingOrders(filled) }),
    ...(hasTime !== undefined && { hasTime }),
    ...(isVector(lists) && { listLength: Math.max(...lists.map(({ length }) => length)) }),
    ...(numbers.size > 0 && { ...sizesOf(Float64Array.from(numbers.keys())), isCodeLike: isCodeLike(numbers) }),
  };
}

function sizesOf(numbers: Float64Array): Pick<ColumnProfile, 'extreme' | 'medianSize'> {
  const sorted = numbers.sort();
  const min = sorted[0];
  const max = sorted[sorted.length - 1];
  return { extreme: -min > max ? min : max, medianSize: Math.abs(sorted[sorted.length >> 1]) };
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
    meanWords: pool(({ meanWords, values }) => meanWords * values) / largest.values,
    kinds: Object.fromEntries(kinds.map((kind) => [kind, pool((profile) => profile.kinds[kind] ?? 0)])),
    decimal: profiles.find(({ decimal }) => decimal)?.decimal,
    dateOrders: mergeOrders(profiles),
    hasTime: profiles.some(({ hasTime }) => hasTime),
    listLength: listLength || undefined,
  };
}

function countOccurrences(values: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (let index = 0; index < values.length; index++) counts.set(values[index], (counts.get(values[index]) ?? 0) + 1);
  return counts;
}

/**
 * The orders under which the most dates exist, or none if the column mixes orders. Two conventions narrow them: dotted
 * dates do not start with the month, and a year changes less often than a day.
 */
function fittingOrders(values: readonly string[]): ColumnProfile['dateOrders'] {
  const dayParts = values.flatMap((value) => ORDERED_DATE.exec(value.trim())?.[1] ?? []);
  const orderedDates = [...new Set(dayParts)].filter((date) => parseInAnyOrder(date));
  if (orderedDates.length === 0) return undefined;
  const fits = DATE_ORDERS.map((order) => orderedDates.filter((date) => parseDateTime(date, order)).length);
  const best = Math.max(...fits);
  const possible = DATE_ORDERS.filter((_, index) => fits[index] === best && best >= 0.95 * orderedDates.length);
  const distinctAt = (part: number): number => new Set(orderedDates.map((date) => date.split(/\D+/)[part])).size;
  let likely = possible;
  if (likely.length > 1 && distinctAt(0) >= distinctAt(2)) likely = likely.filter((order) => order !== 'ymd');
  if (likely.includes('dmy') && orderedDates[0].includes('.')) likely = likely.filter((order) => order !== 'mdy');
  // A few such dates among others that need no order are left to be reported row by row.
  return likely.length === 1 || dayParts.length > values.length / 10 ? { possible, likely } : undefined;
}

/** Files that each settle their own order need not agree. */
function mergeOrders(profiles: readonly ColumnProfile[]): ColumnProfile['dateOrders'] {
  const orders = profiles.flatMap(({ dateOrders }) => dateOrders ?? []);
  const [possible, likely] = (['possible', 'likely'] as const).map((key) =>
    DATE_ORDERS.filter((order) => orders.every((fit) => fit[key].includes(order))),
  );
  if (orders.length === 0 || (possible.length === 0 && orders.every((fit) => fit.possible.length === 1)))
    return undefined;
  return { possible, likely: likely.length > 0 ? likely : possible };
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
  const frequencies = [...counts.values()];
  const commonest = frequencies.indexOf(Math.max(...frequencies));
  let total = 0;
  let repeated = 0;
  let equalPairs = 0;
  let adjacentPairs = 0;
  for (let index = 0; index < values.length; index++) {
    if (index === commonest) continue;
    const count = frequencies[index];
    total += count;
    if (count > 1) repeated += count;
    equalPairs += (count * (count - 1)) / 2;
    adjacentPairs += count * (counts.get(values[index] + 1) ?? 0);
  }
  if (values.length - 1 <= total / 5) return true;
  return repeated >= Math.max(10, total / 4) && equalPairs > 1.5 * adjacentPairs;
}
