/**
 * k-nearest-neighbours classification by exact search and majority vote. See github.com/scikit-learn/scikit-learn,
 * doc/modules/neighbors.rst.
 *
 * In place of a k-d tree or ball tree, Shoal uses an inverted index, so a query multiplies only the values in the
 * columns that it has. Votes are multiplied by the class weights and smoothed, and the nearer neighbour wins a tie.
 * If the training rows do not fit one task, it indexes a random sample of them.
 */

import type { Vectors } from '../features/vectors';
import { log } from '../wasm/math/portable-math';
import { gatherRows } from './gather-rows';
import { choiceParam, integerParam } from './hyperparameter-specs';
import type { Model, ModelShape, RowScorer } from './model';
import { rowByRow } from './model';

type Settings = { readonly k: number; readonly metric: 'cosine' | 'euclidean' | 'manhattan' };

/** The training rows in compressed sparse column (CSC) form. These names are stored in model files. */
type InvertedIndex = {
  /** The column offsets: column `c` has the `rows` and `values` from `firsts[c]` to `firsts[c + 1]`. */
  readonly firsts: Uint32Array;
  readonly rows: Uint32Array;
  readonly values: Float32Array;
  /** Each row's norm: L2 for cosine, squared L2 for Euclidean and L1 for Manhattan. */
  readonly lengths: Float64Array;
  readonly labels: Uint16Array;
  readonly classWeights: Float32Array;
};

/** Added to every class's votes, so that no class has a probability of zero. */
const VOTE_SMOOTHING = 0.25;

export const nearestNeighbours: Model<Settings, Vectors, InvertedIndex, never> = {
  settings: {
    k: integerParam('The number of neighbours that vote (scikit-learn: n_neighbors).', 10, 1, 1000),
    metric: choiceParam('The distance metric.', ['cosine', 'euclidean', 'manhattan']),
  },
  isSlowToScore: true,
  schedule: ({ entries }) => ({ blocks: 1, rounds: 1, estimatedWork: 5 * entries }),
  ...gatherRows,
  finishRound({ starts, columns, values, labels }, problem) {
    // A counting sort by column. The offsets start shifted by one, and filling each column moves them into position.
    const offsets = new Uint32Array(problem.columns + 2);
    for (const column of columns) offsets[column + 2]++;
    for (let column = 2; column < offsets.length; column++) offsets[column] += offsets[column - 1];
    const index = {
      rows: new Uint32Array(columns.length),
      values: new Float32Array(columns.length),
      lengths: new Float64Array(labels.length),
    };
    const { metric } = problem.settings;
    for (let row = 0; row < labels.length; row++) {
      for (let i = starts[row]; i < starts[row + 1]; i++) {
        const position = offsets[columns[i] + 1]++;
        index.rows[position] = row;
        index.values[position] = values[i];
        index.lengths[row] += metric === 'manhattan' ? Math.abs(values[i]) : values[i] * values[i];
      }
      if (metric === 'cosine') index.lengths[row] = Math.sqrt(index.lengths[row]);
    }
    return { ...index, firsts: offsets.subarray(0, -1), labels, classWeights: Float32Array.from(problem.classWeights) };
  },
  assemble: ([onlyBlock]) => onlyBlock,
  scorer: (index, shape) => rowByRow(shape, voteScorer(index, shape)),
};

function voteScorer(index: InvertedIndex, { settings: { k, metric } }: ModelShape<Settings>): RowScorer {
  const { lengths: norms, labels, classWeights } = index;
  // Similarity is scale × overlap + shift. It omits the query's own norm, which does not affect the ranking.
  const scales = norms.map((norm) => (metric === 'cosine' ? 1 / (norm || 1) : metric === 'euclidean' ? 2 : 1));
  const shifts = norms.map((norm) => (metric === 'cosine' ? 0 : -norm));
  const overlaps = new Float64Array(labels.length);
  const count = Math.min(k, labels.length);
  const nearest = new Uint32Array(count);
  const similarities = new Float64Array(count);
  return (rows, row, scores) => {
    addOverlaps(index, rows, row, metric === 'manhattan', overlaps);
    similarities.fill(-Infinity);
    // Keeps the top k by insertion, most similar first, and clears the overlaps for the next query.
    for (let candidate = 0, kthBest = -Infinity; candidate < overlaps.length; candidate++) {
      const similarity = scales[candidate] * overlaps[candidate] + shifts[candidate];
      overlaps[candidate] = 0;
      if (similarity <= kthBest) continue;
      let rank = count - 1;
      for (; rank > 0 && similarities[rank - 1] < similarity; rank--) {
        similarities[rank] = similarities[rank - 1];
        nearest[rank] = nearest[rank - 1];
      }
      similarities[rank] = similarity;
      nearest[rank] = candidate;
      kthBest = similarities[count - 1];
    }
    scores.fill(VOTE_SMOOTHING);
    // A nearer neighbour's vote is very slightly larger, only to break ties.
    for (const [rank, neighbour] of nearest.entries())
      scores[labels[neighbour]] += classWeights[labels[neighbour]] * (1 + 1e-3 / (1 + rank));
    for (let label = 0; label < scores.length; label++) scores[label] = log(scores[label]);
  };
}

/**
 * Accumulates the query's overlap with each training row. That is their dot product, or for Manhattan distance,
 * ‖a‖₁ + ‖b‖₁ − ‖a − b‖₁. Both are sums over only the columns that the two rows share.
 */
function addOverlaps(
  { firsts, rows, values }: InvertedIndex,
  query: Vectors,
  row: number,
  isManhattan: boolean,
  overlaps: Float64Array,
): void {
  for (let i = query.starts[row]; i < query.starts[row + 1]; i++) {
    const value = query.values[i];
    const end = firsts[query.columns[i] + 1] | 0;
    let position = firsts[query.columns[i]] | 0;
    if (!isManhattan) for (; position < end; position++) overlaps[rows[position]] += value * values[position];
    for (; position < end; position++)
      overlaps[rows[position]] += Math.abs(value) + Math.abs(values[position]) - Math.abs(value - values[position]);
  }
}
