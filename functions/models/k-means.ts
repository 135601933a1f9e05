/**
 * k-means by Lloyd's algorithm, with greedy k-means++ seeding. Arthur and Vassilvitskii (2007), "k-means++: the
 * advantages of careful seeding". See github.com/scikit-learn/scikit-learn, sklearn/cluster/_kmeans.py.
 *
 * scikit-learn stops when the centres barely move. Shoal stops when the inertia, the sum of squared distances to the
 * nearest centres, barely falls. An empty cluster keeps its centre. The first shard is a random sample, so in the first
 * round it alone runs every restart to convergence, and keeps the best. Each later round is one iteration of that over all
 * the shards, which sum their rows by nearest centre.
 */

import type { Vectors } from '../features/vectors';
import { log } from '../wasm/math/portable-math';
import { argmax } from './calibration';
import { choiceParam, integerParam } from './hyperparameter-specs';
import {
  type Model,
  type RowScorer,
  rowByRow,
  type TrainingOutput,
  type TrainingProblem,
  type TrainingTask,
} from './model';
import { Random } from './random';

type Settings = {
  readonly k: number;
  readonly start: 'k-means++' | 'random';
  readonly restarts: number;
  readonly maxIterations: number;
};

/** `sums` is indexed by `column * k + cluster`, and `inertia` has one item. */
type ClusterSums = Readonly<Record<'sums' | 'sizes' | 'inertia', Float64Array>>;

/** `centres` is laid out like `sums`. The first round's inertia covers only one shard, so `inertias` leaves it out. */
type State = Readonly<Record<'centres' | 'inertias', Float64Array>>;

type Parameters = { readonly centres: Float64Array };

/** Iterations on one shard stop when the inertia falls by less than this fraction. */
const TOLERANCE = 1e-5;
/** The same for rounds over all the shards. It is looser because a round costs more than an iteration. */
const ROUND_TOLERANCE = 1e-4;

export const kMeans: Model<Settings, ClusterSums, State, never, Parameters> = {
  settings: {
    k: integerParam('The number of clusters (scikit-learn: n_clusters).', 8, 1, 1000),
    start: choiceParam('How the centres are initialised (scikit-learn: init).', ['k-means++', 'random']),
    restarts: integerParam(
      'The number of runs from different initial centres. The one with the lowest inertia is kept (scikit-learn: n_init).',
      10,
      1,
      1000,
    ),
    maxIterations: integerParam('The maximum number of iterations in each run (scikit-learn: max_iter).', 100, 1, 1000),
  },
  schedule: ({ shards, entries, settings }) => ({
    blocks: 1,
    rounds: shards === 1 ? 1 : 1 + settings.maxIterations,
    estimatedWork: 20 * entries * settings.k * settings.restarts,
  }),
  learn,
  finishRound(total, { settings }, previous) {
    const centres = previous?.centres ?? new Float64Array(total.sums.length);
    updateCentres(centres, total, settings.k);
    return { centres, inertias: Float64Array.from(previous ? [...previous.inertias, ...total.inertia] : []) };
  },
  hasConverged({ inertias }) {
    const [before, latest] = inertias.slice(-2);
    return before - latest < ROUND_TOLERANCE * (latest || 1);
  },
  assemble: ([{ centres }]) => ({ centres }),
  scorer: ({ centres }, shape) => rowByRow(shape, distanceScorer(centres, shape.settings.k)),
};

function learn({ problem, rows, shard, shared }: TrainingTask<Settings, State, never>): TrainingOutput<ClusterSums> {
  if (shared) return { update: assignRows(rows, shared.centres, problem.settings.k) };
  if (shard > 0 || rows.labels.length === 0) return { update: emptySums(problem.columns, problem.settings.k) };
  let best = converge(rows, problem, 0);
  for (let restart = 1; restart < problem.settings.restarts; restart++) {
    const sums = converge(rows, problem, restart);
    if (sums.inertia[0] < best.inertia[0]) best = sums;
  }
  return { update: best };
}

function converge(rows: Vectors, problem: TrainingProblem<Settings>, restart: number): ClusterSums {
  const { k, maxIterations } = problem.settings;
  const centres = initialCentres(rows, problem, new Random(problem.seed, restart));
  for (let iteration = 1, previousInertia = Infinity; ; iteration++) {
    const sums = assignRows(rows, centres, k);
    const [inertia] = sums.inertia;
    if (iteration === maxIterations || !(previousInertia - inertia > TOLERANCE * inertia)) return sums;
    previousInertia = inertia;
    updateCentres(centres, sums, k);
  }
}

