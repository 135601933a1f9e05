// The pass that ../weighting.ts describes.

import { reserve } from '../../wasm/assembly/allocator';
import { sumOfLanes } from '../../wasm/assembly/lanes';
import { Span } from '../../wasm/assembly/span';
import { CHAR_NGRAM, NUMBER, WORD } from './term-kinds';

/** The settings of `tf`. With `raw`, counts stay as they are, whatever the other settings. */
export enum Tf {
  raw,
  count,
  binary,
  length,
  augmented,
  sublinear,
}

const TABULATED_COUNTS = 256;

@unmanaged
@final
class Weighter {
  tf: i32;
  isNormalised: bool;
  /** Set if every term is a word, so that a row is one block. */
  isAllWords: bool;
  kinds: Span<u8>;
  idf: Span<f32> | null;
  /** The mean, shift and factor of each cell term that is a number. */
  scales: Span<f64>;
  /** 1 + ln(count), for small counts. */
  sublinearTf: Span<f32>;
}

export function createWeighter(
  tf: i32,
  isNormalised: bool,
  isAllWords: bool,
  idf: Span<f32> | null,
  kinds: Span<u8>,
  scales: Span<f64>,
): Weighter {
  const sublinearTf = reserve<f32>(TABULATED_COUNTS);
  for (let count = 0; count < TABULATED_COUNTS; count++) sublinearTf[count] = (1 + Math.log(count)) as f32;
  return { tf, isNormalised, isAllWords, kinds, idf, scales, sublinearTf };
}

/** Smoothing is as if one extra document contained every term, and adding 1 then keeps every weight above zero. */
export function computeIdf(frequencies: Span<u32>, count: i32, documents: f64, isSmooth: bool, idf: Span<f32>): void {
  for (let term = 0; term < count; term++) {
    const frequency = frequencies[term] as f64;
    if (term > 0 && frequencies[term] === frequencies[term - 1]) idf[term] = idf[term - 1];
    else
      idf[term] = (isSmooth ? 1 + Math.log((1 + documents) / (1 + frequency)) : Math.log(documents / frequency)) as f32;
  }
}

/** Words and character n-grams are weighted as separate blocks, so that the many n-grams do not swamp the words. */
export function weighRows(
  weighter: Weighter,
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  rows: i32,
): void {
  const kinds = weighter.kinds;
  for (let row = 0; row < rows; row++) {
    for (let start = starts[row], rowEnd = starts[row + 1], end = start; start < rowEnd; start = end) {
      const kind = kinds[columns[start]];
      end = weighter.isAllWords || kind === CHAR_NGRAM ? rowEnd : start + 1;
      while (end < rowEnd && kind === WORD && kinds[columns[end]] === WORD) end++;
      if (kind === NUMBER) values[start] = imputeAndScale(values[start], weighter.scales.from(3 * columns[start]));
      else if (kind <= CHAR_NGRAM && weighter.tf !== Tf.raw)
        applyTfIdf(weighter, columns.from(start), values.from(start), end - start);
    }
  }
}

function imputeAndScale(value: f32, scale: Span<f64>): f32 {
  return (((F32.isNaN(value) ? scale[0] : (value as f64)) - scale[1]) * scale[2]) as f32;
}

/**
 * Four entries at a time, in short loops, which overlap more cache misses than a long one does. They run past the last
 * entry, so what follows it is put back.
 */
function applyTfIdf(weighter: Weighter, columns: Span<i32>, values: Span<f32>, count: i32): void {
  const following = v128.load(values.padded(count));
  const idf = weighter.idf;
  if (weighter.tf === Tf.sublinear) applySublinearTf(weighter.sublinearTf, values, count);
  else if (weighter.tf !== Tf.count) applyLinearTf(weighter.tf, values, count);
  if (idf) applyIdf(idf, columns, values, count);
  if (weighter.isNormalised) divideByNorm(values, count);
  v128.store(values.padded(count), following);
}

function applyLinearTf(tf: i32, values: Span<f32>, count: i32): void {
  const intercept = f32x4.splat(tf === Tf.binary ? 1 : tf === Tf.augmented ? 0.5 : 0);
  const slope = f32x4.splat(slopeOf(tf, values, count) as f32);
  for (let i = 0; i < count; i += 4)
    v128.store(values.padded(i), f32x4.add(intercept, f32x4.mul(slope, v128.load(values.padded(i)))));
}

/** Most counts are 1, which stays as it is, so it finds the others 64 at a time. */
function applySublinearTf(table: Span<f32>, values: Span<f32>, count: i32): void {
  const ones = f32x4.splat(1);
  for (let first = 0; first < count; first += 64) {
    const length = min(64, count - first);
    const counts = values.from(first);
    let others: u64 = 0;
    for (let i = 0; i < length; i += 4)
      others |= (i32x4.bitmask(f32x4.ne(v128.load(counts.padded(i)), ones)) as u64) << (i as u64);
    for (others &= ~(0 as u64) >> ((64 - length) as u64); others !== 0; others &= others - 1) {
      const i = ctz(others) as i32;
      // Adding 2²³ leaves a small whole number in the low bits of a float, with none of a conversion's checks.
      const index = reinterpret<i32>(counts[i] + 8388608) & (TABULATED_COUNTS - 1);
      counts[i] = counts[i] < (TABULATED_COUNTS as f32) ? table[index] : ((1 + Math.log(counts[i])) as f32);
    }
  }
}

function applyIdf(idf: Span<f32>, columns: Span<i32>, values: Span<f32>, count: i32): void {
  let i = 0;
  for (; i + 4 < count; i += 4) {
    const address = values.addressOf(i);
    v128.store(address, f32x4.mul(v128.load(address), idf.gather(v128.load(columns.addressOf(i)))));
  }
  const address = values.padded(i);
  v128.store(address, f32x4.mul(v128.load(address), idf.gather(columns.from(i).firstFour(count - i))));
}

function divideByNorm(values: Span<f32>, count: i32): void {
  let squares = f32x4.splat(0);
  let i = 0;
  for (; i + 4 < count; i += 4) {
    const four = v128.load(values.addressOf(i));
    squares = f32x4.add(squares, f32x4.mul(four, four));
  }
  const last = values.from(i).firstFour(count - i);
  squares = f32x4.add(squares, f32x4.mul(last, last));
  const total = f32x4.extract_lane(sumOfLanes(squares), 0);
  if (total === 0) return;
  const scale = f32x4.splat((1 as f32) / sqrt<f32>(total));
  for (i = 0; i < count; i += 4) v128.store(values.padded(i), f32x4.mul(v128.load(values.padded(i)), scale));
}

function slopeOf(tf: i32, counts: Span<f32>, count: i32): f64 {
  if (tf === Tf.binary) return 0;
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total = tf === Tf.length ? total + counts[i] : max<f64>(total, counts[i]);
  return (tf === Tf.length ? 1 : 0.5) / total;
}
