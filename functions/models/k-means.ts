/**
 * k-means by Lloyd's algorithm, with greedy k-means++ seeding. Arthur and Vassilvitskii (2007), "k-means++: the
 * advantages of careful seeding". See github.com/scikit-learn/scikit-learn, sklearn/cluster/_kmeans.py.
 *
 * scikit-learn stops when the centres barely move. Shoal stops when the inertia, the sum of squared distances to the
 * nearest centres, barely falls. An empty cluster keeps its centre. The first shard is a random sample, so in the first
 * round it alone runs every restart to convergence. Each later round is one iteration over all the shards, which sum
 * their rows by nearest centre.
 */

import type { Vectors } from '../features/vectors';
import { argmax } from './calibration';
import { choiceParam, integerParam } from './hyperparameter-specs';
import {
  addArrays,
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

/** Each array holds the restarts one after another. Within a restart, `sums` is indexed by `column * k + cluster`. */
type ClusterSums = { readonly sums: Float64Array; readonly sizes: Float64Array; readonly inertias: Float64Array };

/** The state of every restart after a round. `centres` is laid out like `ClusterSums.sums`. */
type RestartStates = {
  readonly centres: Float64Array;
  readonly inertias: Float64Array;
  /** The relative fall in each inertia. Empty after the first round, whose inertias cover only one shard. */
  readonly improvements: Float64Array;
};

type Parameters = { readonly centres: Float64Array };

/** Iterations on one shard stop when the inertia falls by less than this fraction. */
const TOLERANCE = 1e-5;
/** The same for rounds over all the shards. It is looser because a round costs more than an iteration. */
const ROUND_TOLERANCE = 1e-4;

export const kMeans: Model<Settings, ClusterSums, RestartStates, never, Parameters> = {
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
  combine: addArrays,
  finishRound(total, { settings: { k, restarts } }, previous) {
    const centres = previous?.centres ?? new Float64Array(total.sums.length);
    for (let restart = 0; restart < restarts; restart++)
      updateCentres(restartSlice(centres, restart, restarts), restartSums(total, restart, restarts), k);
    const { inertias } = total;
    const improvements = inertias.map((inertia, restart) =>
      previous?.improvements.length ? (previous.inertias[restart] - inertia) / (inertia || 1) : 1,
    );
    return { centres, inertias, improvements: previous ? improvements : new Float64Array(0) };
  },
  hasConverged: ({ improvements }) =>
    improvements.length > 0 && improvements.every((improvement) => improvement < ROUND_TOLERANCE),
  assemble([{ centres, inertias }], { settings }) {
    return { centres: restartSlice(centres, argmax(inertias.map((inertia) => -inertia)), settings.restarts) };
  },
  scorer: ({ centres }, shape) => rowByRow(shape, distanceScorer(centres, shape.settings.k)),
};

function restartSlice(array: Float64Array, restart: number, restarts: number): Float64Array {
  return array.subarray((restart * array.length) / restarts, ((restart + 1) * array.length) / restarts);
}

function restartSums({ sums, sizes, inertias }: ClusterSums, restart: number, restarts: number): ClusterSums {
  return {
    sums: restartSlice(sums, restart, restarts),
    sizes: restartSlice(sizes, restart, restarts),
    inertias: restartSlice(inertias, restart, restarts),
  };
}

function learn({
  problem,
  rows,
  shard,
  shared,
}: TrainingTask<Settings, RestartStates, never>): TrainingOutput<ClusterSums> {
  const { k, restarts, maxIterations } = problem.settings;
  const update = {
    sums: new Float64Array(restarts * problem.columns * k),
    sizes: new Float64Array(restarts * k),
    inertias: new Float64Array(restarts),
  };
  for (let restart = 0; restart < restarts && rows.labels.length > 0 && (shared || shard === 0); restart++) {
    const sums = restartSums(update, restart, restarts);
    const centres = shared
      ? restartSlice(shared.centres, restart, restarts)
      : initialCentres(rows, problem, new Random(problem.seed, restart));
    assignRows(rows, centres, sums);
    for (
      let iteration = 1, previousInertia = Infinity;
      !shared && iteration < maxIterations && previousInertia - sums.inertias[0] > TOLERANCE * sums.inertias[0];
      iteration++
    ) {
      previousInertia = sums.inertias[0];
      updateCentres(centres, sums, k);
      assignRows(rows, centres, sums);
    }
  }
  return { update };
}

/** The assignment step: overwrites one restart's sums with those of the rows nearest to each centre. */
function assignRows(rows: Vectors, centres: Float64Array, { sums, sizes, inertias }: ClusterSums): void {
  const { starts, columns, values, labels } = rows;
  const k = sizes.length;
  const score = distanceScorer(centres, k);
  const scores = new Float64Array(k);
  for (const array of [sums, sizes, inertias]) array.fill(0);
  for (let row = 0; row < labels.length; row++) {
    score(rows, row, scores);
    const nearest = argmax(scores);
    sizes[nearest]++;
    inertias[0] -= scores[nearest];
    for (let i = starts[row], end = starts[row + 1]; i < end; i++) sums[columns[i] * k + nearest] += values[i];
  }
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
    const candidates = Array.from({ length: isWeighted ? 2 + Math.floor(Math.log(k)) : 1 }, () => {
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
