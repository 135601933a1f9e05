/**
 * One-shot averaging, by which a linear model trains over large shards in one round. Each of P shards solves the problem
 * as if its rows stood for all the rows, and the solutions are averaged: Zhang, Duchi and Wainwright (2013),
 * "Communication-Efficient Algorithms for Statistical Optimization".
 *
 * That shrinks rare terms too far, because a row then counts P times in a term that no other row has. So in each column a
 * shard's rows stand for only as many rows as really have that column, as Konečný et al. (2016) scale their steps in
 * "Federated Optimization: Distributed Machine Learning for On-Device Intelligence".
 */
import type { Vectors } from '../../features/vectors';
import { inArenaOf } from '../../wasm/arena-pool';
import { outputCount, type TrainingProblem, type TrainingTask } from '../model';
import { columnTotals } from './log-count-ratio';

export type Sizes = Pick<TrainingProblem, 'shards' | 'rows' | 'columns' | 'entries' | 'classes'>;

/** With this many rows in a shard, the mean of the shards' solutions is as accurate as the joint one. */
const MIN_ROWS = { forEachDenseWeight: 20, sparse: 2 ** 17, forEachClass: 2 ** 14 };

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
 * dual sum by `scales`, which end with the bias's.
 */
export function withScaledColumns<T>(
  { problem, rows, documentFrequencies }: Pick<TrainingTask<unknown>, 'problem' | 'rows' | 'documentFrequencies'>,
  solve: (rows: Vectors, scales?: Float32Array) => T,
): T {
  if (problem.shards === 1 || !isOneShot(problem) || isDense(problem) || !documentFrequencies) return solve(rows);
  const scales = columnTotals(rows, problem.columns + 1).totalCounts.map((count, column) =>
    count > 0 && column < documentFrequencies.length
      ? Math.sqrt(documentFrequencies[column] / count / problem.shards)
      : 1,
  );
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
