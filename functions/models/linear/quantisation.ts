/**
 * Uniform quantisation with magnitude pruning: each weight is rounded to a multiple of one step, and those within half a
 * step of zero become zero. Compare Han, Mao and Dally (2016), "Deep Compression", which clusters the weights and
 * retrains them, where Shoal does neither. The step is a power of two, so the weights stay exact floats, and the model
 * file stores each in a few bits.
 */

import type { NamedArrays } from '../../engine/frame';

/** A smaller model is left exact. */
const MIN_WEIGHTS = 2 ** 16;
/** The step is at most this share of a typical weight, so that rounding adds about a thousandth to a score's variance. */
const MAX_RELATIVE_STEP = 1 / 8;

/**
 * `frequencies` has one item for each column. It may overwrite the parameters. With `centres`, what the classes' weights
 * for a column have in common is first taken from them, which changes no probability and brings log-probabilities near zero.
 */
export function quantiseWeights(parameters: NamedArrays, frequencies: Uint32Array, centres = false): NamedArrays {
  const names = Object.keys(parameters).filter((name) => name.endsWith('weights'));
  if (names.length * parameters[names[0]].length < MIN_WEIGHTS) return parameters;
  const quantised = { ...parameters };
  for (const name of names) {
    const biasesName = name.replace('weights', 'biases');
    const biases = parameters[biasesName];
    const stored = parameters[name] as Float32Array;
    const weights = centres ? centreColumns(stored, biases.length) : stored;
    if (weights.length < stored.length) quantised[biasesName] = Float32Array.of(biases[1] - biases[0]);
    const typical = typicalWeight(weights, frequencies, quantised[biasesName].length);
    if (typical > 0) roundWeights(weights, 2 ** Math.floor(Math.log2(MAX_RELATIVE_STEP * typical)));
    quantised[name] = weights;
  }
  return quantised;
}

/** Two outputs become one, which is their difference. */
function centreColumns(weights: Float32Array, outputs: number): Float32Array {
  if (outputs === 2) return weights.subarray(0, weights.length / 2).map((_, i) => weights[2 * i + 1] - weights[2 * i]);
  for (let first = 0; first < weights.length; first += outputs) {
    let total = 0;
    for (let i = first; i < first + outputs; i++) total += weights[i];
    for (let i = first; i < first + outputs; i++) weights[i] -= total / outputs;
  }
  return weights;
}

/** The root mean square of the weights that a row meets. */
function typicalWeight(weights: Float32Array, frequencies: Uint32Array, outputs: number): number {
  let squares = 0;
  let entries = 0;
  for (let column = 0, i = 0; column < frequencies.length; column++) {
    for (const end = i + outputs; i < end; i++) squares += frequencies[column] * weights[i] * weights[i];
    entries += frequencies[column];
  }
  return Math.sqrt(squares / (entries * outputs));
}

function roundWeights(weights: Float32Array, step: number): void {
  for (let i = 0; i < weights.length; i++) weights[i] = Math.floor(weights[i] / step + 0.5) * step;
}
