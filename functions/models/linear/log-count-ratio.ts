/**
 * NBSVM's log-count ratio r, the log of how much more frequent a term is in one class than in the rest. Wang and
 * Manning (2012), "Baselines and Bigrams: Simple, Good Sentiment and Topic Classification". See github.com/sidaw/nbsvm,
 * src/trainMNBSVM.m.
 *
 * NBSVM multiplies binary features by r, which is equivalent to dividing each weight's L2 penalty by r². Shoal leaves
 * the features as they are, so that all classes can share the rows, and divides the penalty by |r| to the power of
 * `contrast`. So 2 is NBSVM's scaling, and 1 is milder. Shoal also normalises the divisors, smooths the counts in
 * proportion to the size of each side, and does not interpolate the trained weights with their mean magnitude.
 */

import type { Vectors } from '../../features/vectors';
import { copyBytes, detach } from '../../wasm/arena';
import { inArenaOf } from '../../wasm/arena-pool';
import { describeProblem, LINEAR_KERNELS } from './kernels';

/** Each array has `width` items for a class: one for each column, then one in the position of the bias. */
export type DocumentFrequencies = {
  /** For each class in turn, the number of its rows that have each column. */
  readonly classCounts: Float32Array;
  /** The number of all the rows that have each column, then the number of rows. */
  readonly totalCounts: Float32Array;
  /** The sum of each column's squared values. */
  readonly squareSums: Float32Array;
};

type ColumnTotals = Omit<DocumentFrequencies, 'classCounts'>;

/** The totals do not depend on the classes, so training tasks with the same rows share them. */
const totalsCache = new WeakMap<Vectors['values'], ColumnTotals>();

export function columnTotals(rows: Vectors, width: number): ColumnTotals {
  const totals =
    totalsCache.get(rows.values) ??
    inArenaOf(rows.columns, (arena) => {
      const totalCounts = arena.allocate(Float32Array, width);
      const squareSums = arena.allocate(Float32Array, width);
      arena.kernels(LINEAR_KERNELS).countTotals(describeProblem(arena, rows, width), totalCounts, squareSums);
      return { totalCounts: detach(totalCounts), squareSums: detach(squareSums) };
    });
  totalsCache.set(rows.values, totals);
  return totals;
}

export function countDocumentFrequencies(
  rows: Vectors,
  firstClass: number,
  classCount: number,
  width: number,
): DocumentFrequencies {
  return inArenaOf(rows.columns, (arena) => {
    const classCounts = arena.allocate(Float32Array, classCount * width);
    arena
      .kernels(LINEAR_KERNELS)
      .countClasses(describeProblem(arena, rows, width), firstClass, classCount, classCounts);
    return { classCounts: detach(classCounts), ...columnTotals(rows, width) };
  });
}

/**
 * Returns what each weight's penalty is divided by, written over `classCounts`. Each class's divisors are normalised so
 * that, as feature scales, they would leave the mean squared norm of the rows unchanged.
 */
export function computeInversePenalties(
  { classCounts, totalCounts, squareSums }: DocumentFrequencies,
  contrast: number,
): Float32Array {
  inArenaOf(classCounts, (arena) => {
    const values = arena.copy(classCounts);
    const width = totalCounts.length;
    const { computeInversePenalties } = arena.kernels(LINEAR_KERNELS);
    computeInversePenalties(values, totalCounts, squareSums, values.length / width, width, contrast);
    copyBytes(values, classCounts);
  });
  return classCounts;
}
