/**
 * A multilayer perceptron with ReLU hidden layers and a softmax output, trained on cross-entropy by backpropagation.
 * Rumelhart, Hinton and Williams, "Learning representations by back-propagating errors". See
 * github.com/scikit-learn/scikit-learn, doc/modules/neural_networks_supervised.rst and
 * sklearn/neural_network/_multilayer_perceptron.py.
 *
 * scikit-learn takes mini-batch steps of Adam or SGD, with an L2 penalty. Shoal has no penalty, and takes a step of
 * row-wise AdaGrad (network.ts) for each training row. A zero input then needs no work in either pass, so sparse text
 * costs only its non-zero values. Early stopping is on by default, and watches the Brier score instead of accuracy.
 * Over several shards it uses model averaging (averaging.ts).
 */

import type { Vectors } from '../../features/vectors';
import { softmax } from '../calibration';
import { floatParam, integerParam } from '../hyperparameter-specs';
import {
  type Model,
  type ModelShape,
  rowByRow,
  type TrainingOutput,
  type TrainingProblem,
  type TrainingTask,
} from '../model';
import { Random } from '../random';
import { applyMeanDeltas, toDeltas, type WeightDeltas } from './averaging';
import { Network } from './network';

type Settings = { readonly hidden: readonly number[]; readonly epochs: number; readonly learningRate: number };

type Weights = { readonly weights: Float32Array };
/** For each row of each weight matrix, the running sum of its mean squared gradients. */
type AdaGradState = { readonly accumulators: Float32Array };

/** The number of averaging rounds over several shards. The epochs are divided among them. */
const ROUNDS = 8;
/** Early stopping holds out one row in this many. */
const HOLDOUT_ONE_IN = 10;
/** With fewer rows than this, none is held out and there is no early stopping. */
const MIN_ROWS_FOR_HOLDOUT = 200;
/** The limit when `epochs` is 0. */
const MAX_EPOCHS = 200;
/** A guess at when early stopping will end, used only to estimate the work. */
const TYPICAL_EPOCHS = 5;
/** Early stopping waits this many steps for an improvement, but at least one epoch and at most ten. */
const PATIENCE_STEPS = 30_000;
/** The held-out loss must fall by this fraction to count as an improvement. */
const MIN_IMPROVEMENT = 0.002;
/** Keeps AdaGrad from dividing by zero. */
const INITIAL_ACCUMULATOR = 1e-6;

export const mlp: Model<Settings, WeightDeltas, Weights, AdaGradState> = {
  settings: {
    hidden: {
      description: 'The number of units in each hidden layer (scikit-learn: hidden_layer_sizes).',
      default: [100],
      range: [1, 4096],
      isInteger: true,
    },
    epochs: integerParam(
      'The number of passes over the rows. 0 means early stopping, on a held-out tenth of them (scikit-learn: max_iter, early_stopping).',
      0,
      0,
      10_000,
    ),
    learningRate: floatParam("AdaGrad's initial learning rate (scikit-learn: learning_rate_init).", 0.01, 1e-6, 10),
  },
  schedule: (problem) => ({
    blocks: 1,
    rounds: problem.shards === 1 ? 1 : ROUNDS,
    estimatedWork: 2 * (problem.settings.epochs || TYPICAL_EPOCHS) * problem.entries * problem.settings.hidden[0],
  }),
  learn,
  finishRound: (total, problem, previous) => ({
    weights: applyMeanDeltas(() => previous?.weights ?? initialWeights(problem), total),
  }),
  assemble: ([onlyBlock]) => onlyBlock,
  scorer({ weights }, shape) {
    const network = new Network(weights, layerSizes(shape));
    return rowByRow(shape, (rows, row, scores) => scores.set(network.forward(rows, row)));
  },
  weightsPerColumn: ({ settings }) => settings.hidden[0],
};

function layerSizes({ columns, classes, settings }: ModelShape<Settings>): number[] {
  return [columns, ...settings.hidden, classes];
}

