import { allocate, allocateObject, reserve } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';

export const MAX_CODES = 256;

/** The binned training rows. Bins are numbered from 0 within a feature, and consecutively within a histogram. */
@unmanaged
export class Matrix {
  rowCount: i32;
  featureCount: i32;
  /** The features before this one are dense, and the rest sparse. */
  denseCount: i32;
  /** Each feature's first bin in a histogram, and then the total. All are multiples of 4. */
  firstBins: Span<i32>;
  /** The bin of a row that has no entry for the feature. */
  defaultBins: Span<u8>;
  /** 1 where a split parts one bin from all the others. The default bin then starts the last four. */
  isCategory: Span<u8>;
  /** For each bin of a number, the mean of its values. */
  centres: Span<f32>;
  /** The dense features, column-major, for partitions. */
  binsByFeature: Span<u8>;
  /** Histograms read the dense features in bundles, as bundling.ts describes. */
  bundleCount: i32;
  bundleOfFeature: Span<i32>;
  bundleCodes: Span<Span<u8>>;
  codesByRow: Span<u8>;
  /** `MAX_CODES` for each feature. */
  binOfCode: Span<u8>;
  /** 0 for a bundle of one feature, whose bins it uses. The others have bins after all those of the features. */
  codeCounts: Span<i32>;
  bundleFirstBins: Span<i32>;
  histogramSize: i32;
  /** Row `r` has the sparse features' histogram bins from `rowRanges[2r]` to `rowRanges[2r + 1]` of `rowEntries`. */
  rowRanges: Span<i32>;
  rowEntries: Span<i32>;
  /** The same entries in compressed sparse column form, each column's rows ascending. */
  columnStarts: Span<i32>;
  columnRows: Span<i32>;
  columnBins: Span<u8>;

  @inline
  get binCount(): i32 {
    return this.firstBins[this.featureCount];
  }

  @inline
  binsOf(feature: i32): Span<u8> {
    return this.binsByFeature.from(feature * this.rowCount);
  }

  @inline
  get hasSparseFeatures(): bool {
    return this.featureCount > this.denseCount;
  }
}

export function createMatrix(
  rowCount: i32,
  entryCount: i32,
  featureCount: i32,
  denseCount: i32,
  firstBins: Span<i32>,
  defaultBins: Span<u8>,
  isCategory: Span<u8>,
  centres: Span<f32>,
): Matrix {
  const matrix = allocateObject<Matrix>();
  matrix.rowCount = rowCount;
  matrix.featureCount = featureCount;
  matrix.denseCount = denseCount;
  matrix.firstBins = firstBins;
  matrix.defaultBins = defaultBins;
  matrix.isCategory = isCategory;
  matrix.centres = centres;
  matrix.binsByFeature = reserve<u8>(rowCount * denseCount);
  matrix.bundleOfFeature = reserve<i32>(denseCount);
  matrix.bundleCodes = reserve<Span<u8>>(denseCount);
  matrix.binOfCode = reserve<u8>(denseCount * MAX_CODES);
  matrix.codeCounts = allocate<i32>(denseCount);
  matrix.bundleFirstBins = reserve<i32>(denseCount);
  if (matrix.hasSparseFeatures) {
    matrix.rowRanges = reserve<i32>(2 * rowCount);
    matrix.rowEntries = reserve<i32>(entryCount);
  }
  return matrix;
}

/** Transposes the sparse entries by a counting sort, and returns how many there are. */
export function indexSparseColumns(matrix: Matrix): i32 {
  if (!matrix.hasSparseFeatures) return 0;
  const firstBins = matrix.firstBins;
  const ranges = matrix.rowRanges;
  const entries = matrix.rowEntries;
  const featureOfBin = reserve<i32>(matrix.binCount);
  for (let feature = matrix.denseCount; feature < matrix.featureCount; feature++)
    for (let bin = firstBins[feature]; bin < firstBins[feature + 1]; bin++) featureOfBin[bin] = feature;
  // The offsets start shifted by one, and filling each column moves them into position.
  const starts = allocate<i32>(matrix.featureCount + 2);
  for (let row = 0; row < matrix.rowCount; row++)
    for (let entry = ranges[2 * row]; entry < ranges[2 * row + 1]; entry++)
      starts[featureOfBin[entries[entry]] + 2] += 1;
  for (let feature = 0; feature <= matrix.featureCount; feature++) starts[feature + 1] += starts[feature];
  const count = starts[matrix.featureCount + 1];
  matrix.columnStarts = starts;
  matrix.columnRows = reserve<i32>(count);
  matrix.columnBins = reserve<u8>(count);
  for (let row = 0; row < matrix.rowCount; row++) {
    for (let entry = ranges[2 * row]; entry < ranges[2 * row + 1]; entry++) {
      const feature = featureOfBin[entries[entry]];
      const position = starts[feature + 1];
      starts[feature + 1] = position + 1;
      matrix.columnRows[position] = row;
      matrix.columnBins[position] = (entries[entry] - firstBins[feature]) as u8;
    }
  }
  return count;
}
