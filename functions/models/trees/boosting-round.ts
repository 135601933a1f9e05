import { selectRows, type Vectors } from '../../features/vectors';
import { indices } from '../../math/indices';
import { Arena } from '../../wasm/arena';
import type { Address } from '../../wasm/kernel-module';
import { log } from '../../wasm/math/portable-math';
import { serialFor } from '../../wasm/parallel-for';
import { blockStart, outputCount, type TrainingOutput, type TrainingProblem, type TrainingTask } from '../model';
import { Random } from '../random';
import { binRows, padded } from './binned-matrix';
import { type BinningInput, chooseBins } from './bins';
import { type BoostedTrees, boostedScorer, joinTrees } from './boosted-trees';
import { columnsByCategory } from './categories';
import { type EncodingSettings, encodeCategories } from './category-encoding';
import { type TableTotals, targetCount } from './category-tables';
import { type GrowthSettings, HistogramGrower } from './histogram-grower';
import { type BoostingKernels, boostingKernels } from './kernels';

export type BoostSettings = GrowthSettings & EncodingSettings & { readonly trees: number; readonly pilotTrees: number };

export type BoostingState = BoostedTrees & TableTotals;

/** Each row's raw scores under the shared model's first `treeCount[0]` trees, so that no tree is scored twice. */
export type ScoreCache = { readonly scores: Float64Array; readonly treeCount: Uint32Array };

type Problem = TrainingProblem<BoostSettings>;
type Task = TrainingTask<BoostSettings, BoostingState, ScoreCache>;

/** The maximum number of averaging rounds over several shards. */
const MAX_ROUNDS = 10;
const PILOT_SETTINGS = { learningRate: 0.3, leaves: 31, columnShare: 0 };

export function roundCount({ shards, settings }: Problem): number {
  return shards === 1 ? 1 : Math.min(MAX_ROUNDS, settings.trees);
}

/** One shard's iterations in one round. Outputs are divided by the number of shards, so that joining averages them. */
export function boostShard(task: Task): TrainingOutput<BoostingState, ScoreCache> {
  const { problem, shared, round, shard, featureOfColumn = new Int32Array(0) } = task;
  const { settings, shards } = problem;
  const outputs = outputCount(problem);
  const categories = columnsByCategory(featureOfColumn);
  const kernels = boostingKernels(Arena.of(task.rows.columns) ?? new Arena(), task.parallelFor ?? serialFor);
  const hasPilot = settings.pilotTrees > 0 && shards === 1;
  const { copies, derived, tables } = encodeCategories(
    task.rows,
    categories,
    problem,
    hasPilot ? () => pilotResiduals(kernels, task.rows, categories, problem) : undefined,
  );
  const rows = repeatRows(task.rows, copies);
  const input = { rows, columnCount: problem.columns, categories, derived };
  const cache = shared && scoreNewTrees(shared, task.localState, input, problem);
  const priors = shared ? new Float64Array(outputs) : priorScores(task.rows, problem);
  const trees: BoostedTrees[] = [];
  kernels.arena.scoped(() => {
    const matrix = binRows(kernels, input, chooseBins(input, settings.leaves, settings.minLeaf * copies));
    const { loss, unit } = createLoss(kernels, rows, problem, priors, cache?.scores);
    const grower = new HistogramGrower(kernels, matrix, loss, copies, settings);
    const random = new Random(problem.seed, shard, round);
    const [start, end] = [round, round + 1].map((each) => blockStart(each, roundCount(problem), settings.trees));
    for (let tree = start * outputs; tree < end * outputs; tree++)
      trees.push(grower.grow(tree % outputs, random.nextInt(2 ** 32), unit / shards));
  });
  return {
    update: { ...tables, ...joinTrees(trees), priors: priors.map((prior) => prior / shards) },
    localState: cache ?? { scores: new Float64Array(0), treeCount: Uint32Array.of(0) },
  };
}