/** Glorot uniform initialisation. It depends only on the seed, so every shard starts from the same weights. */
function initialWeights(problem: TrainingProblem<Settings>): Float32Array {
  const sizes = layerSizes(problem);
  const weights = new Float32Array(sizes.slice(1).reduce((sum, size, layer) => sum + (sizes[layer] + 1) * size, 0));
  const random = new Random(problem.seed);
  for (let layer = 1, i = 0; layer < sizes.length; layer++) {
    const bound = Math.sqrt(6 / (sizes[layer - 1] + sizes[layer]));
    for (const end = i + (sizes[layer - 1] + 1) * sizes[layer]; i < end; i++)
      weights[i] = bound * (2 * random.nextFloat() - 1);
  }
  return weights;
}

function learn(task: TrainingTask<Settings, Weights, AdaGradState>): TrainingOutput<WeightDeltas, AdaGradState> {
  const { problem, rows, shard, round, shared } = task;
  const { shards, settings } = problem;
  const startWeights = shared?.weights ?? initialWeights(problem);
  const network = new Network(startWeights, layerSizes(problem));
  const accumulatorCount = layerSizes(problem)
    .slice(0, -1)
    .reduce((sum, size) => sum + size + 1, 0);
  const accumulators = task.localState?.accumulators ?? new Float32Array(accumulatorCount).fill(INITIAL_ACCUMULATOR);
  // This shuffle does not depend on the round, so a shard holds out the same rows in every round.
  const allRows = Int32Array.from(rows.labels.keys());
  new Random(problem.seed, shard).shuffle(allRows, allRows.length);
  const holdoutSize =
    settings.epochs === 0 && allRows.length >= MIN_ROWS_FOR_HOLDOUT ? Math.floor(allRows.length / HOLDOUT_ONE_IN) : 0;
  const holdout = allRows.subarray(0, holdoutSize);
  const order = allRows.subarray(holdoutSize);
  const random = new Random(problem.seed, shard, round);
  const maxEpochs = Math.ceil((settings.epochs || MAX_EPOCHS) / (shards === 1 ? 1 : ROUNDS));
  const bestWeights = holdoutSize > 0 ? startWeights.slice() : network.weights;
  let bestLoss = holdoutSize > 0 && shared ? holdoutLoss(network, rows, holdout, problem) : Infinity;
  for (let epoch = 0, stalledSteps = 0; epoch < maxEpochs && stalledSteps < PATIENCE_STEPS; epoch++) {
    random.shuffle(order, order.length);
    for (const row of order) {
      const gradient = outputGradient(network, rows, row);
      for (let i = 0; i < gradient.length; i++) gradient[i] *= problem.classWeights[rows.labels[row]];
      network.backward(rows, row, gradient, accumulators, settings.learningRate);
    }
    if (holdoutSize === 0) continue;
    const loss = holdoutLoss(network, rows, holdout, problem);
    stalledSteps =
      loss < (1 - MIN_IMPROVEMENT) * bestLoss ? 0 : stalledSteps + Math.max(order.length, PATIENCE_STEPS / 10);
    if (loss >= bestLoss) continue;
    bestLoss = loss;
    bestWeights.set(network.weights);
  }
  return { update: toDeltas(bestWeights, startWeights, shards), localState: { accumulators } };
}

/** Runs the forward pass and returns the cross-entropy's gradient at the logits: probabilities minus one-hot label. */
function outputGradient(network: Network, rows: Vectors, row: number): Float64Array {
  const gradient = network.forward(rows, row);
  softmax(gradient, 1);
  gradient[rows.labels[row]] -= 1;
  return gradient;
}

/** The class-weighted sum of the rows' Brier scores. */
function holdoutLoss(
  network: Network,
  rows: Vectors,
  holdout: Int32Array,
  { classWeights }: TrainingProblem<Settings>,
): number {
  const squaredError = (row: number): number =>
    outputGradient(network, rows, row).reduce((sum, error) => sum + error * error, 0);
  return holdout.reduce((loss, row) => loss + classWeights[rows.labels[row]] * squaredError(row), 0);
}
