/**
 * One-shot averaging, by which a linear model trains over large shards in one round. Each of P shards solves the problem
 * as if its rows stood for all the rows, and the solutions are averaged: Zhang, Duchi and Wainwright (2013),
 * "Communication-Efficient Algorithms for Statistical Optimization".
 *
 * That shrinks rare terms too far, because a row then counts P times in a term that no other row has. So Shoal scales
 * each column by how many of its rows are really in other shards, as Konečný et al. (2016) scale their steps in
 * "Federated Optimization: Distributed Machine Learning for On-Device Intelligence". It counts those rows only as far as
 * they outweigh the penalty, since below that they leave this shard's solution alone.
 */
import type { Vectors } from '../../features/vectors';
import { inArenaOf } from '../../wasm/arena-pool';
import { outputCount, type TrainingProblem, type TrainingTask } from '../model';
import { columnTotals } from './log-count-ratio';

export type Sizes = Pick<TrainingProblem, 'shards' | 'rows' | 'columns' | 'entries' | 'classes'>;

/** With this many rows in a shard, the mean of the shards' solutions is as accurate as the joint one. */
const MIN_ROWS = { forEachDenseWeight: 20, sparse: 2 ** 17, forEachClass: 2 ** 14 };
/** The other shards' rows count by half in a column whose loss has this curvature, where the penalty's is 1. */
const HALF_CURVATURE = 0.5;

export function isDense({ rows, columns, entries }: Omit<Sizes, 'shards'>): boolean {
  return entries >= (rows * columns) / 2;
}

export function minOneShotRows(problem: Omit<Sizes, 'shards'>): number {
  const forSparse = Math.max(MIN_ROWS.sparse, MIN_ROWS.forEachClass * problem.classes);
  const forDense = MIN_ROWS.forEachDenseWeight * problem.columns * outputCount(problem);
  return isDense(problem) ? Math.min(forDense, forSparse) : forSparse;
}

export function isOneShot(problem: Sizes): boolean {
  return problem.shards === 1 || problem.rows / problem.shards >= minOneShotRows(problem);
}

/**
 * Runs `solve` on a shard's rows, with their columns scaled if they are for a one-shot average. It must then divide its
 * dual sum by `scales`, which end with the bias's. `curvature` is the second derivative of a row's loss times its cost.
 */
export function withScaledColumns<T>(
  { problem, rows, documentFrequencies }: Pick<TrainingTask<unknown>, 'problem' | 'rows' | 'documentFrequencies'>,
  curvature: number,
  solve: (rows: Vectors, scales?: Float32Array) => T,
): T {
  if (problem.shards === 1 || !isOneShot(problem) || isDense(problem) || !documentFrequencies) return solve(rows);
  const { totalCounts, squareSums } = columnTotals(rows, problem.columns + 1);
  const scales = totalCounts.map((count, column) => {
    if (count === 0 || column >= documentFrequencies.length) return 1;
    const ratio = documentFrequencies[column] / count;
    const total = curvature * squareSums[column] * ratio;
    return Math.sqrt((1 + ((ratio - 1) * total) / (HALF_CURVATURE + total)) / problem.shards);
  });
  return inArenaOf(rows.columns, (arena) => {
    const values = arena.reserve(Float32Array, rows.values.length);
    scaleEntries(rows, scales, values);
    return solve({ ...rows, values }, scales);
  });
}

function scaleEntries({ columns, values }: Vectors, scales: Float32Array, scaled: Float32Array): void {
  for (let i = 0; i < scaled.length; i++) scaled[i] = values[i] * scales[columns[i]];
}

/** In place. Each column has `stride` adjacent sums, and `sums` may hold several runs of all the columns. */
export function unscale<Sums extends Float32Array | Float64Array>(sums: Sums, scales?: Float32Array, stride = 1): Sums {
  for (let i = 0; scales && i < sums.length; i++) sums[i] /= scales[Math.floor(i / stride) % scales.length];
  return sums;
}
