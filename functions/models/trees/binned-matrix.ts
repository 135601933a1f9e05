import type { Address } from '../../wasm/kernel-module';
import type { BinnedFeatures, BinningInput } from './bins';
import type { BoostingKernels } from './kernels';

/** The rows as bins, in an arena. assembly/matrix.ts gives the layout. */
export interface BinnedMatrix {
  readonly address: Address<'Matrix'>;
  readonly rowCount: number;
  readonly featureCount: number;
  /** The bins that it holds, counting each dense feature in every row. */
  readonly entryCount: number;
  /** For each bin of a histogram, the test that its split stands for: a row goes right if the column is above this. */
  readonly columnOfBin: Uint32Array;
  readonly thresholds: Float32Array;
}

const ONE_HOT_THRESHOLD = 0.5;
/** With fewer rows, taking a bundle's histogram apart costs more than the bundle saves. */
const MIN_BUNDLED_ROWS = 2 ** 14;

export function binRows(kernels: BoostingKernels, input: BinningInput, binned: BinnedFeatures): BinnedMatrix {
  const { arena } = kernels;
  const { rows, columnCount, derived } = input;
  const features = [...binned.derived, ...binned.dense, ...binned.sparse];
  const firstBins = arena.allocate(Int32Array, features.length + 1);
  for (const [index, feature] of features.entries()) {
    const binCount = 'columns' in feature ? padded(feature.columns.length) + 1 : feature.thresholds.length + 1;
    firstBins[index + 1] = firstBins[index] + padded(binCount);
  }
  const columnOfBin = new Uint32Array(firstBins[features.length]);
  const thresholds = arena.reserve(Float32Array, columnOfBin.length).fill(Infinity);
  const centres = arena.allocate(Float32Array, columnOfBin.length);
  const defaultBins = arena.allocate(Uint8Array, features.length);
  const isCategory = arena.allocate(Uint8Array, features.length);
  const featureOfColumn = arena.reserve(Int32Array, columnCount + derived.length).fill(-1);
  const binOfColumn = arena.allocate(Uint8Array, columnCount);
  for (const [index, feature] of features.entries()) {
    const first = firstBins[index];
    if ('columns' in feature) {
      isCategory[index] = 1;
      defaultBins[index] = padded(feature.columns.length);
      for (const [bin, column] of feature.columns.entries()) {
        featureOfColumn[column] = index;
        binOfColumn[column] = bin;
        columnOfBin[first + bin] = column;
        thresholds[first + bin] = ONE_HOT_THRESHOLD;
      }
    } else {
      defaultBins[index] = feature.thresholds.filter((threshold) => threshold < 0).length;
      featureOfColumn[feature.column] = index;
      columnOfBin.fill(feature.column, first, firstBins[index + 1]);
      thresholds.set(feature.thresholds, first);
      centres.set(feature.centres, first);
    }
  }

  const rowCount = rows.labels.length;
  const denseCount = features.length - binned.sparse.length;
  const address = kernels.createMatrix(
    rowCount,
    rows.columns.length,
    features.length,
    denseCount,
    firstBins,
    defaultBins,
    isCategory,
    centres,
  );
  arena.scoped(() => {
    const { starts, columns, values } = rows;
    const addresses = Uint32Array.from(derived, (column) => arena.addressOf(column));
    const tables = [featureOfColumn, binOfColumn, thresholds] as const;
    const binner = kernels.createBinner(address, starts, columns, values, derived.length, addresses, ...tables);
    kernels.forEach('binRowBlock', binner, kernels.rowBlockCount(address));
  });
  kernels.bundleFeatures(address, rowCount >= MIN_BUNDLED_ROWS);
  kernels.forEach('transposeRowBlock', address, kernels.rowBlockCount(address));
  const entryCount = rowCount * denseCount + kernels.indexSparseColumns(address);
  return { address, rowCount, featureCount: features.length, entryCount, columnOfBin, thresholds };
}

/** Kernels take bins, and rows, four at a time. */
export function padded(count: number): number {
  return 4 * Math.ceil(count / 4);
}
