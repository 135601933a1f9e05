/**
 * Histogram-based gradient boosting, on log loss or squared error. Ke et al. (2017), "LightGBM: A Highly Efficient
 * Gradient Boosting Decision Tree". See github.com/microsoft/LightGBM, docs/Features.rst. The scores start at the prior,
 * and each iteration adds a tree for each output.
 *
 * Shoal samples rows uniformly, rounds gradients to integers before it sums them, and clips a classifier's leaf values.
 * A split on a category parts one value from the rest, or cuts its target statistics, as target-statistics.ts describes.
 * Distributed LightGBM merges histograms at every split. Here each shard runs a round's iterations on its own, starting
 * from the shared model, and the new trees are averaged.
 */

import { log2 } from '../../wasm/math/portable-math';
import { choiceParam, floatParam, integerParam } from '../hyperparameter-specs';
import { type Model, outputCount, rowByRow } from '../model';
import { type BoostedTrees, boostedScorer, joinTrees } from './boosted-trees';
import { type BoostingState, type BoostSettings, boostShard, roundCount, type ScoreCache } from './boosting-round';
import { derivedWidth } from './category-encoding';
import { type CategoryTables, finishTables, tableLookup } from './category-tables';

/** Each submodel that is offered for early stopping has this many times fewer iterations than the one before. */
const SUBMODEL_RATIO = 1.5;
const MIN_SUBMODEL_ITERATIONS = 5;
/** The work for each of the rows' entries. */
const BINNING_WORK = 30;
/** The work of a level of a tree for each sampled entry. Partitioning a row is like that of several entries. */
const LEVEL_WORK = 0.1;
const ROW_WORK = 6;
/** The work of a leaf for each bin of its histogram. */
const BIN_WORK = 0.8;
const BINS_PER_ENTRY = 200;
const BYTES_PER_NODE = { constant: 10, linear: 22 };

type Parameters = BoostedTrees & CategoryTables;

export const gradientBoosting: Model<BoostSettings, BoostingState, BoostingState, ScoreCache, Parameters> = {
  settings: {
    trees: integerParam(
      'The number of boosting iterations. With more than two classes, each adds a tree for every class (scikit-learn: max_iter).',
      100,
      1,
      10_000,
    ),
    learningRate: floatParam(
      "The shrinkage: the factor applied to each tree's output (scikit-learn: learning_rate).",
      0.1,
      1e-4,
      1,
    ),
    leaves: integerParam('The maximum number of leaves in a tree (scikit-learn: max_leaf_nodes).', 31, 2, 1024),
    maxDepth: integerParam('The maximum depth of a tree. 0 means no limit (scikit-learn: max_depth).', 0, 0, 1024),
    minLeaf: integerParam('The minimum number of rows in a leaf (scikit-learn: min_samples_leaf).', 20, 1, 1e9),
    l2: floatParam('The L2 penalty on leaf values (scikit-learn: l2_regularization).', 0, 0, 1e6),
    subsample: floatParam('The fraction of the rows that each tree is grown on (scikit-learn: subsample).', 1, 0.01, 1),
    columnShare: floatParam(
      'The fraction of the features considered at each split. 0 means all of them (scikit-learn: max_features).',
      0,
      0,
      1,
    ),
    oneHotMaxSize: integerParam(
      'A categorical feature with more values than this is also split on by its target statistics (CatBoost: one_hot_max_size).',
      250,
      1,
      1e9,
    ),
    categoryPairs: integerParam(
      'The maximum number of pairs of categorical features whose target statistics are split on (CatBoost: feature combinations).',
      0,
      0,
      45,
    ),
    pilotTrees: integerParam(
      'The iterations of a pilot model without the categories that get target statistics. Those are then of its residuals. 0 means none, as it does over several shards.',
      0,
      0,
      1000,
    ),
    leafModel: choiceParam(
      'A linear leaf adds a multiple of the number that suits it best, which helps where the target is smooth (LightGBM: linear_tree).',
      ['constant', 'linear'],
    ),
  },
  weighting: { scaling: 'none', maxTerms: 2000 },
  supportsRegression: true,
  splitsOnCategories: true,
  // A score, a gradient and a hessian.
  rowStateBytes: (shape) => 16 * outputCount(shape),
  schedule(problem) {
    const { rows, entries, columns, shards, settings } = problem;
    const trees = settings.trees * outputCount(problem);
    const leaves = Math.min(settings.leaves, rows / shards / settings.minLeaf + 1);
    const bins = shards * (columns + (BINS_PER_ENTRY * entries) / rows);
    const rowWork = (entries * settings.subsample + ROW_WORK * rows) * log2(leaves) * LEVEL_WORK;
    return {
      blocks: 1,
      rounds: roundCount(problem),
      estimatedWork: entries * BINNING_WORK + trees * (rowWork + BIN_WORK * leaves * bins),
      parameterBytes: trees * shards * 2 * leaves * BYTES_PER_NODE[settings.leafModel],
    };
  },
  learn: boostShard,
  combine: (total, update) => ({
    ...total,
    ...joinTrees([total, update]),
    totals: total.totals.map((sum, i) => sum + update.totals[i]),
  }),
  finishRound: (total, _, previous) => ({
    ...total,
    ...joinTrees(previous ? [previous, total] : [total]),
  }),
  assemble([{ priors, roots, children, columns, values, lines, ...tables }], problem) {
    return {
      priors,
      roots,
      children,
      columns,
      values,
      lines,
      ...finishTables(tables, derivedWidth(problem), problem.shards),
    };
  },
  scorer(parameters, shape) {
    const width = derivedWidth(shape);
    const derivedCount = width * (parameters.tableStarts.length - 1);
    return rowByRow(shape, boostedScorer(parameters, shape.columns, derivedCount, tableLookup(parameters, width)));
  },
  submodels(parameters, problem) {
    const sizes = [problem.settings.trees];
    for (let trees = problem.settings.trees / SUBMODEL_RATIO; trees >= MIN_SUBMODEL_ITERATIONS; trees /= SUBMODEL_RATIO)
      sizes.push(Math.round(trees));
    const outputs = outputCount(problem);
    return sizes.map((trees, index) => ({
      settings: { ...problem.settings, trees },
      parameters: {
        ...parameters,
        priors: index + 1 < sizes.length ? new Float64Array(outputs) : parameters.priors,
        roots: parameters.roots.subarray((sizes[index + 1] ?? 0) * outputs, trees * outputs),
      },
    }));
  },
};
