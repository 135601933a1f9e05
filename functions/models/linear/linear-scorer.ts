import type { Arena } from '../../wasm/arena';
import type { OutputShape, Scorer } from '../model';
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
