import type { Hyperparameters } from '../../models/hyperparameter-specs';

/** What the default preset's settings for trees depend on. */
export interface TreeProblem {
  readonly isTable: boolean;
  readonly isRegression: boolean;
  readonly classes: number;
  readonly rows: number;
}

/** On more rows than this a forest is most of a run's time, so it has one trial, and for numbers half the trees. */
const MAX_ROWS_FOR_FULL_FOREST = 2000;
/** On more rows than this, boosting is still learning when small steps have used up its iterations. */
const MAX_ROWS_FOR_SMALL_STEPS = 50_000;

/** The settings to try on the validation rows. The first is used when there are too few to tune on. */
export function treeCandidates(model: 'tree' | 'forest' | 'boost', problem: TreeProblem): Hyperparameters[] {
  const { isTable, isRegression, rows } = problem;
  const minLeaf = Math.min(10, Math.ceil(rows / 30));
  const isLarge = rows > MAX_ROWS_FOR_FULL_FOREST;
  switch (model) {
    case 'tree':
      return [{ minLeaf: 2 }, { minLeaf: 10 }, { minLeaf: 50 }];
    case 'forest':
      if (isRegression) return [{ minLeaf: 5, columnShare: 0.3, trees: isLarge ? 50 : 100 }];
      if (!isTable) return [{}];
      return isLarge ? [{ minLeaf: 4 }] : [{ minLeaf: 2 }, { minLeaf: 10 }];
    case 'boost':
      return isTable ? boostingOnTables(problem, minLeaf) : [{ l2: 1, minLeaf: Math.min(5, minLeaf) }];
  }
}

/** Deep trees for interactions, and shallow ones for noisy labels. Early stopping then cuts `trees` to size. */
function boostingOnTables({ isRegression, classes, rows }: TreeProblem, minLeaf: number): Hyperparameters[] {
  // Labels are noisier than numbers, so their deep trees are held back more.
  const size: Hyperparameters = isRegression
    ? { leaves: 48, minLeaf: Math.min(5, minLeaf), columnShare: 0.5 }
    : { minLeaf, columnShare: 0.3 };
  const deep = { ...size, l2: 10, subsample: 0.8, categoryPairs: 36 };
  const shallow = { leaves: 6, minLeaf: 5, l2: 3, categoryPairs: 36 };
  // Every class has its own trees and its own target statistics.
  if (classes > 2)
    return [
      { ...deep, trees: 200 },
      { ...shallow, trees: 400, subsample: 0.8, columnShare: 0.5 },
    ];
  const steps = { trees: 900, learningRate: rows > MAX_ROWS_FOR_SMALL_STEPS ? 0.1 : 0.05 };
  return [
    { ...deep, ...steps },
    { ...shallow, ...steps, oneHotMaxSize: 16 },
  ];
}
