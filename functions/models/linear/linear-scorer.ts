import { Arena } from '../../wasm/arena';
import type { ModelShape, Scorer } from '../model';
import { LinearBlend, type LinearParameters } from './linear-blend';

/** Fewer weights than this stay in the cache, and an arena then costs more than a kernel saves. */
const MIN_SIMD_WEIGHTS = 2 ** 16;

/** Both ways add the same numbers in the same order, so they give the same scores. */
export function linearScorer(parameters: LinearParameters, { classes }: Pick<ModelShape, 'classes'>): Scorer {
  if (parameters.weights.length < MIN_SIMD_WEIGHTS) return liveScorer(parameters);
  return new LinearBlend(Arena.of(parameters.weights) ?? new Arena(), [{ parameters, scale: 1 }], classes).scorer();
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
