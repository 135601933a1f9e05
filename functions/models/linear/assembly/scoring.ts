import { allocate } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';

/** The columns of this many entries are prefetched together. */
const PREFETCH_BATCH = 32;
const FLOATS_PER_CACHE_LINE = 16;

/** What ../linear-scorer.ts calls `LinearParameters`. */
@unmanaged
@final
class LinearModel {
  weights: Span<f32>;
  biases: Span<f32>;
  outputs: i32;
  classes: i32;
  /** One row's scores. */
  sums: Span<f64>;
  /** The sum of what was prefetched, which keeps the reads from being optimised away. */
  sink: i32;
}

export function createLinearModel(weights: Span<f32>, biases: Span<f32>, outputs: i32, classes: i32): LinearModel {
  return { weights, biases, outputs, classes, sums: allocate<f64>(classes + 4), sink: 0 };
}

export function scoreRows(
  model: LinearModel,
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  rows: i32,
  scores: Span<f64>,
): void {
  const classes = model.classes;
  const outputs = model.outputs;
  const sums = model.sums.from(classes - outputs);
  for (let row = 0; row < rows; row++) {
    const start = starts[row];
    for (let output = 0; output < outputs; output++) sums[output] = model.biases[output];
    model.sink += addScores(
      model.weights,
      outputs,
      columns.from(start),
      values.from(start),
      starts[row + 1] - start,
      sums,
    );
    const rowScores = scores.from(row * classes);
    for (let label = 0; label < classes; label++) rowScores[label] = model.sums[label];
  }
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
    scores[0] = addProducts(weights, columns, values, count, scores[0]);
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
      let low = v128.load(scores.addressOf(output));
      let high = v128.load(scores.addressOf(output + 2));
      for (let i = first; i < end; i++) {
        const value = f64x2.promote_low_f32x4(f32x4.splat(values[i]));
        const address = weights.padded(columns[i] * outputs + output);
        low = f64x2.add(low, f64x2.mul(value, f64x2.promote_low_f32x4(v128.load64_zero(address))));
        high = f64x2.add(high, f64x2.mul(value, f64x2.promote_low_f32x4(v128.load64_zero(address, 8))));
      }
      v128.store(scores.addressOf(output), low);
      v128.store(scores.addressOf(output + 2), high);
    }
  }
  return sink;
}

/** For a single output, four entries at a time. The products are still added in order. */
function addProducts(weights: Span<f32>, columns: Span<i32>, values: Span<f32>, count: i32, initial: f64): f64 {
  let sum = initial;
  for (let i = 0; i < count; i += 4) {
    const a = weights.gather(columns.from(i).firstFour(count - i));
    const b = values.from(i).firstFour(count - i);
    const low = f64x2.mul(f64x2.promote_low_f32x4(a), f64x2.promote_low_f32x4(b));
    const high = f64x2.mul(
      f64x2.promote_low_f32x4(v128.shuffle<f32>(a, a, 2, 3, 2, 3)),
      f64x2.promote_low_f32x4(v128.shuffle<f32>(b, b, 2, 3, 2, 3)),
    );
    sum = sum + f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
    sum = sum + f64x2.extract_lane(high, 0) + f64x2.extract_lane(high, 1);
  }
  return sum;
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
