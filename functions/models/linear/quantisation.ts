/**
 * Uniform quantisation with magnitude pruning: each weight is rounded to a multiple of one step, and those within half a
 * step of zero become zero. Compare Han, Mao and Dally (2016), "Deep Compression", which clusters the weights and
 * retrains them, where Shoal does neither. The step is a power of two, so the weights stay exact floats, and the model
 * file stores each in a few bits.
 */

import type { NamedArrays } from '../../engine/frame';
import { Arena } from '../../wasm/arena';
import { log2 } from '../../wasm/math/portable-math';
import { LINEAR_KERNELS } from './kernels';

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
  const arena = Arena.of(parameters[names[0]]) ?? new Arena();
  const { centreColumns, typicalWeight, roundWeights } = arena.kernels(LINEAR_KERNELS);
  const columns = frequencies.length;
  const arenaFrequencies = arena.adopt(frequencies);
  for (const name of names) {
    const weights = arena.adopt(parameters[name] as Float32Array);
    const biasesName = name.replace('weights', 'biases');
    const biases = parameters[biasesName];
    const outputs = centres ? centreColumns(weights, columns, biases.length) : biases.length;
    if (outputs < biases.length) quantised[biasesName] = Float32Array.of(biases[1] - biases[0]);
    const typical = typicalWeight(weights, arenaFrequencies, columns, outputs);
    if (typical > 0) roundWeights(weights, columns * outputs, 2 ** Math.floor(log2(MAX_RELATIVE_STEP * typical)));
    quantised[name] = weights.subarray(0, columns * outputs);
  }
  return quantised;
}