/** For each target, what a brief model that lacks the encoded categories leaves of it, by row. */
function pilotResiduals(
  kernels: BoostingKernels,
  rows: Vectors,
  categories: readonly number[][],
  problem: Problem,
): Float32Array[] {
  const { pilotTrees, oneHotMaxSize } = problem.settings;
  const settings = { ...problem.settings, ...PILOT_SETTINGS };
  const outputs = outputCount(problem);
  const input = { rows, columnCount: problem.columns, categories, derived: [] };
  return kernels.arena.scoped(() => {
    const encoded = new Set(categories.filter(({ length }) => length > oneHotMaxSize).flat());
    const { dense, sparse } = chooseBins(input, settings.leaves, settings.minLeaf);
    const isPlain = (feature: (typeof dense)[number]): boolean =>
      !encoded.has('columns' in feature ? feature.columns[0] : feature.column);
    const matrix = binRows(kernels, input, {
      derived: [],
      dense: dense.filter(isPlain),
      sparse: sparse.filter(isPlain),
    });
    const { loss, derivatives } = createLoss(kernels, rows, problem, priorScores(rows, problem));
    const grower = new HistogramGrower(kernels, matrix, loss, 1, settings);
    const random = new Random(problem.seed);
    for (let tree = 0; tree < pilotTrees * outputs; tree++) grower.grow(tree % outputs, random.nextInt(2 ** 32), 1);
    // Growing a tree leaves behind the gradients that it was fitted to.
    return indices(targetCount(outputs)).map((output) => {
      grower.grow(output, 0, 1);
      return new Float32Array(rows.labels.length).map((_, row) => -derivatives[2 * row]);
    });
  });
}

function repeatRows(rows: Vectors, copies: number): Vectors {
  if (copies === 1) return rows;
  return selectRows(
    rows,
    new Uint32Array(rows.labels.length * copies).map((_, i) => i / copies),
  );
}

/** The mean target, or each class's smoothed log-odds against the first class. */
function priorScores({ labels, targets }: Vectors, problem: Problem): Float64Array {
  if (problem.isRegression) return Float64Array.of(targets.reduce((sum, target) => sum + target / targets.length, 0));
  const weights = new Float64Array(problem.classes).fill(0.5);
  for (let row = 0; row < labels.length; row++) weights[labels[row]] += problem.classWeights[labels[row]];
  return weights.map((weight) => log(weight / weights[0])).slice(-outputCount(problem));
}

/** Rows are scored with their own ordered statistics, since the shared tables hold their targets. */
function scoreNewTrees(
  shared: BoostedTrees,
  cache: ScoreCache | undefined,
  input: BinningInput,
  problem: Problem,
): ScoreCache {
  const { rows, derived } = input;
  const outputs = outputCount(problem);
  const scoredTrees = cache?.treeCount[0] ?? 0;
  const scores = new Float64Array(rows.labels.length * outputs);
  scores.set(cache?.scores ?? []);
  const priors = scoredTrees === 0 ? shared.priors : new Float64Array(outputs);
  const newTrees = { ...shared, priors, roots: shared.roots.subarray(scoredTrees) };
  const score = boostedScorer(newTrees, problem.columns, derived.length, (_, row, values) => {
    for (let i = 0; i < derived.length; i++) values[i] = derived[i][row];
  });
  const rowScores = new Float64Array(outputs);
  for (let row = 0; row < rows.labels.length; row++) {
    score(rows, row, rowScores);
    for (let output = 0; output < outputs; output++) scores[row * outputs + output] += rowScores[output];
  }
  return { scores, treeCount: Uint32Array.of(shared.roots.length) };
}

/**
 * The kernels work in single precision, so a regression's scores are residuals, as multiples of `unit`, which is the
 * largest of them. `sharedScores` is row-major.
 */
function createLoss(
  kernels: BoostingKernels,
  { labels, targets }: Vectors,
  { classes, classWeights, isRegression }: Problem,
  priors: Float64Array,
  sharedScores?: Float64Array,
): { loss: Address<'Loss'>; unit: number; derivatives: Float32Array } {
  const { arena } = kernels;
  const stride = padded(labels.length);
  const scoreOf = (row: number, output: number): number =>
    (sharedScores ? sharedScores[row * priors.length + output] : priors[output]) - (isRegression ? targets[row] : 0);
  let largest = 0;
  for (let row = 0; row < targets.length; row++) largest = Math.max(largest, Math.abs(scoreOf(row, 0)));
  const unit = largest || 1;
  const scores = arena.allocate(Float32Array, priors.length * stride);
  for (let output = 0; output < priors.length; output++)
    for (let row = 0; row < labels.length; row++) scores[output * stride + row] = scoreOf(row, output) / unit;
  const weights = arena.allocate(Float32Array, stride);
  for (let row = 0; row < labels.length; row++) weights[row] = classWeights[labels[row]];
  const derivatives = arena.allocate(Float32Array, 2 * stride);
  return { loss: kernels.createLoss(classes, stride, scores, labels, weights, derivatives), unit, derivatives };
}
