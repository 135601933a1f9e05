import type { RowScorer } from '../model';

/**
 * A linear function for each output: `weights[column * outputs + output]` and `biases[output]`. There is an output for
 * each class, except that a binary model may have just one: the second class's score, with the first's fixed at 0.
 */
export type LinearParameters = { readonly weights: Float32Array; readonly biases: Float32Array };

/** It reads the arrays as they are at each call, so it suits weights that are still being trained. */
export function linearScorer({ weights, biases }: LinearParameters): RowScorer {
  const outputs = biases.length;
  if (outputs === 1) return binaryScorer(weights, biases);
  return ({ starts, columns, values }, row, scores) => {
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
      scores[output] = a;
      scores[output + 1] = b;
      scores[output + 2] = c;
      scores[output + 3] = d;
    }
    for (; output < outputs; output++) {
      let sum = biases[output];
      for (let i = start; i < end; i++) sum += values[i] * weights[columns[i] * outputs + output];
      scores[output] = sum;
    }
  };
}

function binaryScorer(weights: Float32Array, biases: Float32Array): RowScorer {
  return ({ starts, columns, values }, row, scores) => {
    let sum = biases[0];
    for (let i = starts[row] | 0, end = starts[row + 1] | 0; i < end; i++) sum += values[i] * weights[columns[i]];
    scores[0] = 0;
    scores[scores.length - 1] = sum;
  };
}
