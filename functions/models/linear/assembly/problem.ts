import { Span } from '../../../wasm/assembly/span';

/** What ../dual-coordinate-descent.ts calls a `DualProblem`, and explains. */
@unmanaged
@final
export class Problem {
  starts: Span<i32>;
  columns: Span<i32>;
  values: Span<f32>;
  labels: Span<u16>;
  rowCount: i32 = 0;
  /** The weights of one class: one for each column, and then the bias. */
  width: i32 = 0;
  /** By a row's label: 1 / (2 × cost), which the squared hinge loss adds to the diagonal of the dual's Hessian. */
  diagonals: Span<f32> = changetype<Span<f32>>(0);
  biasInversePenalty: f32 = 0;
  inverseRho: f32 = 0;
  maxPasses: f64 = 0;
  reportsDualSum: bool = false;
}

export function createProblem(
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  labels: Span<u16>,
  rowCount: i32,
  width: i32,
): Problem {
  return { starts, columns, values, labels, rowCount, width };
}

export function setObjective(
  problem: Problem,
  diagonals: Span<f32>,
  biasInversePenalty: f32,
  inverseRho: f32,
  maxPasses: f64,
  reportsDualSum: bool,
): void {
  problem.diagonals = diagonals;
  problem.biasInversePenalty = biasInversePenalty;
  problem.inverseRho = inverseRho;
  problem.maxPasses = maxPasses;
  problem.reportsDualSum = reportsDualSum;
}
