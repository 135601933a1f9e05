/**
 * Ordered target statistics: a training row's category is replaced by the mean target of the rows with the same value
 * that come before it in a random order, so that no row sees its own target. Prokhorenkova et al. (2018), "CatBoost:
 * unbiased boosting with categorical features". See catboost.ai/docs, "Transforming categorical features to numerical
 * features".
 *
 * Shoal shrinks a mean towards the overall mean and not towards fixed priors, and takes a regression's target as it is.
 * A row's count leaves the row itself out, as that of a new row does. The common values of a small category take the
 * mean of all their rows: it leaks next to nothing, and unlike an ordered one keeps a value's rows on one side of a split.
 */
import type { Vectors } from '../../features/vectors';
import { type ModelShape, outputCount } from '../model';
import type { Random } from '../random';
import { MAX_CATEGORY_BINS } from './bins';
import { findKey, keyOf, roundToBfloat16, targetCount, targetStatistic } from './category-tables';

const MIN_SETTLED_ROWS = 50;
/** The same for the values of a large category, where the statistics are of a pilot model's residuals. */
const MIN_SETTLED_RESIDUALS = 100;
/** The first row of a value with this many passes for one of an unseen value, so that trees learn what to do with those. */
const MIN_ROWS_TO_SPARE_ONE = 8;

export interface Category {
  readonly columns: readonly number[];
  /** Each row's index into `columns`, or -1. */
  readonly codes: Int32Array;
}

/** The rows grouped by the value of a category, or of a pair of them. */
export interface Grouping {
  readonly categories: readonly [Category, Category];
  readonly keys: Uint32Array;
  /** Each row's index into `keys`, or -1. */
  readonly groups: Int32Array;
}

/** Each target's deviation from its mean, by row. */
export function targetDeviations({ labels, targets }: Vectors, shape: ModelShape<unknown>): Float32Array[] {
  return Array.from({ length: targetCount(outputCount(shape)) }, (_, output) => {
    const label = shape.classes === 2 ? 1 : output;
    const targetOf = (row: number): number => (shape.isRegression ? targets[row] : Number(labels[row] === label));
    let sum = 0;
    for (let row = 0; row < labels.length; row++) sum += targetOf(row);
    const deviations = new Float32Array(labels.length);
    for (let row = 0; row < labels.length; row++) deviations[row] = targetOf(row) - sum / labels.length;
    return deviations;
  });
}

export function randomOrder(rowCount: number, random: Random): Int32Array {
  const order = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) order[row] = row;
  random.shuffle(order, rowCount);
  return order;
}

/** It has a key for every column, and so the same keys in every shard. */
export function groupByCategory(category: Category): Grouping {
  return { categories: [category, category], keys: Uint32Array.from(category.columns), groups: category.codes };
}

export function groupByPair(first: Category, second: Category): Grouping {
  const rowKeys = new Uint32Array(first.codes.length);
  const hasBoth = (row: number): boolean => first.codes[row] >= 0 && second.codes[row] >= 0;
  for (let row = 0; row < rowKeys.length; row++)
    if (hasBoth(row)) rowKeys[row] = keyOf(first.columns[first.codes[row]], second.columns[second.codes[row]]);
  const sorted = rowKeys.toSorted();
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[count - 1]) sorted[count++] = sorted[i];
  const keys = sorted.slice(0, count);
  const groups = new Int32Array(rowKeys.length);
  for (let row = 0; row < groups.length; row++) groups[row] = hasBoth(row) ? findKey(keys, 0, count, rowKeys[row]) : -1;
  return { categories: [first, second], keys, groups };
}

/**
 * Each row's statistic under each of the orders, with a row's values side by side. A key that has `minSettledRows` takes
 * its final statistic in all of them.
 */
export function orderedStatistics(
  { keys, groups }: Grouping,
  deviations: Float32Array,
  orders: readonly Int32Array[],
  minSettledRows = Infinity,
): Float32Array {
  const copies = orders.length;
  const statistics = new Float32Array(groups.length * copies);
  const sums = new Float64Array(keys.length);
  const counts = new Int32Array(keys.length);
  for (const [copy, order] of orders.entries()) {
    sums.fill(0);
    counts.fill(0);
    for (let i = 0; i < order.length; i++) {
      const row = order[i];
      const group = groups[row];
      if (group < 0) continue;
      statistics[row * copies + copy] = targetStatistic(sums[group], counts[group]++);
      sums[group] += deviations[row];
    }
  }
  for (let row = 0; row < groups.length && minSettledRows < Infinity; row++) {
    const group = groups[row];
    for (let copy = 0; copy < copies && group >= 0 && counts[group] >= minSettledRows; copy++)
      statistics[row * copies + copy] = targetStatistic(sums[group], counts[group]);
  }
  roundToBfloat16(statistics);
  return statistics;
}

/** For each key, its rows and then each target's summed deviation. */
export function groupTotals({ keys, groups }: Grouping, targets: readonly Float32Array[]): Float64Array {
  const width = 1 + targets.length;
  const totals = new Float64Array(keys.length * width);
  for (let row = 0; row < groups.length; row++) {
    if (groups[row] < 0) continue;
    totals[groups[row] * width]++;
    for (let i = 1; i < width; i++) totals[groups[row] * width + i] += targets[i - 1][row];
  }
  return totals;
}

/** A grouping's count column, and then a statistic for each target. `totals` is what `groupTotals` gave. */
export function deriveColumns(
  grouping: Grouping,
  totals: Float64Array,
  targets: readonly Float32Array[],
  orders: readonly Int32Array[],
  areResiduals: boolean,
): Float32Array[] {
  const { keys, groups } = grouping;
  const sizeOf = (group: number): number => totals[group * (1 + targets.length)];
  const counts = new Float32Array(groups.length * orders.length);
  const minSettledRows =
    keys.length <= MAX_CATEGORY_BINS ? MIN_SETTLED_ROWS : areResiduals ? MIN_SETTLED_RESIDUALS : Infinity;
  const columns = [counts, ...targets.map((target) => orderedStatistics(grouping, target, orders, minSettledRows))];
  for (const [copy, order] of orders.entries()) {
    const isSeen = new Uint8Array(keys.length);
    for (let i = 0; i < order.length; i++) {
      const group = groups[order[i]];
      if (group < 0) continue;
      const position = order[i] * orders.length + copy;
      if (isSeen[group] === 1 || sizeOf(group) < MIN_ROWS_TO_SPARE_ONE) counts[position] = sizeOf(group) - 1;
      else for (const column of columns) column[position] = 0;
      isSeen[group] = 1;
    }
  }
  roundToBfloat16(counts);
  return columns;
}
