import { Span } from '../../../engine/wasm/assembly/span';

/** The columns of this many entries are prefetched together. */
const PREFETCH_BATCH = 32;
const FLOATS_PER_CACHE_LINE = 16;

/**
 * Adds a row's products with the weights, which are column by column, to `scores`. It may write three scores too many.
 * Returns the sum of what it prefetched, which keeps those reads from being optimised away.
 */
export function addScores(
  weights: Span<f32>,
  outputs: i32,
  columns: Span<i32>,
  values: Span<f32>,
  count: i32,
  scores: Span<f64>,
): i32 {
  let sink = 0;
  for (let first = 0; first < count; first += PREFETCH_BATCH) {
    const end = min(count, first + PREFETCH_BATCH);
    for (let i = first; i < end; i++) {
      const own = changetype<Span<i32>>(weights.from(columns[i] * outputs));
      sink += own[0] + own[min(outputs - 1, FLOATS_PER_CACHE_LINE)];
    }
    for (let output = 0; output < outputs; output += 4) {
      let low = v128.load(scores.addressOf(output));
      let high = v128.load(scores.addressOf(output + 2));
      for (let i = first; i < end; i++) {
        const value = f64x2.promote_low_f32x4(f32x4.splat(values[i]));
        const address = weights.addressOf(columns[i] * outputs + output);
        low = f64x2.add(low, f64x2.mul(value, f64x2.promote_low_f32x4(v128.load64_zero(address))));
        high = f64x2.add(high, f64x2.mul(value, f64x2.promote_low_f32x4(v128.load64_zero(address, 8))));
      }
      v128.store(scores.addressOf(output), low);
      v128.store(scores.addressOf(output + 2), high);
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
