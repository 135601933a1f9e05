import { Arena } from '../../engine/wasm/arena';
import type { Scorer } from '../model';
import { LINEAR_KERNELS } from './kernels';

/**
 * A linear function for each output: `weights[column * outputs + output]` and `biases[output]`. There is an output for
 * each class, except that a binary model may have just one: the second class's score, with the first's fixed at 0.
 */
export type LinearParameters = { readonly weights: Float32Array; readonly biases: Float32Array };

/** Fewer weights than this stay in the cache, and copying each row into an arena then costs more than a kernel saves. */
const MIN_SIMD_WEIGHTS = 2 ** 16;

/** Both ways add the same numbers in the same order, so they give the same scores. */
export function linearScorer(parameters: LinearParameters): Scorer {
  return parameters.weights.length >= MIN_SIMD_WEIGHTS ? simdScorer(parameters) : liveScorer(parameters);
}

function simdScorer({ weights, biases }: LinearParameters): Scorer {
  const arena = Arena.of(weights) ?? new Arena();
  const { addScores } = arena.kernels(LINEAR_KERNELS);
  const address = arena.addressOf(weights);
  const outputs = biases.length;
  const sums = arena.allocate(Float64Array, outputs + 3);
  let rowColumns: Uint32Array = new Uint32Array(0);
  let rowValues: Float32Array = new Float32Array(0);
  return ({ starts, columns, values }, row, scores) => {
    const start = starts[row];
    const count = starts[row + 1] - start;
    if (count > rowColumns.length) {
      rowColumns = arena.reserve(Uint32Array, 2 * count);
      rowValues = arena.reserve(Float32Array, 2 * count);
    }
    for (let i = 0; i < count; i++) {
      rowColumns[i] = columns[start + i];
      rowValues[i] = values[start + i];
    }
    for (let output = 0; output < outputs; output++) sums[output] = biases[output];
    addScores(address, outputs, rowColumns.byteOffset, rowValues.byteOffset, count, sums.byteOffset);
    scores[0] = 0;
    for (let output = 0; output < outputs; output++) scores[scores.length - outputs + output] = sums[output];
  };
}

/** It reads the arrays as they are at each call, so it suits weights that are still being trained. */
export function liveScorer({ weights, biases }: LinearParameters): Scorer {
  const outputs = biases.length;
  return ({ starts, columns, values }, row, scores) => {
    const firstClass = scores.length - outputs;
    scores[0] = 0;
    const start = starts[row];
    const end = starts[row + 1];
    let output = 0;
    // Four outputs at a time, so that their sums stay in registers.
    for (; output + 3 < outputs; output += 4) {
      let a = biases[output];
      let b = biases[output + 1];
      let c = biases[output + 2];
      let d = biases[output + 3];
      for (let i = start; i < end; i++) {
        const offset = columns[i] * outputs + output;
        a += values[i] * weights[offset];
        b += values[i] * weights[offset + 1];
        c += values[i] * weights[offset + 2];
        d += values[i] * weights[offset + 3];
      }
      scores[firstClass + output] = a;
      scores[firstClass + output + 1] = b;
      scores[firstClass + output + 2] = c;
      scores[firstClass + output + 3] = d;
    }
    for (; output < outputs; output++) {
      let sum = biases[output];
      for (let i = start; i < end; i++) sum += values[i] * weights[columns[i] * outputs + output];
      scores[firstClass + output] = sum;
    }
  };
}
