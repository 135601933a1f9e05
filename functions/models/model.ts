import type { NamedArrays } from '../engine/frame';
import type { Weighting } from '../features/feature-settings';
import type { Vectors } from '../features/vectors';
import type { Vocabulary } from '../features/vocabulary';
import type { Scale } from '../features/weighting';
import type { CellColumn } from '../table/column-types';
import type { Arena } from '../wasm/arena';
import type { ParallelFor } from '../wasm/parallel-for';
import type { HyperparameterSpecs, Hyperparameters } from './hyperparameter-specs';

/** What a row's scores stand for. */
export interface OutputShape {
  /** 1 for regression. */
  readonly classes: number;
  readonly isRegression: boolean;
  /** A row has any number of the `classes` as its labels. */
  readonly isMultiLabel?: boolean;
  /** The `classes` are clusters, and a score is minus the squared distance to a centre. */
  readonly isClustering?: boolean;
}

/** The dimensions and hyperparameters that are needed to interpret a model's parameters. Stored in the model file. */
export interface ModelShape<S = Hyperparameters> extends OutputShape {
  readonly columns: number;
  /** The hyperparameters. */
  readonly settings: S;
}

/** What is known about the training data before any of it is loaded. */
export interface TrainingProblem<S = Hyperparameters> extends ModelShape<S> {
  /** The number of rows in all the shards together, or a slight overestimate. */
  readonly rows: number;
  /** The number of non-zero values in all the shards together, or a slight overestimate. */
  readonly entries: number;
  /** The columns from this one on are text terms. Those before it come from a table's cells. */
  readonly firstTextColumn: number;
  /** The number of shards, each a random sample of the rows. 1 when the rows fit a single task. */
  readonly shards: number;
  readonly seed: number;
  /** The sample weight of a row of each class. */
  readonly classWeights: readonly number[];
}

/** The size of the training rows, before they are divided into shards. */
export type SetSize = Omit<TrainingProblem, 'settings' | 'shards'>;

export type LabelSets = readonly (readonly number[])[];

/** One task's share of the training: one block, on one shard, in one round. */
export interface TrainingTask<S = Hyperparameters, Shared = NamedArrays, Local = NamedArrays> {
  readonly problem: TrainingProblem<S>;
  readonly block: number;
  readonly shard: number;
  readonly round: number;
  /** Cached and reused by other training tasks, so they must not be modified. */
  readonly rows: Vectors;
  /**
   * For a learner that `splitsOnCategories`: the categorical feature, counted from 0, that each one-hot column is a value
   * of, and -1 for any other column. It covers the columns that come from a table's cells.
   */
  readonly featureOfColumn?: Int32Array;
  /** If its columns are the vocabulary's terms: how many rows have each, in all the shards together. */
  readonly documentFrequencies?: Uint32Array;
  /** Spreads a kernel's loop over the cores that are free. Without it, use `serialFor`. */
  readonly parallelFor?: ParallelFor;
  /** For several labels: a row's label is an index into these sets of classes. */
  readonly labelSets?: LabelSets;
  /** For a learner that `isAdditive`: its update for the shard's earlier rows, which it goes on adding to. */
  readonly partialUpdate?: NamedArrays;
  /** What `finishRound` returned for this block after the previous round. Every shard gets the same. */
  readonly shared?: Shared;
  /** The `localState` that `learn` returned for this block and shard in the previous round. */
  readonly localState?: Local;
}

export interface TrainingOutput<Update, Local = never> {
  /** Combined with the other shards' updates. */
  readonly update: Update;
  /** Handed back to the same block and shard in the next round. */
  readonly localState?: Local;
}

export interface Schedule {
  readonly blocks: number;
  readonly rounds: number;
  /** Roughly how many operations it takes to train one block on all the rows. It balances lanes and scales projections. */
  readonly estimatedWork: number;
  /** Roughly how large the whole model is, if it is not a weight for each column and output. */
  readonly parameterBytes?: number;
}

/**
 * A training algorithm, as pure functions. Training is a grid: independent blocks (some of the classes, some of the
 * trees) by shards of rows. In each round every cell of the grid trains on its shard, and each block's updates are
 * combined. Training in a single task is the special case of one shard and one round.
 */
export interface Learner<
  S = Hyperparameters,
  Update extends NamedArrays = NamedArrays,
  Shared extends NamedArrays = NamedArrays,
  Local extends NamedArrays = NamedArrays,
  Parameters extends NamedArrays = Shared,
