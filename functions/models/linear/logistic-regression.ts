/**
 * L2-regularised multinomial logistic regression, by stochastic dual coordinate ascent (SDCA). Shalev-Shwartz and Zhang
 * (2013), "Stochastic Dual Coordinate Ascent Methods for Regularized Loss Minimization". See
 * github.com/X-DataInitiative/tick, tick/solver/sdca.py.
 *
 * A row's dual variable is a distribution q over the classes, and the weights are Σ cost × (one-hot label − q) × x.
 * Where SDCA maximises the dual objective over all of a row's q, Shoal does a line search from q towards the predicted
 * probabilities p, leaving out the classes in which they differ least. It stops when p and q nearly agree, without
 * computing the duality gap. The bias is penalised like any other weight, which scikit-learn's is not. Over several
 * shards it uses consensus ADMM (admm.ts).
 */

import { detach } from '../../wasm/arena';
import { inArenaOf } from '../../wasm/arena-pool';
import { floatParam, integerParam } from '../hyperparameter-specs';
import { type Model, type OutputShape, outputCount, type TrainingOutput, type TrainingTask } from '../model';
import { Random } from '../random';
import { type Consensus, type DualSum, type Duals, inverseRho, passLimit, roundCount, updateConsensus } from './admm';
import { describeProblem, LINEAR_KERNELS } from './kernels';
import { type LinearParameters, linearScorer } from './linear-scorer';
import { minDenseRows } from './one-shot';
import { quantiseWeights } from './quantisation';

type Settings = { readonly c: number; readonly maxIterations: number };

/** During training the weights and biases are one array: `strideOf` weights for each column, then the biases. */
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
  rowStateBytes: ({ classes }) => Float32Array.BYTES_PER_ELEMENT * classes,
  minShardRows: minDenseRows,
  schedule: (problem) => ({
    blocks: 1,
    rounds: roundCount(problem),
    estimatedWork: 20 * outputCount(problem) * problem.entries,
  }),
  learn,
  finishRound: updateConsensus,
  assemble([{ weights }], problem) {
    const outputs = outputCount(problem);
    const stride = strideOf(problem);
    const packed = new Float32Array((problem.columns + 1) * outputs);
    for (let column = 0, i = 0; column <= problem.columns; column++)
      for (let output = 0; output < outputs; output++) packed[i++] = weights[column * stride + output];
    return { weights: packed.subarray(0, -outputs), biases: packed.subarray(-outputs) };
  },
  scorer: linearScorer,
  weightsPerColumn: ({ classes }) => classes,
  quantise: quantiseWeights,
};

/** Several outputs are padded to whole SIMD vectors. */
function strideOf(shape: OutputShape): number {
  return shape.classes === 2 ? 1 : 4 * Math.ceil(shape.classes / 4);
}

function learn(task: TrainingTask<Settings, Consensus, Duals>): TrainingOutput<DualSum, Duals> {
  const { problem, rows, shared, localState } = task;
  const { classes, settings, shards } = problem;
  return inArenaOf(rows.columns, (arena) => {
    const { createSdca, ascendDuals, addDualSum } = arena.kernels(LINEAR_KERNELS);
    const width = problem.columns + 1;
    const stride = strideOf(problem);
    const weights = shared ? arena.copy(shared.warmStart) : arena.allocate(Float32Array, width * stride);
    const duals = localState
      ? arena.copy(localState.duals)
      : arena.allocate(Float32Array, rows.labels.length * classes);
    // Each q starts as its one-hot label, which corresponds to weights of zero.
    if (!localState) for (const [row, label] of rows.labels.entries()) duals[row * classes + label] = 1;
    const costs = Float64Array.from(problem.classWeights, (weight) => settings.c * weight);
    const sdca = createSdca(describeProblem(arena, rows, width), classes, stride, costs, weights, duals);
    const order = arena.copy(Int32Array.from(rows.labels.keys()));
    const random = new Random(problem.seed, task.shard, task.round);
    const passes = passLimit(problem, settings.maxIterations);
    const mean = ascend(weights, passes, shards === 1, () => {
      random.shuffle(order, order.length);
      return ascendDuals(sdca, order, inverseRho(problem)) === 1;
    });
    if (shards === 1) return { update: { dualSum: mean ?? detach(weights) } };
    // ADMM needs this shard's dual sum alone, without the warm start that the weights include.
    weights.fill(0);
    addDualSum(sdca);
    return { update: { dualSum: detach(weights) }, localState: { duals: detach(duals) } };
  });
}

/**
 * Runs passes until one says that it is the last. The passes needed grow with C times a row's squared norm, and until
 * then the weights follow the last few rows. So if the passes run out, this returns the mean weights of their second
 * half, which is the paper's averaging option.
 */
function ascend(
  weights: Float32Array,
  passes: number,
  mayAverage: boolean,
  pass: () => boolean,
): Float32Array | undefined {
  let mean: Float32Array | undefined;
  for (let passesLeft = passes, count = 0; passesLeft > 0; passesLeft--) {
    if (!pass()) return undefined;
    if (!mayAverage || passesLeft > passes / 2) continue;
    mean ??= new Float32Array(weights.length);
    count++;
    for (let i = 0; i < mean.length; i++) mean[i] += (weights[i] - mean[i]) / count;
  }
  return mean;
}
