// A histogram's bin is four 32-bit integers: the sums of the quantised gradients and Hessians, the number of rows, and
// nothing. Integer sums are exact, so neither their order nor histogram subtraction changes a result.
import { Span } from '../../../wasm/assembly/span';
import { ROUNDING_BIAS } from './loss';
import { MAX_CODES, Matrix } from './matrix';

export type Histogram = Span<v128>;

/** Rows are fetched this many at a time, by a loop that is short enough for their cache misses to overlap. */
export const BATCH_ROWS = 128;

/**
 * Fills a histogram from some rows, and returns their total. `scales` multiplies a gradient and a Hessian, and `batch`
 * is a buffer with a place for each of `BATCH_ROWS`.
 */
export function buildHistogram(
  histogram: Histogram,
  matrix: Matrix,
  derivatives: Span<f32>,
  scales: v128,
  rows: Span<i32>,
  count: i32,
  batch: Span<v128>,
): v128 {
  const histogramSize = matrix.histogramSize;
  // `memory.fill` is slow on shared memory.
  for (let bin = 0; bin < histogramSize; bin++) histogram[bin] = i32x4.splat(0);
  let total = i32x4.splat(0);
  for (let start = 0; start < count; start += BATCH_ROWS) {
    const size = min(BATCH_ROWS, count - start);
    total = i32x4.add(total, fetchBatch(batch, matrix, derivatives, scales, rows.from(start), size));
    addBundles(histogram, matrix, batch, size);
    if (matrix.hasSparseFeatures) addSparseFeatures(histogram, matrix, rows.from(start), batch, size);
  }
  for (let feature = 0; feature < matrix.denseCount && count > 0; feature++) unbundle(histogram, matrix, feature);
  return total;
}

function unbundle(histogram: Histogram, matrix: Matrix, feature: i32): void {
  const bundle = matrix.bundleOfFeature[feature];
  const codeCount = matrix.codeCounts[bundle];
  const source = histogram.from(matrix.bundleFirstBins[bundle]);
  const target = histogram.from(matrix.firstBins[feature]);
  const bins = matrix.binOfCode.from(feature * MAX_CODES);
  for (let code = 0; code < codeCount; code++) addToBin(target, bins[code], source[code]);
}

/** Quantises the rows. The spare lane takes each one's offset in `codesByRow`, whose cache lines are read as well. */
function fetchBatch(
  batch: Span<v128>,
  matrix: Matrix,
  derivatives: Span<f32>,
  scales: v128,
  rows: Span<i32>,
  size: i32,
): v128 {
  const bundleCount = matrix.bundleCount;
  const codesByRow = matrix.codesByRow;
  const bias = f32x4.splat(ROUNDING_BIAS);
  const biasLessOneRow = i32x4.sub(bias, i32x4(0, 0, 1, 0));
  let total = i32x4.splat(0);
  let touched = 0;
  for (let i = 0; i < size; i++) {
    const row = rows[i];
    const scaled = f32x4.mul(v128.load64_zero(derivatives.addressOf(2 * row)), scales);
    const sums = i32x4.sub(f32x4.add(scaled, bias), biasLessOneRow);
    total = i32x4.add(total, sums);
    batch[i] = i32x4.replace_lane(sums, 3, row * bundleCount);
    if (bundleCount > 0) touched += codesByRow[row * bundleCount] + codesByRow[row * bundleCount + bundleCount - 1];
  }
  return i32x4.replace_lane(total, 3, touched);
}

/** It takes a whole row at a time, because successive additions to one bin would wait for each other. */
function addBundles(histogram: Histogram, matrix: Matrix, batch: Span<v128>, size: i32): void {
  const bundleCount = matrix.bundleCount;
  const firstBins = matrix.bundleFirstBins.addressOf(0);
  const codesByRow = matrix.codesByRow;
  for (let i = 0; i < size; i++) {
    const sums = batch[i];
    let bins = codesByRow.addressOf(load<i32>(batch.addressOf(i), 12));
    let firsts = firstBins;
    const end = bins + bundleCount;
    for (; bins + 4 <= end; bins += 4) {
      addToBin(histogram, load<i32>(firsts, 0) + load<u8>(bins, 0), sums);
      addToBin(histogram, load<i32>(firsts, 4) + load<u8>(bins, 1), sums);
      addToBin(histogram, load<i32>(firsts, 8) + load<u8>(bins, 2), sums);
      addToBin(histogram, load<i32>(firsts, 12) + load<u8>(bins, 3), sums);
      firsts += 16;
    }
    for (; bins < end; bins++) {
      addToBin(histogram, load<i32>(firsts) + load<u8>(bins), sums);
      firsts += 4;
    }
  }
}

function addSparseFeatures(histogram: Histogram, matrix: Matrix, rows: Span<i32>, batch: Span<v128>, size: i32): void {
  const entries = matrix.rowEntries;
  const ranges = matrix.rowRanges;
  for (let i = 0; i < size; i++) {
    const sums = batch[i];
    const end = ranges[2 * rows[i] + 1];
    for (let entry = ranges[2 * rows[i]]; entry < end; entry++) addToBin(histogram, entries[entry], sums);
  }
}

function addToBin(histogram: Histogram, bin: i32, sums: v128): void {
  histogram[bin] = i32x4.add(histogram[bin], sums);
}

export function addBins(target: Histogram, source: Histogram, start: i32, end: i32): void {
  for (let bin = start; bin < end; bin++) target[bin] = i32x4.add(target[bin], source[bin]);
}

export function subtractBins(target: Histogram, source: Histogram, start: i32, end: i32): void {
  for (let bin = start; bin < end; bin++) target[bin] = i32x4.sub(target[bin], source[bin]);
}

export function sumBins(histogram: Histogram, start: i32, end: i32): v128 {
  let total = i32x4.splat(0);
  for (let bin = start; bin < end; bin++) total = i32x4.add(total, histogram[bin]);
  return total;
}

/** No entry refers to a sparse feature's default bin, so it has what the others lack. Returns the others' rows. */
export function fillDefaultBin(histogram: Histogram, matrix: Matrix, feature: i32, total: v128): i32 {
  const bin = matrix.firstBins[feature] + (matrix.defaultBins[feature] as i32);
  addToBin(
    histogram,
    bin,
    i32x4.sub(total, sumBins(histogram, matrix.firstBins[feature], matrix.firstBins[feature + 1])),
  );
  return rowsIn(total) - rowsIn(histogram[bin]);
}

export function rowsIn(sums: v128): i32 {
  return i32x4.extract_lane(sums, 2);
}
