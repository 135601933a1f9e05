/**
 * Word2Vec: skip-gram with negative sampling. Mikolov et al. (2013), "Distributed Representations of Words and Phrases
 * and their Compositionality". See github.com/tmikolov/word2vec, word2vec.c, whose subsampling formula and randomly
 * shortened window this follows.
 *
 * That program draws new negative samples for every pair of words. Shoal draws one set for each centre word and uses it
 * for the whole window, so that their vectors stay in the CPU cache. It also shuffles the rows in each epoch, and runs
 * on one thread, so the result is reproducible. Over several shards, each epoch is a round of model averaging.
 */

import type { Vectors } from '../../features/vectors';
import { exp } from '../../wasm/math/portable-math';
import type { Learner, TrainingOutput, TrainingProblem, TrainingTask } from '../model';
import { Random } from '../random';
import { applyMeanDeltas, toDeltas, type WeightDeltas } from './averaging';
import { createWorkspace, type Workspace } from './workspace';

export type Word2VecSettings = Readonly<Record<'dimensions' | 'window' | 'negatives' | 'epochs', number>>;

/** Every term's input vector, which becomes its embedding, then every term's output vector. */
type Weights = { readonly weights: Float32Array };

const INITIAL_LEARNING_RATE = 0.025;
const FINAL_LEARNING_RATE = 0.0001;
/** Words that make up much more than this fraction of the text are randomly subsampled. */
const SUBSAMPLING_THRESHOLD = 1e-3;
const NOISE_TABLE_SIZE = 2 ** 20;
/** The logistic function from -8 to 8, in steps of 1/64. */
const SIGMOID_TABLE = Float32Array.from({ length: 1025 }, (_, i) => 1 / (1 + exp(8 - i / 64)));

export const word2vec: Learner<Word2VecSettings, WeightDeltas, Weights, never, { embedding: Float32Array }> = {
  schedule: ({ shards, entries, settings }) => ({
    blocks: 1,
    rounds: shards === 1 ? 1 : settings.epochs,
    estimatedWork: entries * settings.epochs * settings.window * settings.negatives * settings.dimensions,
  }),
  weightsPerColumn: ({ settings }) => 2 * settings.dimensions,
  learn,
  finishRound: (total, problem, previous) => ({
    weights: applyMeanDeltas(() => previous?.weights ?? initialWeights(problem), total),
  }),
  assemble: ([{ weights }]) => ({ embedding: weights.subarray(0, weights.length / 2) }),
};

/** The input vectors start small and random, and the output vectors at zero. */
function initialWeights({ columns, settings: { dimensions }, seed }: TrainingProblem<Word2VecSettings>): Float32Array {
  const weights = new Float32Array(2 * columns * dimensions);
  const random = new Random(seed);
  for (let i = 0; i < weights.length / 2; i++) weights[i] = (2 * random.nextFloat() - 1) / dimensions;
  return weights;
}

function learn(task: TrainingTask<Word2VecSettings, Weights, never>): TrainingOutput<WeightDeltas> {
  const { problem, rows, shard, round, shared } = task;
  const { epochs, window, negatives, dimensions } = problem.settings;
  const startWeights = shared?.weights ?? initialWeights(problem);
  const workspace = createWorkspace(startWeights, dimensions);
  const weights = workspace.floats.subarray(0, startWeights.length);
  const { keepProbabilities, noiseTable } = samplingTables(rows, problem.columns, problem.firstTextColumn);
  const random = new Random(problem.seed, shard, round);
  const order = Int32Array.from(rows.labels.keys());
  // The centre word, then its negative samples.
  const targets = new Int32Array(negatives + 1);
  for (let epoch = round; epoch < (problem.shards === 1 ? epochs : round + 1); epoch++) {
    random.shuffle(order, order.length);
    for (const [rowsDone, row] of order.entries()) {
      const learningRate =
        INITIAL_LEARNING_RATE -
        ((INITIAL_LEARNING_RATE - FINAL_LEARNING_RATE) * (epoch + rowsDone / order.length)) / epochs;
      const words = rows.columns
        .subarray(rows.starts[row], rows.starts[row + 1])
        .filter((word) => random.nextFloat() < keepProbabilities[word]);
      for (let centre = 0; centre < words.length; centre++) {
        targets[0] = words[centre];
        for (let i = 1; i < targets.length; i++) targets[i] = noiseTable[random.nextInt(noiseTable.length)];
        const radius = 1 + random.nextInt(window);
        for (let i = Math.max(0, centre - radius); i <= centre + radius && i < words.length; i++) {
          if (i !== centre) trainPair(workspace, dimensions, words[i] * dimensions, targets, learningRate);
        }
      }
    }
  }
  return { update: toDeltas(weights, startWeights, problem.shards) };
}

/**
 * One SGD step, which moves an input vector towards the first target's output vector and away from the others'. The
 * workspace holds the input vectors, the output vectors, and one more vector that collects the input vector's change.
 */
function trainPair(
  { floats, dot, addScaled }: Workspace,
  dimensions: number,
  inputOffset: number,
  targets: Int32Array,
  learningRate: number,
): void {
  const deltaOffset = floats.length - dimensions;
  for (let target = 0; target < targets.length; target++) {
    if (target > 0 && targets[target] === targets[0]) continue;
    const outputOffset = (deltaOffset >>> 1) + targets[target] * dimensions;
    const logit = Math.max(-8, Math.min(8, dot(inputOffset, outputOffset, dimensions)));
    const step = learningRate * ((target === 0 ? 1 : 0) - SIGMOID_TABLE[(64 * logit + 512.5) | 0]);
    addScaled(deltaOffset, outputOffset, step, dimensions);
    addScaled(outputOffset, inputOffset, step, dimensions);
  }
  addScaled(inputOffset, deltaOffset, 1, dimensions);
  // Subtracting the change from itself clears it for the next step.
  addScaled(deltaOffset, deltaOffset, -1, dimensions);
}

/**
 * Each word's probability of surviving subsampling, and the table that negative samples are drawn from. A word fills
 * that table in proportion to its count to the power of 3/4.
 */
function samplingTables(
  { columns }: Vectors,
  terms: number,
  cells: number,
): { keepProbabilities: Float64Array; noiseTable: Int32Array } {
  const counts = new Float64Array(terms);
  for (const word of columns) if (word >= cells) counts[word]++;
  const threshold = SUBSAMPLING_THRESHOLD * counts.reduce((sum, count) => sum + count, 0);
  const keepProbabilities = counts.map((count) =>
    count === 0 ? 0 : ((Math.sqrt(count / threshold) + 1) * threshold) / count,
  );
  const powers = counts.map((count) => Math.sqrt(count * Math.sqrt(count)));
  const total = powers.reduce((sum, power) => sum + power, 0);
  const noiseTable = new Int32Array(NOISE_TABLE_SIZE);
  for (let word = 0, cumulative = 0; word < terms; word++) {
    const start = (cumulative / total) * noiseTable.length;
    cumulative += powers[word];
    noiseTable.fill(word, start, (cumulative / total) * noiseTable.length + 1);
  }
  return { keepProbabilities, noiseTable };
}
