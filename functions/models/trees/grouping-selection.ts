/*
 * Chooses the categories, and pairs of them, whose target statistics are worth a column. CatBoost combines categories
 * greedily as it grows each tree. Shoal tests them once, beforehand, which keeps noise out of the trees and the model
 * file. An ordered statistic owes nothing to its own row's target, so the two are uncorrelated unless the category
 * predicts the target.
 */
import { MAX_CATEGORY_BINS } from './bins';
import { type Category, type Grouping, groupByCategory, groupByPair, orderedStatistics } from './target-statistics';

/** The z-scores that a category, and a pair, must reach. Pairs are many, so more would pass by chance. */
const MIN_CATEGORY_Z = 2;
const MIN_PAIR_Z = 3;
/** Only the first categories are paired, which are those with the most values. */
const MAX_PAIRED_CATEGORIES = 10;
/** Bounds the model file: with one target, a key takes 8 bytes. */
const MAX_PAIR_KEYS = 2 ** 18;

export interface Evidence {
  readonly targets: readonly Float32Array[];
  readonly order: Int32Array;
}

/** The best come first. */
export function selectCategories(categories: readonly Category[], { targets, order }: Evidence): Grouping[] {
  return categories
    .map(groupByCategory)
    .map((grouping) => ({
      grouping,
      z: Math.max(...targets.map((target) => zScore(orderedStatistics(grouping, target, [order]), target))),
    }))
    .filter(({ z }) => z >= MIN_CATEGORY_Z)
    .sort((a, b) => b.z - a.z)
    .map(({ grouping }) => grouping);
}

/**
 * The pairs that predict most of what their two categories do not. One of the two is `selected` and has too many values
 * for bins of their own, since trees find the interactions of smaller categories themselves.
 */
export function selectPairs(
  categories: readonly Category[],
  selected: readonly Grouping[],
  evidence: Evidence,
  maxPairs: number,
): Grouping[] {
  const paired = categories.slice(0, MAX_PAIRED_CATEGORIES);
  const needsPairs = (category: Category): boolean =>
    category.columns.length > MAX_CATEGORY_BINS && selected.some((grouping) => grouping.categories[0] === category);
  const candidates = paired
    .flatMap((first, index) => paired.slice(index + 1).map((second) => [first, second] as const))
    .filter((pair) => pair.some(needsPairs))
    .map((pair) => groupByPair(...pair))
    .map((grouping) => ({ grouping, z: interactionZScore(grouping, evidence) }))
    .filter(({ z }) => z >= MIN_PAIR_Z)
    .sort((a, b) => b.z - a.z);
  const pairs: Grouping[] = [];
  let keyCount = 0;
  for (const { grouping } of candidates) {
    if (pairs.length === maxPairs || keyCount + grouping.keys.length > MAX_PAIR_KEYS) continue;
    keyCount += grouping.keys.length;
    pairs.push(grouping);
  }
  return pairs;
}

/** Tests the partial correlation of a pair's statistic with a target, given the statistics of its two categories. */
function interactionZScore(pair: Grouping, { targets, order }: Evidence): number {
  const zScores = targets.map((target) => {
    const [first, second, both] = [...pair.categories.map(groupByCategory), pair].map((grouping) =>
      orderedStatistics(grouping, target, [order]),
    );
    const residuals = target.slice();
    for (const vector of [second, both, residuals]) removeProjection(vector, first);
    for (const vector of [both, residuals]) removeProjection(vector, second);
    return zScore(both, residuals);
  });
  return Math.max(...zScores);
}

/** A step of Gram-Schmidt orthogonalisation, in place. */
function removeProjection(vector: Float32Array, basis: Float32Array): void {
  let product = 0;
  let squares = 0;
  for (let i = 0; i < basis.length; i++) {
    product += vector[i] * basis[i];
    squares += basis[i] * basis[i];
  }
  const slope = product / squares || 0;
  for (let i = 0; i < basis.length; i++) vector[i] -= slope * basis[i];
}

/** The sum of the products, in units of its standard error. */
function zScore(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  let squares = 0;
  for (let i = 0; i < a.length; i++) {
    const product = a[i] * b[i];
    sum += product;
    squares += product * product;
  }
  return sum / Math.sqrt(squares) || 0;
}
