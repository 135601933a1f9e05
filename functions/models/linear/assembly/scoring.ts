import { Span } from '../../../wasm/assembly/span';

/** The columns of this many entries are prefetched together. */
const PREFETCH_BATCH = 32;
const FLOATS_PER_CACHE_LINE = 16;

/**
 * Scores rows with what ../linear-scorer.ts calls `LinearParameters`. Returns the sum of what it prefetched, which keeps
 * those reads from being optimised away.
 */
export function scoreRows(
  weights: Span<f32>,
  biases: Span<f32>,
  outputs: i32,
  classes: i32,
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  rows: i32,
  scores: Span<f64>,
): i32 {
  let sink = 0;
  for (let row = 0; row < rows; row++) {
    const start = starts[row];
    const sums = scores.from((row + 1) * classes - outputs);
    scores[row * classes] = 0;
    for (let output = 0; output < outputs; output++) sums[output] = biases[output];
    sink += addScores(weights, outputs, columns.from(start), values.from(start), starts[row + 1] - start, sums);
  }
  return sink;
}

/**
 * Adds a row's products with the weights, which are column by column, to `scores`. It may write three scores too many.
 * Returns the sum of what it prefetched.
 */
function addScores(
  weights: Span<f32>,
  outputs: i32,
  columns: Span<i32>,
  values: Span<f32>,
  count: i32,
  scores: Span<f64>,
): i32 {
  if (outputs === 1) {
    let sum = scores[0];
    for (let i = 0; i < count; i++) sum += (weights[columns[i]] as f64) * values[i];
    scores[0] = sum;
    return 0;
  }
  let sink = 0;
  for (let first = 0; first < count; first += PREFETCH_BATCH) {
    const end = min(count, first + PREFETCH_BATCH);
    for (let i = first; i < end; i++) {
      const own = changetype<Span<i32>>(weights.from(columns[i] * outputs));
      sink += own[0] + own[min(outputs - 1, FLOATS_PER_CACHE_LINE)];
    }
    for (let output = 0; output < outputs; output += 4) {
      let low = v128.load(scores.padded(output));
      let high = v128.load(scores.padded(output + 2));
      for (let i = first; i < end; i++) {
        const value = f64x2.promote_low_f32x4(f32x4.splat(values[i]));
        const address = weights.padded(columns[i] * outputs + output);
        low = f64x2.add(low, f64x2.mul(value, f64x2.promote_low_f32x4(v128.load64_zero(address))));
        high = f64x2.add(high, f64x2.mul(value, f64x2.promote_low_f32x4(v128.load64_zero(address, 8))));
      }
      v128.store(scores.padded(output), low);
      v128.store(scores.padded(output + 2), high);
    }
  }
  return sink;
}

/** Copies `count` classes, each of `width` weights, into column-by-column weights from output `first` on. */
export function transposeWeights(
  source: Span<f32>,
  count: i32,
  width: i32,
  target: Span<f32>,
  outputs: i32,
  first: i32,
): void {
  for (let column = 0; column < width; column++)
    for (let slot = 0; slot < count; slot++) target[column * outputs + first + slot] = source[slot * width + column];
}
