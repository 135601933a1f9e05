/**
 * Temperature scaling: one number, fitted on validation rows, scales every score before the softmax. It changes the
 * confidences and never the predicted class. Guo et al. (2017), "On Calibration of Modern Neural Networks". See
 * github.com/gpleiss/temperature_scaling, README.md.
 *
 * The paper picks the temperature that minimises the negative log-likelihood. Shoal picks the one at which mean
 * confidence equals accuracy, and applies the method to every kind of classifier.
 */

import { withoutRoundingNoise } from '../math/statistics';
import { inBorrowedArena } from '../wasm/arena-pool';
import { exp, log } from '../wasm/math/portable-math';
import { LINEAR_KERNELS } from './linear/kernels';

/** Turns scores into probabilities, in place, and returns the index of the highest. */
export function softmax(scores: Float64Array, inverseTemperature: number): number {
  const best = argmax(scores);
  const max = scores[best];
  let sum = 0;
  for (let i = 0; i < scores.length; i++) {
    scores[i] = i === best ? 1 : exp(inverseTemperature * (scores[i] - max));
    sum += scores[i];
  }
  for (let i = 0; i < scores.length; i++) scores[i] /= sum;
  return best;
}

/** The index of the highest score. The first wins a tie. */
export function argmax(scores: Float64Array): number {
  let best = 0;
  for (let i = 1; i < scores.length; i++) if (scores[i] > scores[best]) best = i;
  return best;
}

export interface Calibration {
  /** What scores are multiplied by before the softmax. */
  readonly inverseTemperature: number;
  readonly accuracy: number;
  /**
   * The Brier score: the class-weighted mean squared error of the calibrated probabilities. It ranks models as accuracy
   * does, with far less noise.
   */
  readonly brier: number;
}

export const MIN_INVERSE_TEMPERATURE = 1e-4;
const MAX_INVERSE_TEMPERATURE = 1e3;
const MAX_STEPS = 20;
/** Both are on a log scale. */
const MAX_STEP = 2;
const TOLERANCE = 0.004;

/**
 * Finds the inverse temperature by Newton's method on a log scale, bisecting where a step would leave the bracket. The accuracy to match is Laplace-smoothed, (correct + 1) /
 * (rows + 2), so that a few rows that are all correct do not make a model certain. `scores` is row-major, with
 * `classes` scores for each row.
 */
export function calibrate(
  scores: Float64Array,
  labels: Uint16Array,
  classes: number,
  classWeights: readonly number[],
): Calibration {
  return inBorrowedArena((arena) => {
    const rows = labels.length;
    const inputs = [arena.adopt(scores), arena.adopt(labels), arena.copy(Float64Array.from(classWeights))] as const;
    const sums = arena.allocate(Float64Array, 5);
    let low = log(MIN_INVERSE_TEMPERATURE);
    let high = log(MAX_INVERSE_TEMPERATURE);
    for (let steps = 1, logarithm = 0; ; steps++) {
      const inverseTemperature = Number(exp(logarithm).toPrecision(4));
      arena.kernels(LINEAR_KERNELS).sumCalibration(...inputs, rows, classes, inverseTemperature, sums.fill(0));
      // A slope is that of a confidence against the logarithm of the inverse temperature.
      const [correct, confidenceSum, slopeSum, errorSum, weightSum] = sums;
      const shortfall = (correct + 1) / (rows + 2) - confidenceSum / rows;
      if (shortfall > 0) low = logarithm;
      else high = logarithm;
      const newton = logarithm + Math.max(-MAX_STEP, Math.min(MAX_STEP, shortfall / (slopeSum / rows)));
      const next = newton >= low && newton <= high ? newton : (low + high) / 2;
      if (Math.abs(next - logarithm) < TOLERANCE || steps === MAX_STEPS)
        return { inverseTemperature, accuracy: correct / rows, brier: withoutRoundingNoise(errorSum / weightSum) };
      logarithm = next;
    }
  });
}
