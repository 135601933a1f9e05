/**
 * A random forest: CART trees grown on bootstrap samples, with a random subset of the columns considered at each split.
 * Breiman (2001), "Random Forests". See github.com/scikit-learn/scikit-learn, doc/modules/ensemble.rst.
 *
 * As scikit-learn does, Shoal averages the trees' class proportions, where the paper gives each tree one vote. Over
 * several shards, each shard grows its share of the trees from bootstrap samples of its own rows only.
 */

import { selectRows } from '../../features/vectors';
import { floatParam, integerParam } from '../hyperparameter-specs';
import { blockStart, type Model, type TrainingProblem } from '../model';
import { Random } from '../random';
import { CartGrower, TREE_SETTINGS, type TreeSettings } from './cart-grower';
import { type Ensemble, joinEnsembles, meanScorer, toEnsemble } from './ensemble';

type Settings = TreeSettings & { readonly trees: number; readonly columnShare: number; readonly maxSamples: number };

const TREES_PER_BLOCK = 10;
/** Every block loads all its shard's rows, which trees on small samples would not repay. */
const MIN_DRAWS_PER_BLOCK = 500_000;
const MAX_BLOCKS = 32;
const ENTRY_WORK = 3.5;
/** A leaf has about this many rows more than it must. */
const ROWS_PER_LEAF = 4;
const BYTES_PER_LEAF = 50;

export const randomForest: Model<Settings, Ensemble, Ensemble, never> = {
  settings: {
    trees: integerParam('The number of trees (scikit-learn: n_estimators).', 100, 1, 10_000),
    columnShare: floatParam(
      'The fraction of the features considered at each split. 0 means the square root of their number, or all of them for regression (scikit-learn: max_features).',
      0,
      0,
      1,
    ),
    maxSamples: integerParam(
      'The most rows that are drawn for a tree. 0 means as many as there are (scikit-learn: max_samples).',
      0,
      0,
      1e9,
    ),
    ...TREE_SETTINGS,
  },
  weighting: { scaling: 'none' },
  supportsRegression: true,
  schedule(problem) {
    const { rows, entries, shards, settings } = problem;
    const draws = Math.min(rows / shards, settings.maxSamples || rows);
    const blocks = blockCount(problem);
    // A larger tree is deeper, and misses the cache more often.
    const treeWork = (entries / rows) * draws * ENTRY_WORK * Math.sqrt(Math.sqrt(draws));
    const leaves = Math.min(draws / (ROWS_PER_LEAF + settings.minLeaf), 2 ** (settings.maxDepth || Infinity));
    return {
      blocks,
      rounds: 1,
      estimatedWork: (treeWork * settings.trees) / blocks,
      parameterBytes: BYTES_PER_LEAF * leaves * settings.trees,
    };
  },
  learn({ problem, rows, block, shard }) {
    const { columns, shards, isRegression, settings } = problem;
    const defaultMaxFeatures = isRegression ? columns : Math.sqrt(columns);
    const maxFeatures = Math.max(1, Math.floor(settings.columnShare * columns || defaultMaxFeatures));
    const trees = [toEnsemble([])];
    const rowCount = rows.labels.length;
    const draws = Math.min(rowCount, settings.maxSamples || rowCount);
    const taskIndex = block * shards + shard;
    const taskCount = blockCount(problem) * shards;
    const startTree = blockStart(taskIndex, taskCount, settings.trees);
    const endTree = blockStart(taskIndex + 1, taskCount, settings.trees);
    // A small sample is copied, so that its tree takes no time over the other rows.
    const sharedGrower = draws > rowCount / 2 && endTree > startTree ? new CartGrower(rows, problem) : undefined;
    for (let tree = startTree; tree < endTree && rowCount > 0; tree++) {
      const random = new Random(problem.seed, tree);
      const counts = new Uint8Array(rowCount);
      const drawn: number[] = [];
      for (let draw = 0; draw < draws; draw++) {
        const row = random.nextInt(rowCount);
        if (counts[row]++ === 0 && !sharedGrower) drawn.push(row);
      }
      const grower = sharedGrower ?? new CartGrower(selectRows(rows, Uint32Array.from(drawn)), problem);
      trees.push(
        grower.grow(sharedGrower ? counts : Uint8Array.from(drawn, (row) => counts[row]), maxFeatures, random),
      );
    }
    return { update: joinEnsembles(trees) };
  },
  combine: (total, update) => joinEnsembles([total, update]),
  finishRound: (total) => total,
  assemble: joinEnsembles,
  scorer: meanScorer,
  caveat: ({ shards, settings }) =>
    settings.trees < shards
      ? `has fewer trees than there are shards, and so learns from only ${settings.trees} of the ${shards}`
      : undefined,
};

function blockCount({ settings, shards }: TrainingProblem<Settings>): number {
  const treesPerBlock = Math.max(TREES_PER_BLOCK, settings.maxSamples && MIN_DRAWS_PER_BLOCK / settings.maxSamples);
  return Math.min(MAX_BLOCKS, Math.ceil(settings.trees / shards / treesPerBlock));
}
