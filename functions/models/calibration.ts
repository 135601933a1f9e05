/**
 * Temperature scaling: one number, fitted on validation rows, scales every score before the softmax. It changes the
 * confidences and never the predicted class. Guo et al. (2017), "On Calibration of Modern Neural Networks". See
 * github.com/gpleiss/temperature_scaling, README.md.
 *
 * The paper picks the temperature that minimises the negative log-likelihood. Shoal picks the one at which mean
 * confidence equals accuracy, and applies the method to every kind of classifier.
 */

import { withoutRoundingNoise } from '../math/statistics';

/** Turns scores into probabilities, in place, and returns the index of the highest. */
export function softmax(scores: Float64Array, inverseTemperature: number): number {
  const best = argmax(scores);
  const max = scores[best];
  let sum = 0;
  for (let i = 0; i < scores.length; i++) {
    scores[i] = i === best ? 1 : Math.exp(inverseTemperature * (scores[i] - max));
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
  const rows = labels.length;
  const probabilities = new Float64Array(classes);
  let low = Math.log(MIN_INVERSE_TEMPERATURE);
  let high = Math.log(MAX_INVERSE_TEMPERATURE);
  for (let steps = 1, logarithm = 0; ; steps++) {
    // Rounded, so that it does not depend on the last bit of a logarithm.
    const inverseTemperature = Number(Math.exp(logarithm).toPrecision(4));
    // The slope is that of the confidence against the logarithm of the inverse temperature.
    const sums = { correct: 0, confidence: 0, slope: 0, error: 0, weight: 0 };
    for (let row = 0, offset = 0; row < rows; row++, offset += classes) {
      for (let label = 0; label < classes; label++) probabilities[label] = scores[offset + label];
      const best = softmax(probabilities, inverseTemperature);
      for (let label = 0; label < classes; label++) {
        const lead = inverseTemperature * (scores[offset + best] - scores[offset + label]);
        sums.slope += probabilities[best] * probabilities[label] * lead;
        sums.error += classWeights[labels[row]] * (probabilities[label] - Number(label === labels[row])) ** 2;
      }
      sums.correct += Number(best === labels[row]);
      sums.confidence += probabilities[best];
      sums.weight += classWeights[labels[row]];
    }
    const shortfall = (sums.correct + 1) / (rows + 2) - sums.confidence / rows;
    if (shortfall > 0) low = logarithm;
    else high = logarithm;
    const newton = logarithm + Math.max(-MAX_STEP, Math.min(MAX_STEP, shortfall / (sums.slope / rows)));
    const next = newton >= low && newton <= high ? newton : (low + high) / 2;
    if (Math.abs(next - logarithm) < TOLERANCE || steps === MAX_STEPS)
      return {
        inverseTemperature,
        accuracy: sums.correct / rows,
        brier: withoutRoundingNoise(sums.error / sums.weight),
      };
    logarithm = next;
  }
}
