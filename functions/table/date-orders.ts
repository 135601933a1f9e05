/** Works out from a column's values whether its dates have the day, the month or the year first. */

import { type ColumnProfile, DATE_ORDERS, type DateOrder } from '../formats/column-profile';
import { evenlySpaced } from '../math/indices';
import { parseDateTime } from './dates';
import { parseInAnyOrder } from './value-kinds';

type DateOrders = ColumnProfile['dateOrders'];

const ORDERED_DATE = /^(?:[^\d\s]+ )?(\d\d?([-/.]) ?\d\d?\2 ?\d+)/;
const MAX_OPEN_DATES = 100;

/** The orders that a table's columns settle alone, which each of its other columns asks for. */
const settledOrders = new WeakMap<readonly ColumnProfile[], Set<DateOrder | undefined>>();

/**
 * The orders under which the most dates exist, or none if the column mixes orders. Two conventions narrow them: dotted
 * dates do not start with the month, and a year changes less often than a day.
 */
export function fittingOrders(values: readonly string[]): DateOrders {
  const dayParts = values.flatMap((value) => ORDERED_DATE.exec(value.trim())?.[1] ?? []);
  const orderedDates = [...new Set(dayParts)].filter((date) => parseInAnyOrder(date));
  if (orderedDates.length === 0) return undefined;
  const fits = DATE_ORDERS.map((order) => orderedDates.filter((date) => parseDateTime(date, order)).length);
  const best = Math.max(...fits);
  const possible = DATE_ORDERS.filter((_, index) => fits[index] === best && best >= 0.95 * orderedDates.length);
  let likely = possible;
  if (likely.length > 1 && distinctParts(orderedDates, 0).length >= distinctParts(orderedDates, 2).length)
    likely = likely.filter((order) => order !== 'ymd');
  if (likely.includes('dmy') && orderedDates[0].includes('.')) likely = likely.filter((order) => order !== 'mdy');
  if (likely.length === 1) return { possible, likely };
  // A few such dates among others that need no order are left to be reported row by row.
  return dayParts.length > values.length / 10
    ? { possible, likely, openDates: evenlySpaced(orderedDates, MAX_OPEN_DATES) }
    : undefined;
}

/** Files that each settle their own order need not agree. */
export function mergeOrders(profiles: readonly ColumnProfile[]): DateOrders {
  const orders = profiles.flatMap(({ dateOrders }) => dateOrders ?? []);
  const [possible, likely] = (['possible', 'likely'] as const).map((key) =>
    DATE_ORDERS.filter((order) => orders.every((fit) => fit[key].includes(order))),
  );
  if (orders.length === 0 || (possible.length === 0 && orders.every((fit) => fit.possible.length === 1)))
    return undefined;
  const openDates = evenlySpaced([...new Set(orders.flatMap((fit) => fit.openDates ?? []))], MAX_OPEN_DATES);
  return { possible, likely: likely.length > 0 ? likely : possible, openDates };
}

/** The order of a column's dates, if its values, or else the other `columns` of its table, allow only one. */
export function settledOrder(profile: ColumnProfile, columns: readonly ColumnProfile[] = []): DateOrder | undefined {
  const { likely = [], openDates = [] } = profile.dateOrders ?? {};
  if (likely.length <= 1) return likely[0];
  const monthly = likely.filter((order) => !profile.hasTime && isMonthly(openDates, order, likely.includes('ymd')));
  if (monthly.length === 1) return monthly[0];
  const settled = settledOrders.get(columns) ?? new Set(columns.map((column) => settledOrder(column)));
  settledOrders.set(columns, settled);
  const neighbours = likely.filter((order) => settled.has(order));
  if (neighbours.length === 1) return neighbours[0];
  const readAlike = (date: string): boolean =>
    new Set(likely.map((order) => parseDateTime(date, order)?.days)).size === 1;
  return openDates.every(readAlike) ? likely[0] : undefined;
}

/**
 * The order to train with. A model learns the same from orders that put the dates in the same sequence, so of those it
 * takes the one that keeps them closest together. SQL shows the dates themselves, and cannot do that.
 */
export function trainingOrder(profile: ColumnProfile, columns: readonly ColumnProfile[]): DateOrder | undefined {
  const settled = settledOrder(profile, columns);
  const { likely = [], openDates = [] } = profile.dateOrders ?? {};
  if (settled || likely.length === 0) return settled;
  const readings = likely.map((order) => {
    const dayOf = (date = ''): number => parseDateTime(date, order)?.days ?? 0;
    const sorted = openDates.toSorted((a, b) => dayOf(a) - dayOf(b));
    return { order, sequence: sorted.join(), span: dayOf(sorted.at(-1)) - dayOf(sorted[0]) };
  });
  if (readings.some(({ sequence }) => sequence !== readings[0].sequence)) return undefined;
  return readings.reduce((a, b) => (b.span < a.span ? b : a)).order;
}

/** One day of the month, in the months of several years or on the 1st of all twelve. Few tables are of only January. */
function isMonthly(dates: readonly string[], order: DateOrder, mayStartWithYear: boolean): boolean {
  const [days, months, years] = [...'dmy'].map((part) => distinctParts(dates, order.indexOf(part)));
  if (order === 'ymd' || days.length > 1) return false;
  if (days[0] === 1 && months.length === 12) return true;
  return months.length >= 4 && years.length > 1 && (days[0] === 1 || !mayStartWithYear);
}

function distinctParts(dates: readonly string[], position: number): number[] {
  return [...new Set(dates.map((date) => Number(date.split(/\D+/)[position])))];
}
