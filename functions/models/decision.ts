import { exp } from '../wasm/math/portable-math';
import { softmax } from './calibration';

/** How a model's scores become probabilities and labels. All of it is fitted on validation rows. */
export interface DecisionRule {
  /** For one class of several: what scores are multiplied by before the softmax, to give calibrated probabilities. */
  readonly inverseTemperature: number;
  /** Of two classes, the one that the threshold, ROC AUC and average precision refer to. */
  readonly positive?: number;
  /**
   * The probability from which a label is given: one for the positive class, or one for each of several labels. Without
   * any, the class with the highest score wins.
   */
  readonly thresholds?: readonly number[];
  /**
   * Under class weights: how far training leant towards each class. The scores' odds are divided by these to give
   * probabilities, so the predicted class is the one with the highest probability times cost.
   */
  readonly costs?: readonly number[];
  /** For several labels: the slope and offset of each label's sigmoid. */
  readonly sigmoids?: readonly (readonly [slope: number, offset: number])[];
  /** For several labels: a row that reaches no threshold gets its likeliest label. */
  readonly needsLabel?: boolean;
}

/** Turns a row's scores into probabilities, in place, and returns its class. */
export function decideClass(scores: Float64Array, rule: DecisionRule): number {
  const highest = softmax(scores, rule.inverseTemperature);
  if (rule.costs) divideOdds(scores, rule.costs);
  if (rule.thresholds === undefined || rule.positive === undefined) return highest;
  return scores[rule.positive] >= rule.thresholds[0] ? rule.positive : 1 - rule.positive;
}

function divideOdds(probabilities: Float64Array, costs: readonly number[]): void {
  let total = 0;
  for (let label = 0; label < costs.length; label++) total += probabilities[label] / costs[label];
  for (let label = 0; label < costs.length; label++) probabilities[label] /= costs[label] * total;
}

/** Turns a row's scores into a probability for each label, in place, and returns its labels, likeliest first. */
export function decideLabels(scores: Float64Array, { sigmoids, thresholds, needsLabel }: DecisionRule): number[] {
  const labels: number[] = [];
  let likeliest = 0;
  for (let label = 0; label < scores.length; label++) {
    scores[label] = sigmoid(sigmoids ? sigmoids[label][0] * scores[label] + sigmoids[label][1] : scores[label]);
    if (scores[label] >= (thresholds?.[label] ?? 0.5)) labels.push(label);
    if (scores[label] > scores[likeliest]) likeliest = label;
  }
  return labels.length === 0 && needsLabel ? [likeliest] : labels.sort((a, b) => scores[b] - scores[a]);
}

export function sigmoid(logit: number): number {
  return 1 / (1 + exp(-logit));
}

/** The confidence in a set of labels is that of its least certain decision, to give a label or to leave it out. */
export function labelSetConfidence(probabilities: Float64Array, labels: readonly number[]): number {
  let confidence = 1;
  for (let label = 0; label < probabilities.length; label++)
    confidence = Math.min(confidence, labels.includes(label) ? probabilities[label] : 1 - probabilities[label]);
  return confidence;
}

/** The `count` likeliest classes, in order. */
export function likeliestClasses(probabilities: Float64Array, count: number): number[] {
  const likeliest: number[] = [];
  for (let label = 0; label < probabilities.length; label++) {
    let rank = likeliest.length;
    while (rank > 0 && probabilities[label] > probabilities[likeliest[rank - 1]]) rank--;
    if (rank === count) continue;
    likeliest.splice(rank, 0, label);
    if (likeliest.length > count) likeliest.pop();
  }
  return likeliest;
}