> {
  /** Its updates are sums over rows, so a shard need not be a random sample. */
  readonly isAdditive?: boolean;
  /** It makes no copy or index of its rows, so one task can hold more of them. */
  readonly trainsInPlace?: boolean;
  /** It treats a feature's one-hot columns as one, so its tasks have `featureOfColumn`. */
  readonly splitsOnCategories?: boolean;
  /** How many weights it has for each column, if not one. */
  weightsPerColumn?(shape: ModelShape<S>): number;
  /** With this many rows in each shard it takes one round, and loses nothing by having more shards than it needs. */
  minShardRows?(size: SetSize): number;
  /** The bytes that a task keeps for each of its rows, if they grow with the classes. */
  rowStateBytes?(shape: OutputShape): number;
  schedule(problem: TrainingProblem<S>): Schedule;
  learn(task: TrainingTask<S, Shared, Local>): TrainingOutput<Update, Local>;
  /** Joins one shard's update to the total of those before it, which it may modify. Without it, updates are summed. */
  combine?(total: Update, update: Update): Update;
  /** Turns a block's combined update into the state that all its shards share in the next round. */
  finishRound(total: Update, problem: TrainingProblem<S>, previous?: Shared): Shared;
  /** True ends a block's training before the scheduled number of rounds. */
  hasConverged?(shared: Shared): boolean;
  /** Joins the blocks, after their last round, into the parameters that the model file stores. */
  assemble(blocks: readonly Shared[], problem: TrainingProblem<S>): Parameters;
}

/**
 * Gives the scores of some rows, row by row. A classifier has a logit for each class: a log-probability up to scale
 * and shift. A regressor has its prediction. They may be in the scorer's arena, for the caller to free.
 */
export type Scorer = (rows: Vectors) => Float64Array;

/** Writes one row's scores into `scores`. */
export type RowScorer = (rows: Vectors, row: number, scores: Float64Array) => void;

export function rowByRow({ classes }: Pick<OutputShape, 'classes'>, scoreRow: RowScorer): Scorer {
  const rowScores = new Float64Array(classes);
  return (rows) => {
    const scores = new Float64Array(rows.labels.length * classes);
    for (let row = 0; row < rows.labels.length; row++) {
      scoreRow(rows, row, rowScores);
      for (let label = 0; label < classes; label++) scores[row * classes + label] = rowScores[label];
    }
    return scores;
  };
}

/** What a model's classes and columns are called, and how its numbers were scaled. */
export interface Legend {
  readonly labels: readonly string[];
  readonly cells: readonly CellColumn[];
  /** The terms of the first columns. Any after them are dense, and have no names. */
  readonly terms: Vocabulary;
  readonly scales: ReadonlyMap<number, Scale>;
}

export interface Model<
  S = Hyperparameters,
  Update extends NamedArrays = NamedArrays,
  Shared extends NamedArrays = NamedArrays,
  Local extends NamedArrays = NamedArrays,
  Parameters extends NamedArrays = Shared,
> extends Learner<S, Update, Shared, Local, Parameters> {
  /** The hyperparameters. The job schema and its descriptions are generated from these. */
  readonly settings: HyperparameterSpecs<S>;
  /** Where this model's default feature weighting differs from the basic preset's. */
  readonly weighting?: Partial<Weighting>;
  readonly supportsRegression?: boolean;
  /** It cannot predict classes. */
  readonly isRegressionOnly?: boolean;
  readonly supportsMultiLabel?: boolean;
  /** Scoring is most of its work, so evaluation is spread over more tasks. */
  readonly isSlowToScore?: boolean;
  /** It may keep its parameters in `arena`, which is where it prefers its rows. */
  scorer(parameters: Parameters, shape: ModelShape<S>, arena: Arena): Scorer;
  /** Rounds its weights, so that they compress well, if its features are all of about one size. It may overwrite them. */
  quantise?(parameters: NamedArrays, documentFrequencies: Uint32Array): NamedArrays;
  /** The model as lines of text. */
  rules?(parameters: Parameters, shape: ModelShape<S>, legend: Legend): string[];
  /**
   * This model, and then ever smaller ones within it, such as its first trees, which can be validated without more
   * training. The `parameters` of each give only what it adds to the scores of the next.
   */
  submodels?(parameters: Parameters, problem: TrainingProblem<S>): { settings: S; parameters: Parameters }[];
  /** A note for the user about how it will be trained, worded to follow the model's name. */
  caveat?(problem: TrainingProblem<S>): string | undefined;
}

function addInto(total: NamedArrays[string], part: NamedArrays[string]): void {
  for (let i = 0; i < total.length; i++) total[i] += part[i];
}

/** Element-wise addition, into `total`. */
export function addArrays<T extends NamedArrays>(total: T, update: T): T {
  for (const name of Object.keys(total)) addInto(total[name], update[name]);
  return total;
}

/** The index of a block's first item, when `count` items are divided as evenly as possible among `blocks`. */
export function blockStart(block: number, blocks: number, count: number): number {
  return Math.floor((block * count) / blocks);
}

/** The maximum size of a shard's vectors. It leaves room in memory for a model to make its own copy of them. */
export const MAX_SHARD_BYTES = 2 ** 29;

/** How many scores a linear or a boosted model learns. With two classes, the first one's stays at 0. */
export function outputCount({ classes }: Pick<ModelShape, 'classes'>): number {
  return classes === 2 ? 1 : classes;
}

export function answerKind({ isRegression, isClustering, isMultiLabel }: OutputShape): string {
  return isRegression ? 'numbers' : isClustering ? 'clusters' : isMultiLabel ? 'several labels' : 'classes';
}
