/**
 * L2-regularised multinomial logistic regression, by stochastic dual coordinate ascent (SDCA). Shalev-Shwartz and Zhang
 * (2013), "Stochastic Dual Coordinate Ascent Methods for Regularized Loss Minimization". See
 * github.com/X-DataInitiative/tick, tick/solver/sdca.py.
 *
 * A row's dual variable is a distribution q over the classes, and the weights are Σ cost × (one-hot label − q) × x.
 * Where SDCA maximises the dual objective over all of a row's q, Shoal does a line search from q towards the predicted
 * probabilities p. It stops when p and q nearly agree, without computing the duality gap. The bias is penalised like
 * any other weight, which scikit-learn's is not. Over several shards it uses consensus ADMM (admm.ts).
 */

import type { Vectors } from '../../features/vectors';
import { softmax } from '../calibration';
import { floatParam, integerParam } from '../hyperparameter-specs';
import { addArrays, type Model, outputCount, type TrainingOutput, type TrainingTask } from '../model';
import { Random } from '../random';
import {
  type Consensus,
  type DualSum,
  type Duals,
  inverseRho,
  PASSES_PER_ROUND,
  roundCount,
  updateConsensus,
} from './admm';
import type { LinearParameters } from './linear-scorer';
import { linearScorer, liveScorer } from './linear-scorer';
import { quantiseWeights } from './quantisation';

type Settings = { readonly c: number; readonly maxIterations: number };

/** The solver stops when the root mean square distance between the rows' p and q is at most this. */
const TOLERANCE = 0.01;
const NEWTON_STEPS = 4;
/** Keeps logarithms and quotients finite. */
const EPSILON = 1e-12;

/** During training the weights and biases are one array: the weights column by column, then the biases. */
export const logisticRegression: Model<Settings, DualSum, Consensus, Duals, LinearParameters> = {
  settings: {
    c: floatParam(
      'The inverse of the L2 regularisation strength: smaller is stronger (scikit-learn: C).',
      1,
      1e-6,
      1e6,
    ),
    maxIterations: integerParam('The maximum number of passes over the rows (scikit-learn: max_iter).', 100, 1, 1e5),
  },
  trainsInPlace: true,
  schedule: (problem) => ({
    blocks: 1,
    rounds: roundCount(problem),
    estimatedWork: 20 * outputCount(problem) * problem.entries,
  }),
  learn,
  combine: addArrays,
  finishRound: updateConsensus,
  assemble([{ weights }], problem) {
    const biasOffset = problem.columns * outputCount(problem);
    return { weights: weights.subarray(0, biasOffset), biases: weights.subarray(biasOffset) };
  },
  scorer: linearScorer,
  weightsPerColumn: ({ classes }) => classes,
  quantise: quantiseWeights,
};

function learn(task: TrainingTask<Settings, Consensus, Duals>): TrainingOutput<DualSum, Duals> {
  const { problem, rows } = task;
  const { classes, settings } = problem;
  const outputs = outputCount(problem);
  const weights = task.shared?.warmStart.slice() ?? new Float32Array((problem.columns + 1) * outputs);
  const score = liveScorer(logisticRegression.assemble([{ weights, warmStart: weights }], problem));
  const duals = task.localState?.duals ?? new Float32Array(rows.labels.length * classes);
  // Each q starts as its one-hot label, which corresponds to weights of zero.
  if (!task.localState) for (const [row, label] of rows.labels.entries()) duals[row * classes + label] = 1;
  const squaredNorms = Float32Array.from(rows.labels, (_, row) => 1 + squaredNorm(rows, row));
  const order = Int32Array.from(rows.labels.keys());
  const random = new Random(problem.seed, task.shard, task.round);
  const p = new Float64Array(classes);
  const direction = new Float64Array(classes);
  const maxPasses = Math.min(settings.maxIterations, problem.shards === 1 ? Infinity : PASSES_PER_ROUND);
  for (let pass = 0, residual = Infinity; pass < maxPasses && residual > TOLERANCE ** 2 * order.length; pass++) {
    random.shuffle(order, order.length);
    residual = 0;
    for (const row of order) {
      score(rows, row, p);
      softmax(p, 1);
      let squaredDistance = 0;
      for (let label = 0; label < classes; label++) {
        direction[label] = p[label] - duals[row * classes + label];
        if (label >= classes - outputs) squaredDistance += direction[label] ** 2;
      }
      residual += squaredDistance;
      if (squaredDistance < (TOLERANCE / 4) ** 2) continue;
      const cost = settings.c * problem.classWeights[rows.labels[row]] * inverseRho(problem);
      const step = lineSearch(p, direction, cost * squaredNorms[row] * squaredDistance);
      for (let label = 0; label < classes; label++) duals[row * classes + label] += step * direction[label];
      addOuterProduct(weights, rows, row, direction, -cost * step, outputs);
    }
  }
  // ADMM needs this shard's dual sum alone, without the warm start that the weights include.
  if (problem.shards > 1) {
    weights.fill(0);
    for (const [row, actual] of rows.labels.entries()) {
      for (let label = 0; label < classes; label++)
        direction[label] = Number(label === actual) - duals[row * classes + label];
      addOuterProduct(weights, rows, row, direction, settings.c * problem.classWeights[actual], outputs);
    }
  }
  return { update: { dualSum: weights }, localState: { duals } };
}

/**
 * Approximates the step s in (0, 1) that maximises the dual objective along `direction`. That is the root of
 * Σ direction × ln(p / q′) = s × penaltyCurvature, where q′ = p − (1 − s) × direction. It uses Newton's method, and
 * bisects whenever a Newton step would leave the bracket.
 */
function lineSearch(p: Float64Array, direction: Float64Array, penaltyCurvature: number): number {
  let low = 0;
  let high = 1;
  let step = 1;
  for (let iteration = 0; iteration < NEWTON_STEPS; iteration++) {
    let derivative = -step * penaltyCurvature;
    let curvature = penaltyCurvature;
    for (let label = 0; label < p.length; label++) {
      const q = Math.max(EPSILON, p[label] - (1 - step) * direction[label]);
      if (iteration > 0) derivative += direction[label] * Math.log((p[label] + EPSILON) / q);
      curvature += (direction[label] * direction[label]) / Math.max(q, Math.abs(direction[label]) / 8);
    }
    if (derivative > 0) low = step;
    else high = step;
    const next = step + derivative / curvature;
    step = next > low && next < high ? next : (low + high) / 2;
  }
  return step;
}

function squaredNorm({ starts, values }: Vectors, row: number): number {
  let sum = 0;
  for (let i = starts[row], end = starts[row + 1]; i < end; i++) sum += values[i] * values[i];
  return sum;
}

/** Adds scale × direction × x to the weights and biases. A binary model's one output takes the second class's part. */
function addOuterProduct(
  weights: Float32Array,
  { starts, columns, values }: Vectors,
  row: number,
  direction: Float64Array,
  scale: number,
  outputs: number,
): void {
  const firstClass = direction.length - outputs;
  for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
    const offset = columns[i] * outputs;
    const value = scale * values[i];
    for (let output = 0; output < outputs; output++) weights[offset + output] += value * direction[firstClass + output];
  }
  for (let output = 0; output < outputs; output++)
    weights[weights.length - outputs + output] += scale * direction[firstClass + output];
}
