/**
 * A single CART decision tree, which considers every column at every split. cart-grower.ts gives the source and how
 * the growing differs from it. If the training rows do not fit one task, the tree is grown on a random sample of them.
 */

import type { Vectors } from '../../features/vectors';
import { gatherRows } from '../gather-rows';
import type { Model, ModelShape, Scorer } from '../model';
import { rowByRow } from '../model';
import { Random } from '../random';
import { CartGrower, TREE_SETTINGS, type TreeSettings } from './cart-grower';
import { type Ensemble, EnsembleBuilder, sumScorer } from './ensemble';
import { treeRules } from './rules';

/** Added to every class's proportion, so that no class has a probability of zero. */
const PROBABILITY_SMOOTHING = 0.01;

export const decisionTree: Model<TreeSettings, Vectors, Ensemble, never> = {
  settings: TREE_SETTINGS,
  weighting: { scaling: 'none' },
  supportsRegression: true,
  schedule: ({ entries }) => ({ blocks: 1, rounds: 1, estimatedWork: 500 * entries }),
  ...gatherRows,
  finishRound(rows, problem) {
    const builder = new EnsembleBuilder();
    new CartGrower(rows, problem).grow(
      builder,
      new Uint8Array(rows.labels.length).fill(1),
      problem.columns,
      new Random(problem.seed),
    );
    return builder.finish();
  },
  assemble: ([onlyBlock]) => onlyBlock,
  scorer: meanScorer,
  rules: treeRules,
};

/** Averages the leaves that a row reaches. For classification, a score is the log of the class's mean proportion. */
export function meanScorer(ensemble: Ensemble, shape: ModelShape<unknown>): Scorer {
  const { columns, isRegression } = shape;
  const sumLeaves = sumScorer(ensemble, columns);
  const trees = ensemble.roots.length;
  return rowByRow(shape, (rows, row, scores) => {
    sumLeaves(rows, row, scores);
    for (let i = 0; i < scores.length; i++)
      scores[i] = isRegression ? scores[i] / trees : Math.log(scores[i] / trees + PROBABILITY_SMOOTHING);
  });
}
