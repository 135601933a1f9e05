// The passes that ../quantisation.ts describes. Weights are column by column.
import { Span } from '../../../wasm/assembly/span';

/** Returns the new number of outputs. Two become one, which is their difference. */
export function centreColumns(weights: Span<f32>, columns: i32, outputs: i32): i32 {
  if (outputs === 2) {
    for (let column = 0; column < columns; column++) weights[column] = weights[2 * column + 1] - weights[2 * column];
    return 1;
  }
  for (let column = 0; column < columns; column++) {
    const own = weights.from(column * outputs);
    let total: f32 = 0;
    for (let output = 0; output < outputs; output++) total += own[output];
    for (let output = 0; output < outputs; output++) own[output] -= total / (outputs as f32);
  }
  return outputs;
}

/** The root mean square of the weights that a row meets. */
export function typicalWeight(weights: Span<f32>, frequencies: Span<u32>, columns: i32, outputs: i32): f64 {
  let squares: f64 = 0;
  let entries: f64 = 0;
  for (let column = 0; column < columns; column++) {
    const own = weights.from(column * outputs);
    let columnSquares: f32 = 0;
    for (let output = 0; output < outputs; output++) columnSquares += own[output] * own[output];
    squares += (frequencies[column] as f64) * columnSquares;
    entries += frequencies[column];
  }
  return Math.sqrt(squares / (entries * outputs));
}

/** Adding zero turns a negative zero into a positive one. */
export function roundWeights(weights: Span<f32>, count: i32, step: f32): void {
  const inverse = f32x4.splat((1 as f32) / step);
  for (let i = 0; i < count; i += 4) {
    const multiples = f32x4.add(f32x4.nearest(f32x4.mul(v128.load(weights.padded(i)), inverse)), f32x4.splat(0));
    v128.store(weights.padded(i), f32x4.mul(multiples, f32x4.splat(step)));
  }
}
