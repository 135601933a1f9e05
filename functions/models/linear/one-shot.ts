/**
 * One-shot averaging, by which a linear model trains over large shards in one round. Each of P shards solves the problem
 * as if its rows stood for all the rows, and the solutions are averaged: Zhang, Duchi and Wainwright (2013),
 * "Communication-Efficient Algorithms for Statistical Optimization".
 *
 * That shrinks rare terms too far, because a row then counts P times in a term that no other row has. So in each column a
 * shard's rows stand for only as many rows as really have that column, as Konečný et al. (2016) scale their steps in
 * "Federated Optimization: Distributed Machine Learning for On-Device Intelligence". Only the SVM does this. With the log
 * loss, the average of a text's shards is still over half a point less accurate than their consensus.
 */
import type { Vectors } from '../../features/vectors';
import { inArenaOf } from '../../wasm/arena-pool';
import { outputCount, type SetSize } from '../model';
import { columnTotals } from './log-count-ratio';

/** With this many rows in a shard, the mean of the shards' solutions is about as accurate as the joint one. */
const MIN_ROWS = { forEachDenseWeight: 20, ofText: 2 ** 17, ofTextForEachClass: 2 ** 14 };

/** A sparse column may be too rare in any shard. */
export function minDenseRows(size: SetSize): number {
  const isDense = size.entries >= (size.rows * size.columns) / 2;
  return isDense ? MIN_ROWS.forEachDenseWeight * size.columns * outputCount(size) : Infinity;
}

/** For a solver that uses `withScaledColumns`. A table's rows are too alike for it to converge in a few passes. */
export function minTextRows({ firstTextColumn, classes }: SetSize): number {
  return firstTextColumn > 0 ? Infinity : Math.max(MIN_ROWS.ofText, MIN_ROWS.ofTextForEachClass * classes);
}

/** Calls `solve` with one shard's rows in scaled columns, and converts the `dualSums` that it leaves to the real ones. */
export function withScaledColumns(
  rows: Vectors,
  { shards, documentFrequencies }: { readonly shards: number; readonly documentFrequencies: Uint32Array },
  dualSums: Float32Array,
  solve: (rows: Vectors) => void,
): void {
  const columns = documentFrequencies.length;
  const scales = columnTotals(rows, columns + 1).totalCounts.map((count, column) =>
    count > 0 && column < columns ? Math.sqrt(documentFrequencies[column] / count / shards) : 1,
  );
  inArenaOf(rows.columns, (arena) => {
    const values = arena.reserve(Float32Array, rows.values.length);
    scaleEntries(rows, scales, values);
    solve({ ...rows, values });
  });
  for (let i = 0; i < dualSums.length; i++) dualSums[i] /= scales[i % scales.length];
}

function scaleEntries({ columns, values }: Vectors, scales: Float32Array, scaled: Float32Array): void {
  for (let i = 0; i < scaled.length; i++) scaled[i] = values[i] * scales[columns[i]];
}
