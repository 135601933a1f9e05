import { Span } from '../../../wasm/assembly/span';
import { Matrix } from './matrix';

const BLOCK_ROWS = 2048;

/** The values that a matrix is filled from: CSR rows, and the derived columns that are its first features. */
@unmanaged
class Binner {
  matrix: Matrix;
  starts: Span<i32>;
  columns: Span<i32>;
  values: Span<f32>;
  derivedCount: i32;
  /** The address of each derived column. */
  derived: Span<Span<f32>>;
  /** -1 for a column that is not used. */
  featureOfColumn: Span<i32>;
  /** Only for the values of a category. */
  binOfColumn: Span<u8>;
  /** The highest value in each bin of a histogram. */
  thresholds: Span<f32>;
}

export function createBinner(
  matrix: Matrix,
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  derivedCount: i32,
  derived: Span<Span<f32>>,
  featureOfColumn: Span<i32>,
  binOfColumn: Span<u8>,
  thresholds: Span<f32>,
): Binner {
  return { matrix, starts, columns, values, derivedCount, derived, featureOfColumn, binOfColumn, thresholds };
}

export function rowBlockCount(matrix: Matrix): i32 {
  return (matrix.rowCount + BLOCK_ROWS - 1) / BLOCK_ROWS;
}

export function binRowBlock(binner: Binner, block: i32): void {
  const matrix = binner.matrix;
  const start = block * BLOCK_ROWS;
  const end = min(start + BLOCK_ROWS, matrix.rowCount);
  for (let feature = 0; feature < matrix.denseCount; feature++) {
    const bins = matrix.binsOf(feature);
    if (feature >= binner.derivedCount) memory.fill(bins.addressOf(start), matrix.defaultBins[feature], end - start);
    else for (let row = start; row < end; row++) bins[row] = findBin(binner, feature, binner.derived[feature][row]);
  }
  // A block has no more sparse entries than its rows have entries, so blocks cannot overlap.
  let filled = binner.starts[start];
  for (let row = start; row < end; row++) {
    if (matrix.hasSparseFeatures) matrix.rowRanges[2 * row] = filled;
    filled = binRow(binner, row, filled);
    if (matrix.hasSparseFeatures) matrix.rowRanges[2 * row + 1] = filled;
  }
}

export function transposeRowBlock(matrix: Matrix, block: i32): void {
  const bundleCount = matrix.bundleCount;
  const end = min((block + 1) * BLOCK_ROWS, matrix.rowCount);
  for (let bundle = 0; bundle < bundleCount; bundle++) {
    const source = matrix.bundleCodes[bundle];
    const target = matrix.codesByRow.from(bundle);
    for (let row = block * BLOCK_ROWS; row < end; row++) target[row * bundleCount] = source[row];
  }
}

/** Appends the row's sparse entries at `filled`, and returns where they end. */
function binRow(binner: Binner, row: i32, filled: i32): i32 {
  const matrix = binner.matrix;
  const denseCount = matrix.denseCount;
  const defaultBins = matrix.defaultBins;
  const end = binner.starts[row + 1];
  for (let entry = binner.starts[row]; entry < end; entry++) {
    const column = binner.columns[entry];
    const feature = binner.featureOfColumn[column];
    if (feature < 0) continue;
    const bin = matrix.isCategory[feature]
      ? binner.binOfColumn[column]
      : findBin(binner, feature, binner.values[entry]);
    if (feature < denseCount) matrix.binsOf(feature)[row] = bin;
    else if (bin !== defaultBins[feature]) matrix.rowEntries[filled++] = matrix.firstBins[feature] + bin;
  }
  return filled;
}

/** A branch-free binary search. A feature's last threshold is infinite. */
function findBin(binner: Binner, feature: i32, value: f32): u8 {
  const firstBins = binner.matrix.firstBins;
  const thresholds = binner.thresholds.from(firstBins[feature]);
  let bin = 0;
  for (let count = firstBins[feature + 1] - firstBins[feature]; count > 1; count -= count >> 1)
    bin += (count >> 1) & -i32(value > thresholds[bin + (count >> 1) - 1]);
  return bin as u8;
}
