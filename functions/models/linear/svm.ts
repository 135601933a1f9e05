/**
 * A one-vs-rest linear SVM with squared hinge loss and an L2 penalty, trained by dual coordinate descent. This is the
 * problem that `LinearSVC` solves by default. See github.com/scikit-learn/scikit-learn, sklearn/svm/_classes.py.
 *
 * `LinearSVC` penalises the bias like any other weight. Shoal penalises it up to ten times as heavily, to converge in
 * fewer passes (dual-coordinate-descent.ts, which also gives the solver's source). `contrast` scales each term's
 * penalty by NBSVM's log-count ratio (log-count-ratio.ts). Over several shards it uses one-shot.ts or admm.ts.
 */

import type { Vectors } from '../../features/vectors';
import { Arena } from '../../wasm/arena';
import { floatParam, integerParam } from '../hyperparameter-specs';
import {
  blockStart,
  type Model,
  outputCount,
  type TrainingOutput,
  type TrainingProblem,
  type TrainingTask,
} from '../model';
import { Random } from '../random';
import {
  type Consensus,
  type DualSum,
  type Duals,
  inverseRho,
  isOneShot,
  PASSES_PER_ROUND,
  passLimit,
  type Sharding,
  svmRoundCount,
  updateConsensus,
} from './admm';
import { BATCH_SIZE, chooseBiasInversePenalty, solveDual } from './dual-coordinate-descent';
import { LINEAR_KERNELS } from './kernels';
import type { LinearParameters } from './linear-scorer';
import { linearScorer } from './linear-scorer';
import { computeInversePenalties, countDocumentFrequencies, type DocumentFrequencies } from './log-count-ratio';
import { minTextRows, withScaledColumns } from './one-shot';
import { quantiseWeights } from './quantisation';

type Settings = { readonly c: number; readonly contrast: number; readonly maxIterations: number };

/** `inversePenalties` is empty unless there was a counting round. */
type Shared = Consensus & { readonly inversePenalties: Float32Array };
/** A counting round fills in only the frequencies, and any other round only the dual sum. */
type Update = DualSum & DocumentFrequencies;

const EMPTY = new Float32Array(0);
const EMPTY_UPDATE: Update = { dualSum: EMPTY, classCounts: EMPTY, totalCounts: EMPTY, squareSums: EMPTY };

/** The work, in entries × class batches, that makes a task long enough to be worth loading the rows for. */
const WORK_PER_BLOCK = 6e6;
/** More blocks than this would spend more time on loading the rows than they save. */
const MAX_BLOCKS = 32;
/** More than a trial has, since trials run side by side. */
const MIN_REPLICATED_ROWS = 2 ** 18;
const NORM_SAMPLE_ROWS = 1000;

/**
 * A block is one or more class batches. During training each array holds the block's classes one after another, and a
 * class has a weight for each column, then its bias.
 */
export const svm: Model<Settings, Update, Shared, Duals, LinearParameters> = {
  settings: {
    c: floatParam(
      'The inverse of the L2 regularisation strength: smaller is stronger (scikit-learn: C).',
      1,
      1e-6,
      1e6,
    ),
    contrast: floatParam(
      "The exponent of NBSVM's log-count ratio, which lowers the penalty on terms that set a class apart. 0 is a plain SVM, and 2 is NBSVM's scaling.",
      0,
      0,
      4,
    ),
    maxIterations: integerParam('The maximum number of passes over the rows (scikit-learn: max_iter).', 200, 1, 1e5),
  },
  trainsInPlace: true,
  rowStateBytes: ({ classes }) => (Float32Array.BYTES_PER_ELEMENT * classes) / MAX_BLOCKS,
  minShardRows: minTextRows,
  schedule(problem) {
    const blocks = blockCount(problem);
    return {
      blocks,
      rounds: svmRoundCount(shardingOf(problem)) + Number(hasCountingRound(problem)),
      estimatedWork: (10 * batchCount(problem) * problem.entries) / blocks,
    };
  },
  learn,
  finishRound(total, problem, previous) {
    if (hasCountingRound(problem) && !previous) {
      const weights = new Float32Array(total.classCounts.length);
      const inversePenalties = computeInversePenalties(total, problem.settings.contrast);
      return { weights, warmStart: weights, inversePenalties };
    }
    return {
      ...updateConsensus(total, shardingOf(problem), previous),
      inversePenalties: previous?.inversePenalties ?? EMPTY,
    };
  },
  assemble,
  scorer: linearScorer,
  weightsPerColumn: ({ classes }) => classes,
  quantise: quantiseWeights,
};

/** It has `minRows` only if its shards are averaged as a text's. */
function shardingOf(problem: TrainingProblem<Settings>): Sharding {
  const asText = { ...problem, minRows: minTextRows(problem) };
  return isOneShot(asText) ? asText : problem;
}

