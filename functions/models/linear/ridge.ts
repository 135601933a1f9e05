/**
 * Ridge regression: minimise Σ (y − w·x − intercept)² + alpha × ‖w‖², as scikit-learn's `Ridge` does. It solves the
 * normal equations by conjugate gradients with a Jacobi preconditioner. Rows and targets are centred implicitly, so the
 * rows stay sparse and the intercept has no penalty. Over several shards it uses consensus ADMM (admm.ts), in which each
 * shard centres on its own means.
 */

import type { Vectors } from '../../features/vectors';
import { inArenaOf } from '../../wasm/arena-pool';
import { floatParam, integerParam } from '../hyperparameter-specs';
import type { Model, TrainingOutput, TrainingTask } from '../model';
import { type Consensus, type DualSum, inverseRho, roundCount, updateConsensus } from './admm';
import { describeProblem, LINEAR_KERNELS } from './kernels';
import { linearScorer } from './linear-scorer';

type Settings = { readonly alpha: number; readonly maxIterations: number };
/** `totals` are the number of rows and the sum of their targets. */
type Sums = { readonly columnSums: Float64Array; readonly totals: Float64Array };
/** A shard's last weights, and the point that its penalty pulled them towards. */
type Local = { readonly weights: Float64Array; readonly centre: Float64Array };
/** The intercept is a double, since a float would round a timestamp by minutes. */
type Parameters = { readonly weights: Float32Array; readonly intercept: Float64Array };

/** The solver stops when the residual of the normal equations is this share of their right-hand side. */
const TOLERANCE = 1e-4;

export const ridge: Model<Settings, DualSum & Sums, Consensus & Sums, Local, Parameters> = {
  settings: {
    alpha: floatParam('The L2 regularisation strength: larger is stronger (scikit-learn: alpha).', 1, 1e-6, 1e9),
    maxIterations: integerParam('The maximum number of passes over the rows (scikit-learn: max_iter).', 200, 1, 1e5),
  },
  supportsRegression: true,
  isRegressionOnly: true,
  trainsInPlace: true,
  schedule: (problem) => ({ blocks: 1, rounds: roundCount(problem), estimatedWork: 20 * problem.entries }),
  learn,
  finishRound: ({ dualSum, ...sums }, problem, previous) => ({
    ...sums,
    ...updateConsensus({ dualSum }, problem, previous),
  }),
  assemble: ([
    {
      weights,
      columnSums,
      totals: [count, targetSum],
    },
  ]) => ({
    weights,
    intercept: Float64Array.of((targetSum - dot(columnSums, weights)) / Math.max(1, count)),
  }),
  scorer({ weights, intercept }, shape, arena) {
    const score = linearScorer({ weights, biases: new Float32Array(1) }, shape, arena);
    return (rows) => score(rows).map((value) => value + intercept[0]);
  },
};

function learn(task: TrainingTask<Settings, Consensus, Local>): TrainingOutput<DualSum & Sums, Local> {
  const { problem, rows, shared, localState } = task;
  const { columns, settings } = problem;
  const count = Math.max(1, rows.labels.length);
  // Measuring the targets from one of them keeps a large mean from rounding away their differences.
  const origin = rows.targets[0] ?? 0;
  const offsets = rows.targets.map((target) => target - origin);
  const meanOffset = offsets.reduce((total, offset) => total + offset, 0) / count;
  const totals = Float64Array.of(offsets.length, offsets.length * (origin + meanOffset));
  const { columnSums, squareSums, products } = sumColumns({ ...rows, targets: offsets }, columns);
  const weights = localState?.weights.slice() ?? new Float64Array(columns);
  const centre = weights.map((weight, i) =>
    shared && localState ? shared.warmStart[i] - weight + localState.centre[i] : 0,
  );
  const penalty = settings.alpha / inverseRho(problem);
  const diagonal = squareSums.map((squares, i) => Math.max(0, squares - columnSums[i] ** 2 / count) + penalty);
  const rightSide = products.map((product, i) => product - meanOffset * columnSums[i] + penalty * centre[i]);
  inArenaOf(rows.columns, (arena) => {
    const address = describeProblem(arena, rows, columns + 1);
    const product = arena.reserve(Float64Array, columns);
    const multiply = (vector: Float64Array): Float64Array => {
      for (let i = 0; i < columns; i++) product[i] = penalty * vector[i];
      const shift = dot(columnSums, vector) / count;
      arena.scoped(() => arena.kernels(LINEAR_KERNELS).addGramProduct(address, vector, shift, product));
      return product;
    };
    conjugateGradients(multiply, diagonal, rightSide, weights, settings.maxIterations);
  });
  const dualSum = new Float32Array(weights.map((weight, i) => (weight - centre[i]) / inverseRho(problem)));
  return { update: { dualSum, columnSums, totals }, localState: { weights, centre } };
}

/** For each column, the sums of its values, their squares and their products with the targets. */
function sumColumns({ starts, columns, values, targets }: Vectors, width: number) {
  const columnSums = new Float64Array(width);
  const squareSums = new Float64Array(width);
  const products = new Float64Array(width);
  for (let row = 0; row < targets.length; row++) {
    for (let i = starts[row], end = starts[row + 1], target = targets[row]; i < end; i++) {
      columnSums[columns[i]] += values[i];
      squareSums[columns[i]] += values[i] * values[i];
      products[columns[i]] += values[i] * target;
    }
  }
  return { columnSums, squareSums, products };
}

/** Improves `x` in place, towards the solution of multiply(x) = rightSide. */
function conjugateGradients(
  multiply: (vector: Float64Array) => Float64Array,
  diagonal: Float64Array,
  rightSide: Float64Array,
  x: Float64Array,
  maxIterations: number,
): void {
  const squaredSize = (vector: Float64Array): number =>
    vector.reduce((total, v, i) => total + (v * v) / diagonal[i], 0);
  const goal = TOLERANCE ** 2 * squaredSize(rightSide);
  const residual = multiply(x).map((product, i) => rightSide[i] - product);
  const direction = new Float64Array(x.length);
  for (let iteration = 0, previous = Infinity; iteration < maxIterations; iteration++) {
    const size = squaredSize(residual);
    if (size <= goal) return;
    for (let i = 0; i < x.length; i++) direction[i] = residual[i] / diagonal[i] + (size / previous) * direction[i];
    const product = multiply(direction);
    const step = size / dot(direction, product);
    for (let i = 0; i < x.length; i++) {
      x[i] += step * direction[i];
      residual[i] -= step * product[i];
    }
    previous = size;
  }
}

function dot(a: Float64Array, b: Float32Array | Float64Array): number {
  return a.reduce((total, value, i) => total + value * b[i], 0);
}
