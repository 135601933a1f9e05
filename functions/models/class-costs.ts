/**
 * Calibration under class weights. Training with a weight multiplies a class's odds by it, so dividing them by it gives
 * probabilities again: Elkan (2001), "The Foundations of Cost-Sensitive Learning".
 *
 * That holds for a learner that fits the odds exactly. A deep tree hardly heeds the weights, and an SVM's scores are not
 * log-odds. So Shoal fits a power of the weights, together with the temperature, by log loss on the validation rows.
 */

import type { Vectors } from '../features/vectors';
import { log, pow } from '../wasm/math/portable-math';
import { fitPool } from './blend/blend-weights';
import { MIN_INVERSE_TEMPERATURE } from './calibration';

/** `scores` is row-major, and the search starts from `inverseTemperature` and the weights as they are. */
export function calibrateWithCosts(
  scores: Float64Array,
  answers: Pick<Vectors, 'labels' | 'targets'>,
  classWeights: readonly number[],
  inverseTemperature: number,
): { inverseTemperature: number; costs: number[] } {
  const classes = classWeights.length;
  const corrections = classWeights.map((weight) => -log(weight));
  // A pool starts with equal weights that sum to 1, which for two members a scale of 2 makes up for.
  const members = [
    { scores, scale: 2 * inverseTemperature },
    { scores: scores.map((_, index) => corrections[index % classes]), scale: 2 },
  ];
  const problem = { classes, isRegression: false, classWeights: classWeights.map(() => 1) };
  const [sharpening, power] = fitPool(members, answers, problem).map(
    (weight, member) => weight * members[member].scale,
  );
  const round = (value: number): number => Number(value.toPrecision(4));
  return {
    inverseTemperature: round(Math.max(sharpening, MIN_INVERSE_TEMPERATURE)),
    costs: classWeights.map((weight) => round(pow(weight, power))),
  };
}
