import { Span } from '../../../wasm/assembly/span';
import { Problem } from './problem';

/** Adds Σ (x · vector − shift) × x over the rows to `sums`. It has doubles, since the shift may cancel most digits. */
export function addGramProduct(problem: Problem, vector: Span<f64>, shift: f64, sums: Span<f64>): void {
  const columns = problem.columns;
  const values = problem.values;
  for (let row = 0; row < problem.rowCount; row++) {
    const start = problem.starts[row];
    const end = problem.starts[row + 1];
    let score = -shift;
    for (let i = start; i < end; i++) score += vector[columns[i]] * values[i];
    for (let i = start; i < end; i++) sums[columns[i]] += score * values[i];
  }
}
