/**
 * Decision thresholds, tuned for a metric on validation rows, as scikit-learn's `TunedThresholdClassifierCV` does:
 * https://scikit-learn.org/stable/modules/classification_threshold.html
 *
 * Shoal tries every cut between two rows, not a grid. With several labels, the probabilities come from Platt scaling:
 * Platt (1999), "Probabilistic Outputs for Support Vector Machines and Comparisons to Regularized Likelihood Methods".
 * In place of Platt's smoothed targets, each label's sigmoid is shrunk towards one that is fitted on all the labels
 * together, because a rare label has too few validation rows for its own.
 */

import { indices } from '../math/indices';
import { log } from '../wasm/math/portable-math';
import { type DecisionRule, sigmoid } from './decision';
import type { MetricName } from './metrics/names';
import { forEachCut, mergeRankings, type Ranking, rankScores, total } from './metrics/ranking';

type Objective = (truePositives: number, falsePositives: number, positives: number, negatives: number) => number;
type Sigmoid = readonly [slope: number, offset: number];

const f1: Objective = (truePositives, falsePositives, positives) =>
  (2 * truePositives) / (truePositives + falsePositives + positives);
const youdensJ: Objective = (truePositives, falsePositives, positives, negatives) =>
  truePositives / positives - falsePositives / negatives;
const macroF1: Objective = (truePositives, falsePositives, positives, negatives) =>
  f1(truePositives, falsePositives, positives, negatives) +
  f1(negatives - falsePositives, positives - truePositives, negatives, positives);

/** A metric that needs no threshold gets the best point of its curve. Accuracy and log loss keep the likelier class. */
const OBJECTIVES: Partial<Record<MetricName, Objective>> = {
  balancedAccuracy: youdensJ,
  rocAuc: youdensJ,
  macroF1,
  prAuc: f1,
};

/** A label with fewer positive validation rows than this shares the threshold of all the labels. */
const MIN_POSITIVES_FOR_OWN_THRESHOLD = 10;
const MAX_NEWTON_STEPS = 24;
/** The weight of the prior on a label's sigmoid, in rows at the decision boundary. */
const PRIOR_ROWS = 8;

/** The threshold for the positive class of two, if the metric calls for one and the rows allow it. */
export function tuneThreshold(ranking: Ranking, metric: MetricName): number | undefined {
  const objective = OBJECTIVES[metric];
  return objective && bestCut(ranking, objective);
}

/** Halfway between the last score above the best cut and the first below it. */
function bestCut(ranking: Ranking, objective: Objective): number | undefined {
  const { scores } = ranking;
  const positives = total(ranking.positives);
  const negatives = total(ranking.negatives);
  let best = -Infinity;
  let threshold: number | undefined;
  forEachCut(ranking, (truePositives, falsePositives, bin) => {
    const value = objective(truePositives, falsePositives, positives, negatives);
    if (!(value > best) || bin === scores.length - 1) return;
    best = value;
    threshold = (scores[bin] + scores[bin + 1]) / 2;
  });
  return positives > 0 && negatives > 0 ? threshold : undefined;
}

/**
 * Calibrates each label and chooses its threshold. `scores` is row-major. Micro F1 is highest when calibrated labels
 * share one threshold, whereas for macro F1 each label needs its own.
 */
export function tuneLabels(
  scores: Float64Array,
  actual: readonly (readonly number[])[],
  labels: number,
  metric: MetricName,
): DecisionRule {
  const isPositive = indicatorMatrix(actual, labels);
  const pooled = fitSigmoid(scores, isPositive, 0, 1, [0, 0], 0.1);
  const sigmoids = indices(labels).map((label) => fitSigmoid(scores, isPositive, label, labels, pooled, PRIOR_ROWS));
  const rankings = sigmoids.map(([slope, offset], label) => {
    const bySide: number[][] = [[], []];
    for (let i = label; i < scores.length; i += labels) bySide[isPositive[i]].push(sigmoid(slope * scores[i] + offset));
    return rankScores(Float64Array.from(bySide[1]), Float64Array.from(bySide[0]));
  });
  const shared =
    (metric === 'accuracy' || metric === 'logLoss' ? undefined : bestCut(mergeRankings(rankings), f1)) ?? 0.5;
  const thresholds = rankings.map((ranking) =>
    metric === 'macroF1' && total(ranking.positives) >= MIN_POSITIVES_FOR_OWN_THRESHOLD
      ? (bestCut(ranking, f1) ?? shared)
      : shared,
  );
  return { inverseTemperature: 1, sigmoids, thresholds, needsLabel: actual.every(({ length }) => length > 0) };
}

/** Row-major: whether each row has each of the first `labels`. */
export function indicatorMatrix(actual: readonly (readonly number[])[], labels: number): Uint8Array {
  const isPositive = new Uint8Array(actual.length * labels);
  for (const [row, rowLabels] of actual.entries())
    for (const label of rowLabels) if (label < labels) isPositive[row * labels + label] = 1;
  return isPositive;
}

/** Logistic regression on every `stride`-th score from `first`, by Newton's method, with a Gaussian prior at `prior`. */
function fitSigmoid(
  scores: Float64Array,
  isPositive: Uint8Array,
  first: number,
  stride: number,
  prior: Sigmoid,
  priorRows: number,
): Sigmoid {
  const offsetPrecision = priorRows / 4;
  // The slope's prior is relative to its size, since scores have any scale.
  const slopePrecision = prior[0] === 0 ? 1e-6 + offsetPrecision : (4 * offsetPrecision) / prior[0] ** 2;
  const evaluate = ([slope, offset]: Sigmoid): { loss: number; step: Sigmoid } => {
    let slopeGradient = slopePrecision * (slope - prior[0]);
    let offsetGradient = offsetPrecision * (offset - prior[1]);
    let loss = (slopeGradient * (slope - prior[0]) + offsetGradient * (offset - prior[1])) / 2;
    let slopeCurvature = slopePrecision;
    let crossCurvature = 0;
    let offsetCurvature = offsetPrecision;
    for (let i = first; i < scores.length; i += stride) {
      const probability = sigmoid(slope * scores[i] + offset);
      const weight = probability * (1 - probability);
      loss -= log(Math.max(1e-300, isPositive[i] ? probability : 1 - probability));
      slopeGradient += (probability - isPositive[i]) * scores[i];
      offsetGradient += probability - isPositive[i];
      slopeCurvature += weight * scores[i] * scores[i];
      crossCurvature += weight * scores[i];
      offsetCurvature += weight;
    }
    const determinant = slopeCurvature * offsetCurvature - crossCurvature ** 2;
    return {
      loss,
      step: [
        (offsetCurvature * slopeGradient - crossCurvature * offsetGradient) / determinant,
        (slopeCurvature * offsetGradient - crossCurvature * slopeGradient) / determinant,
      ],
    };
  };
  let point = prior;
  let current = evaluate(point);
  // A step that raises the loss is halved and tried again.
  for (let iteration = 0, length = 1; iteration < MAX_NEWTON_STEPS; iteration++) {
    const next: Sigmoid = [point[0] - length * current.step[0], point[1] - length * current.step[1]];
    const candidate = evaluate(next);
    const gain = current.loss - candidate.loss;
    length = gain >= 0 ? 1 : length / 2;
    if (!(gain >= 0)) continue;
    point = next;
    current = candidate;
    if (gain < 1e-4 * current.loss) break;
  }
  return point;
}
