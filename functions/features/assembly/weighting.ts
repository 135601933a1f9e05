// The pass that ../weighting.ts describes.
import { allocateObject, reserve } from '../../engine/wasm/assembly/allocator';
import { Span } from '../../engine/wasm/assembly/span';
import { CHAR_NGRAM, NUMBER, WORD } from './term-kinds';

/** The positions in TF_KINDS, and a value for leaving the counts as they are. */
const NO_TF_IDF = -1;
const BINARY = 1;
const LENGTH = 2;
const AUGMENTED = 3;
const SUBLINEAR = 4;
const TABULATED_COUNTS = 256;

@unmanaged
@final
class Weighter {
  tf: i32 = 0;
  isNormalised: bool = false;
  /** Set if every term is a word, so that a row is one block. */
  isAllWords: bool = false;
  kinds: Span<u8> = changetype<Span<u8>>(0);
  idf: Span<f32> = changetype<Span<f32>>(0);
  /** The mean, shift and factor of each cell term that is a number. */
  scales: Span<f64> = changetype<Span<f64>>(0);
  /** 1 + ln(count), for small counts. */
  sublinearTf: Span<f32> = changetype<Span<f32>>(0);
}

export function createWeighter(
  tf: i32,
  isNormalised: bool,
  isAllWords: bool,
  kinds: Span<u8>,
  idf: Span<f32>,
  scales: Span<f64>,
): Weighter {
  const weighter = allocateObject<Weighter>();
  weighter.tf = tf;
  weighter.isNormalised = isNormalised;
  weighter.isAllWords = isAllWords;
  weighter.kinds = kinds;
  weighter.idf = idf;
  weighter.scales = scales;
  weighter.sublinearTf = reserve<f32>(TABULATED_COUNTS);
  for (let count = 0; count < TABULATED_COUNTS; count++) weighter.sublinearTf[count] = (1 + Math.log(count)) as f32;
  return weighter;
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
      else if (kind <= CHAR_NGRAM && weighter.tf !== NO_TF_IDF)
        applyTfIdf(weighter, columns.from(start), values.from(start), end - start);
    }
  }
}

function imputeAndScale(value: f32, scale: Span<f64>): f32 {
  return (((F32.isNaN(value) ? scale[0] : (value as f64)) - scale[1]) * scale[2]) as f32;
}

/** Four entries at a time. The last vector is masked, so the next row's values stay as they are. */
function applyTfIdf(weighter: Weighter, columns: Span<i32>, values: Span<f32>, count: i32): void {
  const tf = weighter.tf;
  const idf = weighter.idf;
  const sublinearTf = weighter.sublinearTf;
  // Every variant but the sublinear one is a linear function of the count.
  const intercept = f32x4.splat(tf === BINARY ? 1 : tf === AUGMENTED ? 0.5 : 0);
  const slope = f32x4.splat(slopeOf(tf, values, count) as f32);
  const whole = count & ~3;
  const isInTail = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - whole));
  const nextRow = v128.load(values.addressOf(whole));
  let squares = f32x4.splat(0);
  for (let i = 0; i < count; i += 4) {
    const isInRow = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - i));
    const counts = v128.and(v128.load(values.addressOf(i)), isInRow);
    let frequencies = f32x4.add(intercept, f32x4.mul(slope, counts));
    if (tf === SUBLINEAR) {
      // Adding 2²³ leaves a small whole number in the low bits of a float, with none of a conversion's checks.
      const indices = v128.and(f32x4.add(counts, f32x4.splat(8388608)), i32x4.splat(TABULATED_COUNTS - 1));
      frequencies = sublinearTf.gather(indices);
      if (v128.any_true(f32x4.ge(counts, f32x4.splat(TABULATED_COUNTS as f32)))) frequencies = sublinear(counts);
    }
    const idfs = idf.gather(v128.and(v128.load(columns.addressOf(i)), isInRow));
    const weights = v128.and(f32x4.mul(idfs, frequencies), isInRow);
    v128.store(values.addressOf(i), weights);
    squares = f32x4.add(squares, f32x4.mul(weights, weights));
  }
  if (weighter.isNormalised) divideByNorm(values, count, squares);
  v128.store(values.addressOf(whole), v128.bitselect(v128.load(values.addressOf(whole)), nextRow, isInTail));
}

function sublinear(counts: v128): v128 {
  return f32x4(
    (1 + Math.log(f32x4.extract_lane(counts, 0))) as f32,
    (1 + Math.log(f32x4.extract_lane(counts, 1))) as f32,
    (1 + Math.log(f32x4.extract_lane(counts, 2))) as f32,
    (1 + Math.log(f32x4.extract_lane(counts, 3))) as f32,
  );
}

/** `squares` has four parts of the squared norm. It scales up to three values too many. */
function divideByNorm(values: Span<f32>, count: i32, squares: v128): void {
  const low = f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1);
  const total = low + (f32x4.extract_lane(squares, 2) + f32x4.extract_lane(squares, 3));
  if (total === 0) return;
  const scale = f32x4.splat((1 as f32) / sqrt<f32>(total));
  for (let i = 0; i < count; i += 4) v128.store(values.addressOf(i), f32x4.mul(v128.load(values.addressOf(i)), scale));
}

function slopeOf(tf: i32, counts: Span<f32>, count: i32): f64 {
  if (tf !== LENGTH && tf !== AUGMENTED) return tf === BINARY ? 0 : 1;
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total = tf === LENGTH ? total + counts[i] : max<f64>(total, counts[i]);
  return (tf === LENGTH ? 1 : 0.5) / total;
}