function emptySums(columns: number, k: number): ClusterSums {
  return { sums: new Float64Array(columns * k), sizes: new Float64Array(k), inertia: new Float64Array(1) };
}

/** The assignment step: sums the rows that are nearest to each centre. */
function assignRows(rows: Vectors, centres: Float64Array, k: number): ClusterSums {
  const { starts, columns, values, labels } = rows;
  const { sums, sizes, inertia } = emptySums(centres.length / k, k);
  const score = distanceScorer(centres, k);
  const scores = new Float64Array(k);
  for (let row = 0; row < labels.length; row++) {
    score(rows, row, scores);
    const nearest = argmax(scores);
    sizes[nearest]++;
    inertia[0] -= scores[nearest];
    for (let i = starts[row], end = starts[row + 1]; i < end; i++) sums[columns[i] * k + nearest] += values[i];
  }
  return { sums, sizes, inertia };
}

/** The update step: moves each centre that has rows to their mean. */
function updateCentres(centres: Float64Array, { sums, sizes }: ClusterSums, k: number): void {
  for (let offset = 0; offset < sums.length; offset += k) {
    for (let cluster = 0; cluster < k; cluster++)
      if (sizes[cluster] > 0) centres[offset + cluster] = sums[offset + cluster] / sizes[cluster];
  }
}

/** A score is minus the squared distance to a centre, as 2x·c − ‖x‖² − ‖c‖², which needs only the non-zero values. */
function distanceScorer(centres: Float64Array, k: number): RowScorer {
  const squaredNorms = new Float64Array(k);
  for (let offset = 0; offset < centres.length; offset += k) {
    for (let cluster = 0; cluster < k; cluster++) squaredNorms[cluster] += centres[offset + cluster] ** 2;
  }
  return ({ starts, columns, values }, row, scores) => {
    let rowSquaredNorm = 0;
    for (let cluster = 0; cluster < k; cluster++) scores[cluster] = 0;
    for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
      const offset = columns[i] * k;
      const value = values[i];
      rowSquaredNorm += value * value;
      for (let cluster = 0; cluster < k; cluster++) scores[cluster] += value * centres[offset + cluster];
    }
    for (let cluster = 0; cluster < k; cluster++)
      scores[cluster] = Math.min(0, 2 * scores[cluster] - rowSquaredNorm - squaredNorms[cluster]);
  };
}

/**
 * For each centre after the first, greedy k-means++ samples 2 + ln k rows in proportion to their squared distance from
 * the nearest centre so far, and takes the one that lowers the inertia most.
 */
function initialCentres(
  rows: Vectors,
  { columns, settings: { k, start } }: TrainingProblem<Settings>,
  random: Random,
): Float64Array {
  const centres = new Float64Array(columns * k);
  const point = new Float64Array(columns);
  const score = new Float64Array(1);
  const total = (distances: Float64Array): number => distances.reduce((sum, distance) => sum + distance, 0);
  let distances: Float64Array = new Float64Array(rows.labels.length).fill(Infinity);
  for (let cluster = 0; cluster < k; cluster++) {
    const isWeighted = start === 'k-means++' && cluster > 0;
    const candidates = Array.from({ length: isWeighted ? 2 + Math.floor(log(k)) : 1 }, () => {
      // Random initialisation is uniform over the rows that do not coincide with a centre.
      const row = sampleIndex(isWeighted ? distances : distances.map((distance) => Number(distance > 1e-12)), random);
      point.fill(0);
      for (let i = rows.starts[row]; i < rows.starts[row + 1]; i++) point[rows.columns[i]] = rows.values[i];
      const scorer = distanceScorer(point, 1);
      const newDistances = distances.map((distance, otherRow) => {
        scorer(rows, otherRow, score);
        return Math.min(distance, -score[0]);
      });
      return { row, newDistances, inertia: total(newDistances) };
    });
    const { row, newDistances } = candidates.reduce((best, next) => (next.inertia < best.inertia ? next : best));
    for (let i = rows.starts[row]; i < rows.starts[row + 1]; i++)
      centres[rows.columns[i] * k + cluster] = rows.values[i];
    distances = newDistances;
  }
  return centres;
}

/** Picks an index with probability proportional to its weight. */
function sampleIndex(weights: Float64Array, random: Random): number {
  let remaining = random.nextFloat() * weights.reduce((sum, weight) => sum + weight, 0);
  for (let i = 0; i < weights.length; i++) {
    remaining -= weights[i];
    if (remaining < 0) return i;
  }
  return 0;
}
