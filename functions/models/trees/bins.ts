import { sampleRows, type Vectors } from '../../features/vectors';
import { evenlySpaced } from '../../math/indices';
import { type Quantiles, quantileBins } from './quantiles';

/** A number, cut at `thresholds`. Its column may be a derived one, which is numbered after the rows' own. */
export interface NumericFeature extends Quantiles {
  readonly column: number;
}

/** A category, with a bin for each of these one-hot columns and one for all its other values. */
export interface CategoricalFeature {
  readonly columns: readonly number[];
}

/** What trees may split on. A histogram has the features' bins in the order of these fields. */
export interface BinnedFeatures {
  readonly derived: readonly NumericFeature[];
  readonly dense: readonly (NumericFeature | CategoricalFeature)[];
  readonly sparse: readonly NumericFeature[];
}

export interface BinningInput {
  readonly rows: Vectors;
  readonly columnCount: number;
  readonly categories: readonly number[][];
  /** Further columns, each with a value for every row. */
  readonly derived: readonly Float32Array[];
}

/** Enough to place 256 quantiles. */
const SAMPLE_ROWS = 2 ** 16;
/** A feature that at least this share of the rows has an entry for is stored for all of them. */
const MIN_DENSITY = 1 / 8;
/** A bin's number is one byte, and a category's other values take the last four. */
const MAX_BINS = 256;
export const MAX_CATEGORY_BINS = MAX_BINS - 4;
/** Target statistics are noisy, and finer bins would only fit the noise. */
const MAX_DERIVED_BINS = 64;
const DERIVED_SAMPLE_ROWS = 2 ** 13;
const MIN_BINS = 4;
/** The sparse columns that have several non-zero values share about this many bins. */
const SPARSE_BINS = 2 ** 15;
/** The dense numbers' bins in all the leaves' histograms: 128 MB, which 1,000 columns fill in a tree of 31 leaves. */
const DENSE_BINS_OF_ALL_LEAVES = 2 ** 23;

/** Chooses the bins from a sample of the rows, and leaves out what could never be split on. */
export function chooseBins(input: BinningInput, leaves: number, minLeaf: number): BinnedFeatures {
  const { rows, columnCount, categories } = input;
  const share = Math.min(1, SAMPLE_ROWS / rows.labels.length);
  const sample = sampleRows(rows, share);
  const rowCount = sample.labels.length;
  const { starts, values } = valuesByColumn(sample, columnCount);
  const sizeOf = (column: number): number => starts[column + 1] - starts[column];
  const valuesOf = (column: number): Float32Array => values.subarray(starts[column], starts[column + 1]);
  const isUsable = (column: number): boolean => sizeOf(column) >= minLeaf * share;
  const isDense = (size: number): boolean => size >= MIN_DENSITY * rowCount;

  const denseCategories = categories.filter((columns) => isDense(columns.reduce((sum, one) => sum + sizeOf(one), 0)));
  const isInCategory = new Uint8Array(columnCount);
  for (const columns of denseCategories) for (const column of columns) isInCategory[column] = 1;
  const categorical = denseCategories.map((columns) => {
    const minSize = columns.length > MAX_CATEGORY_BINS ? rowCount / MAX_CATEGORY_BINS : 0;
    return { columns: columns.filter((column) => isUsable(column) && sizeOf(column) > minSize) };
  });

  const denseColumns: number[] = [];
  const sparseColumns: number[] = [];
  for (let column = 0; column < columnCount; column++)
    if (!isInCategory[column] && isUsable(column))
      (isDense(sizeOf(column)) ? denseColumns : sparseColumns).push(column);
  const cut = (columns: readonly number[], totalBins: number): NumericFeature[] => {
    const varied = columns.filter((column) => valuesOf(column).some((value, _, all) => value !== all[0]));
    const maxBins = Math.max(MIN_BINS, Math.min(MAX_BINS, Math.floor(totalBins / varied.length)));
    return columns
      .map((column) => ({
        column,
        ...quantileBins(valuesOf(column), rowCount - sizeOf(column), maxBins),
      }))
      .filter(({ thresholds }) => thresholds.length > 0);
  };
  return {
    derived: input.derived.map((column, index) => ({
      column: columnCount + index,
      ...quantileBins(new Float32Array(evenlySpaced(column, DERIVED_SAMPLE_ROWS)), 0, MAX_DERIVED_BINS),
    })),
    dense: [
      ...cut(denseColumns, DENSE_BINS_OF_ALL_LEAVES / leaves),
      ...categorical.filter(({ columns }) => columns.length > 0),
    ],
    sparse: cut(sparseColumns, SPARSE_BINS),
  };
}

/** A counting sort. The offsets start shifted by one, and filling each column moves them into position. */
function valuesByColumn(rows: Vectors, columnCount: number): { starts: Int32Array; values: Float32Array } {
  const { columns } = rows;
  const starts = new Int32Array(columnCount + 2);
  for (let entry = 0; entry < columns.length; entry++) starts[columns[entry] + 2]++;
  for (let column = 2; column < starts.length; column++) starts[column] += starts[column - 1];
  const values = new Float32Array(columns.length);
  for (let entry = 0; entry < columns.length; entry++) values[starts[columns[entry] + 1]++] = rows.values[entry];
  return { starts, values };
}
