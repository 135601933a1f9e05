import type { Arena } from '../../wasm/arena';
import type { OutputShape, RowScorer, Scorer } from '../model';
import { LINEAR_KERNELS } from './kernels';

/**
 * A linear function for each output: `weights[column * outputs + output]` and `biases[output]`. There is an output for
 * each class, except that a binary model may have just one: the second class's score, with the first's fixed at 0.
 */
export type LinearParameters = { readonly weights: Float32Array; readonly biases: Float32Array };

export function linearScorer({ weights, biases }: LinearParameters, { classes }: OutputShape, arena: Arena): Scorer {
  const { scoreRows } = arena.kernels(LINEAR_KERNELS);
  const parameters = [arena.adopt(weights), arena.adopt(biases), biases.length, classes] as const;
  return ({ starts, columns, values, labels }) => {
    const scores = arena.reserve(Float64Array, labels.length * classes);
    scoreRows(...parameters, starts, columns, values, labels.length, scores);
    return scores;
  };
}

/** It reads the arrays as they are at each call, so it suits weights that are still being trained. */
export function liveScorer({ weights, biases }: LinearParameters): RowScorer {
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
