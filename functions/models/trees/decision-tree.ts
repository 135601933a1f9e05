/**
 * A single CART decision tree, which considers every column at every split. cart-grower.ts gives the source and how
 * the growing differs from it. If the training rows do not fit one task, the tree is grown on a random sample of them.
 */

import type { Vectors } from '../../features/vectors';
import { gatherRows } from '../gather-rows';
import type { Model } from '../model';
import { Random } from '../random';
import { CartGrower, TREE_SETTINGS, type TreeSettings } from './cart-grower';
import { type Ensemble, meanScorer } from './ensemble';
import { treeRules } from './rules';

export const decisionTree: Model<TreeSettings, Vectors, Ensemble, never> = {
  settings: TREE_SETTINGS,
  weighting: { scaling: 'none' },
  supportsRegression: true,
  schedule: ({ entries }) => ({ blocks: 1, rounds: 1, estimatedWork: 500 * entries }),
  ...gatherRows,
  finishRound: (rows, problem) =>
    new CartGrower(rows, problem).grow(
      new Uint8Array(rows.labels.length).fill(1),
      problem.columns,
      new Random(problem.seed),
    ),
  assemble: ([onlyBlock]) => onlyBlock,
  scorer: meanScorer,
  rules: treeRules,
};
