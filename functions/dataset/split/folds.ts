/*
 * Stratified group k-fold: every fold gets about the same share of each class, and no group is divided. As in
 * scikit-learn's StratifiedGroupKFold, groups are placed greedily, largest first:
 * https://scikit-learn.org/1.6/modules/generated/sklearn.model_selection.StratifiedGroupKFold.html
 */
import { indices } from '../../math/indices';

/** A group's rows in each class that it has. */
export type GroupCounts = readonly (readonly [label: number, rows: number])[];

/** The fold of each group. */
export function assignFolds(groups: readonly GroupCounts[], folds: number): Uint8Array {
  const totals: number[] = [];
  for (const [label, rows] of groups.flat()) totals[label] = (totals[label] ?? 0) + rows;
  const sizes = groups.map((group) => group.reduce((size, [, rows]) => size + rows, 0));
  const loads = indices(folds).map(() => new Float64Array(totals.length));
  const foldSizes = new Float64Array(folds);
  const foldByGroup = new Uint8Array(groups.length);
  for (const group of indices(groups.length).sort((a, b) => sizes[b] - sizes[a])) {
    // The growth of Σ load² / class size, apart from a term that is the same for every fold.
    const costs = loads.map((load) =>
      groups[group].reduce((cost, [label, rows]) => cost + (rows * load[label]) / totals[label], 0),
    );
    const fold = costs.reduce(
      (best, cost, other) =>
        cost < costs[best] || (cost === costs[best] && foldSizes[other] < foldSizes[best]) ? other : best,
      0,
    );
    for (const [label, rows] of groups[group]) loads[fold][label] += rows;
    foldSizes[fold] += sizes[group];
    foldByGroup[group] = fold;
  }
  return foldByGroup;
}
