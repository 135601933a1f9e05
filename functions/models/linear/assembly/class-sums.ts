import { Span } from '../../../wasm/assembly/span';
import { Problem } from './problem';

/** Naive Bayes' sufficient statistics, which ../../bayes/sufficient-statistics.ts describes. */
export function sumByClass(
  problem: Problem,
  classes: i32,
  isGaussian: bool,
  featureSums: Span<f64>,
  squareSums: Span<f64>,
  entryCounts: Span<f64>,
  classCounts: Span<f64>,
): void {
  const columns = problem.columns;
  const values = problem.values;
  for (let row = 0; row < problem.rowCount; row++) {
    const label = problem.labels[row] as i32;
    classCounts[label] += 1;
    for (let i = problem.starts[row], end = problem.starts[row + 1]; i < end; i++) {
      const index = columns[i] * classes + label;
      const value = values[i] as f64;
      featureSums[index] += value;
      if (!isGaussian) continue;
      squareSums[index] += value * value;
      entryCounts[index] += 1;
    }
  }
}
