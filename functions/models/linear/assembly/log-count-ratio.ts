// The passes that ../log-count-ratio.ts describes. Each array has `width` items for a class.
import { allocate } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';
import { Problem } from './problem';

export function countTotals(problem: Problem, totalCounts: Span<f32>, squareSums: Span<f32>): void {
  const columns = problem.columns;
  const values = problem.values;
  // Side by side, a column's two sums take one cache miss and one addition.
  const pairs = allocate<f32>(2 * problem.width);
  const ones = f32x4.splat(1);
  for (let i = 0, end = problem.starts[problem.rowCount]; i < end; i++) {
    const address = pairs.addressOf(2 * columns[i]);
    const value = v128.load32_lane(values.addressOf(i), ones, 1);
    v128.store64_lane(address, f32x4.add(v128.load64_zero(address), f32x4.mul(value, value)), 0);
  }
  for (let column = 0; column < problem.width; column++) {
    totalCounts[column] = pairs[2 * column];
    squareSums[column] = pairs[2 * column + 1];
  }
  totalCounts[problem.width - 1] = problem.rowCount as f32;
}

export function countClasses(problem: Problem, firstClass: i32, classCount: i32, classCounts: Span<f32>): void {
  const columns = problem.columns;
  for (let row = 0; row < problem.rowCount; row++) {
    const slot = (problem.labels[row] as i32) - firstClass;
    if (slot < 0 || slot >= classCount) continue;
    const counts = classCounts.from(slot * problem.width);
    for (let i = problem.starts[row], end = problem.starts[row + 1]; i < end; i++) counts[columns[i]] += 1;
  }
}

/** Replaces each class's counts with what its weights' penalties are divided by. */
export function computeInversePenalties(
  classCounts: Span<f32>,
  totalCounts: Span<f32>,
  squareSums: Span<f32>,
  classCount: i32,
  width: i32,
  contrast: f64,
): void {
  const terms = width - 1;
  const rows = totalCounts[terms];
  const entries = sum(totalCounts, terms);
  const squareSum = sum(squareSums, terms);
  for (let slot = 0; slot < classCount; slot++) {
    const values = classCounts.from(slot * width);
    const classShare = (sum(values, terms) + 1) / (entries + 2);
    let scaledSquareSum: f64 = 0;
    // Terms are in order of frequency, and most are absent from a class, so most have the result of one just before.
    let lastAbsentTotal: f32 = -1;
    let lastAbsentResult: f32 = 0;
    for (let term = 0; term < terms; term++) {
      const count = values[term];
      const total = totalCounts[term];
      if (count === 0 && total === lastAbsentTotal) {
        values[term] = lastAbsentResult;
      } else {
        // Two pseudo-counts are divided between the class and the rest, in proportion to their entries.
        const ratio = ((count as f64) / classShare + 2) / (((total - count) as f64) / (1 - classShare) + 2);
        // A column that is in every row is taken to be numeric, and its counts say nothing about the class.
        const magnitude: f32 = total === rows ? 1 : Mathf.abs(Mathf.log(ratio as f32));
        values[term] = contrast === 1 ? magnitude : Mathf.pow(magnitude, contrast as f32);
        if (count === 0) {
          lastAbsentTotal = total;
          lastAbsentResult = values[term];
        }
      }
      scaledSquareSum += squareSums[term] * values[term];
    }
    const scale = (squareSum / scaledSquareSum) as f32;
    for (let term = 0; term < terms; term++) values[term] = scaledSquareSum > 0 ? values[term] * scale : 1;
  }
}

function sum(values: Span<f32>, count: i32): f64 {
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += values[i];
  return total;
}