/** Averaging cancels the error that a few passes leave. The passes needed grow with the rows' squared norm. */
function passesToAverage({ starts, values, labels }: Vectors): number {
  const count = Math.min(labels.length, NORM_SAMPLE_ROWS);
  const squares = values.subarray(0, starts[count]).reduce((total, value) => total + value * value, 0);
  return PASSES_PER_ROUND * Math.max(1, Math.round(squares / count));
}

/** Shards that seek a consensus need the same log-count ratios, so their first round only counts. */
function hasCountingRound(problem: TrainingProblem<Settings>): boolean {
  return !isOneShot(shardingOf(problem)) && problem.settings.contrast > 0;
}

function batchCount(problem: TrainingProblem<Settings>): number {
  return Math.ceil(outputCount(problem) / BATCH_SIZE);
}

function blockCount(problem: TrainingProblem<Settings>): number {
  const work = (batchCount(problem) * problem.entries) / problem.shards;
  return Math.max(1, Math.min(batchCount(problem), MAX_BLOCKS, Math.round(work / WORK_PER_BLOCK)));
}

/**
 * Replicas take a little more work, so they are for a long fit that has no other batch, label or shard to use the cores.
 * A table's columns are in every row, so there the replicas' steps would only get in each other's way.
 */
function usesReplicas({ problem, labelSets }: Pick<TrainingTask<Settings>, 'problem' | 'labelSets'>): boolean {
  const isAlone = problem.shards === 1 && batchCount(problem) === 1 && labelSets === undefined;
  return isAlone && problem.rows >= MIN_REPLICATED_ROWS && problem.firstTextColumn === 0;
}

/** The first output that a block trains. */
function firstOutput(block: number, problem: TrainingProblem<Settings>): number {
  return Math.min(outputCount(problem), BATCH_SIZE * blockStart(block, blockCount(problem), batchCount(problem)));
}

function learn(task: TrainingTask<Settings, Shared, Duals>): TrainingOutput<Update, Duals> {
  const { problem, rows, block, shard, round, shared, documentFrequencies } = task;
  const { shards } = problem;
  const { c, contrast, maxIterations } = problem.settings;
  const classCount = firstOutput(block + 1, problem) - firstOutput(block, problem);
  const firstClass = problem.classes === 2 ? 1 : firstOutput(block, problem);
  const width = problem.columns + 1;
  const duals = task.localState?.duals ?? new Float32Array(classCount * rows.labels.length);
  const frequencies =
    contrast > 0 && !shared ? countDocumentFrequencies(rows, firstClass, classCount, width) : undefined;
  if (frequencies && hasCountingRound(problem))
    return { update: { ...EMPTY_UPDATE, ...frequencies }, localState: { duals } };
  const inversePenalties = frequencies ? computeInversePenalties(frequencies, contrast) : shared?.inversePenalties;
  const weights = shared?.warmStart.slice() ?? new Float32Array(classCount * width);
  const sharding = shardingOf(problem);
  const solve = (scaledRows: Vectors, maxPasses: number): void =>
    solveDual(
      {
        rows: scaledRows,
        inversePenalties: inversePenalties?.length ? inversePenalties : undefined,
        biasInversePenalty: chooseBiasInversePenalty(problem.rows),
        firstClass,
        classCount,
        costs: problem.classWeights.map((weight) => c * weight),
        inverseRho: inverseRho(sharding),
        weights,
        duals,
      },
      {
        seed: new Random(problem.seed, shard, round).nextInt(2 ** 32),
        maxPasses,
        reportsDualSum: shards > 1,
        usesReplicas: usesReplicas(task),
        parallelFor: task.parallelFor,
      },
    );
  if (shards > 1 && sharding.minRows && documentFrequencies) {
    const maxPasses = Math.min(maxIterations, passesToAverage(rows));
    withScaledColumns(rows, { shards, documentFrequencies }, weights, (scaled) => solve(scaled, maxPasses));
  } else solve(rows, passLimit(sharding, maxIterations));
  return { update: { ...EMPTY_UPDATE, dualSum: weights }, localState: { duals } };
}

/** Transposes the blocks' weights from class by class to column by column, and separates the biases. */
function assemble(blocks: readonly Consensus[], problem: TrainingProblem<Settings>): LinearParameters {
  const { columns } = problem;
  const outputs = outputCount(problem);
  const width = columns + 1;
  if (outputs === 1)
    return { weights: blocks[0].weights.subarray(0, columns), biases: blocks[0].weights.subarray(columns) };
  // The scorer takes its weights in an arena, so that saves it a copy.
  const arena = new Arena();
  const weights = arena.reserve(Float32Array, width * outputs);
  for (const [block, { weights: source }] of blocks.entries()) {
    const { transposeWeights } = arena.kernels(LINEAR_KERNELS);
    const first = firstOutput(block, problem);
    arena.scoped(() => transposeWeights(source, source.length / width, width, weights, outputs, first));
  }
  return { weights: weights.subarray(0, columns * outputs), biases: weights.slice(columns * outputs) };
}
