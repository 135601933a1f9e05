/**
 * One-shot averaging, by which a linear model trains over large shards in one round. Each of P shards solves the problem
 * as if its rows stood for all the rows, and the solutions are averaged: Zhang, Duchi and Wainwright (2013),
 * "Communication-Efficient Algorithms for Statistical Optimization".
 *
 * That shrinks rare terms too far, because a row then counts P times in a term that no other row has. So in each column a
 * shard's rows stand for only as many rows as really have that column, as Konečný et al. (2016) scale their steps in
 * "Federated Optimization: Distributed Machine Learning for On-Device Intelligence". A common column is scaled down until its
 * penalty is only just negligible, so that a dual method converges in a few passes.
 */
import type { Vectors } from '../../features/vectors';
import { inArenaOf } from '../../wasm/arena-pool';
import { outputCount, type TrainingProblem, type TrainingTask } from '../model';
import { columnTotals } from './log-count-ratio';

export type Sizes = Pick<TrainingProblem, 'shards' | 'rows' | 'columns' | 'entries' | 'classes'>;

/** With this many rows in a shard, the mean of the shards' solutions is as accurate as the joint one. */
const MIN_ROWS = { forEachDenseWeight: 20, sparse: 2 ** 17, forEachClass: 2 ** 14 };
/** Where the loss has this curvature and the penalty 1, the penalty shrinks a weight by a thousandth. */
const MAX_CURVATURE = 1000;

function isDense({ rows, columns, entries }: Omit<Sizes, 'shards'>): boolean {
  return entries >= (rows * columns) / 2;
}

export function minOneShotRows(problem: Omit<Sizes, 'shards'>): number {
  const forSparse = Math.max(MIN_ROWS.sparse, MIN_ROWS.forEachClass * problem.classes);
  const forDense = MIN_ROWS.forEachDenseWeight * problem.columns * outputCount(problem);
  return isDense(problem) ? Math.min(forDense, forSparse) : forSparse;
}

/** On a text's rare terms, a loss that every row adds to loses twice as much by averaging as the hinge loss does. */
export function minSmoothLossRows(problem: Omit<Sizes, 'shards'> & { readonly firstTextColumn: number }): number {
  return minOneShotRows(problem) * (problem.firstTextColumn < problem.columns ? 8 : 1);
}

export function isOneShot(problem: Sizes): boolean {
  return problem.shards === 1 || problem.rows / problem.shards >= minOneShotRows(problem);
}

/** Whether the shards' solutions are averaged. */
export function isAveraged(problem: Sizes): boolean {
  return problem.shards > 1 && isOneShot(problem);
}

/** What each column was multiplied by, and what its dual sum must be multiplied by. Both end with the bias's. */
export interface ColumnScaling {
  readonly scales: Float32Array;
  readonly factors: Float32Array;
  /** The bias has no values to scale. */
  readonly maxBiasInversePenalty: number;
}

/**
 * Runs `solve` on a shard's rows, with their columns scaled if its solution will be averaged. `curvature` is about the
 * second derivative of a row's loss, times its cost.
 */
export function withScaledColumns<T>(
  { problem, rows, documentFrequencies }: Pick<TrainingTask<unknown>, 'problem' | 'rows' | 'documentFrequencies'>,
  curvature: number,
  solve: (rows: Vectors, scaling?: ColumnScaling) => T,
): T {
  if (!isAveraged(problem) || !documentFrequencies) return solve(rows);
  const { shards, columns } = problem;
  const { totalCounts, squareSums } = columnTotals(rows, columns + 1);
  const scales = new Float32Array(columns + 1).fill(1);
  const factors = scales.slice();
  for (let column = 0; column < columns; column++) {
    if (totalCounts[column] === 0) continue;
    const ratio = column < documentFrequencies.length ? documentFrequencies[column] / totalCounts[column] : shards;
    scales[column] = Math.sqrt(Math.min(ratio, MAX_CURVATURE / (curvature * squareSums[column])) / shards);
    factors[column] = (shards * scales[column]) / ratio;
  }
  return inArenaOf(rows.columns, (arena) => {
    const values = arena.reserve(Float32Array, rows.values.length);
    scaleEntries(rows, scales, values);
    return solve(
      { ...rows, values },
      { scales, factors, maxBiasInversePenalty: MAX_CURVATURE / (curvature * problem.rows) },
    );
  });
}

function scaleEntries({ columns, values }: Vectors, scales: Float32Array, scaled: Float32Array): void {
  for (let i = 0; i < scaled.length; i++) scaled[i] = values[i] * scales[columns[i]];
}

/** In place. Each column has `stride` adjacent sums, and `sums` may hold several runs of all the columns. */
export function unscale(sums: Float32Array, scaling?: ColumnScaling, stride = 1): Float32Array {
  if (scaling === undefined) return sums;
  const { factors } = scaling;
  for (let i = 0; i < sums.length; i++) sums[i] *= factors[Math.floor(i / stride) % factors.length];
  return sums;
}
