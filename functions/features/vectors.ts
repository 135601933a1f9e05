import { Arena } from '../wasm/arena';
import { ensureCapacity } from './growable-array';
import { FEATURE_KERNELS } from './kernels';

// Sparse rows in compressed sparse row (CSR) format. `starts`, `columns` and `values` are SciPy's `indptr`, `indices`
// and `data` (https://docs.scipy.org/doc/scipy-0.10.1/reference/generated/scipy.sparse.csr_matrix.html). Shoal keeps
// each row's label alongside, and does not sort the columns within a row.

/** Labelled CSR rows: row `r` has the `columns` and `values` from `starts[r]` up to `starts[r + 1]`. */
export type Vectors = {
  readonly starts: Uint32Array;
  readonly columns: Uint32Array;
  readonly values: Float32Array;
  readonly labels: Uint16Array;
  /** Each row's regression target. Empty unless the job is a regression. */
  readonly targets: Float64Array;
};

/** CSR rows in an arena, by the addresses of their arrays. */
export interface RowAddresses {
  readonly rows: number;
  readonly entries: number;
  readonly starts: number;
  readonly columns: number;
  readonly values: number;
}

export function allocateVectors(rows: number, entries: number, hasTargets: boolean): Vectors {
  return {
    starts: new Uint32Array(rows + 1),
    columns: new Uint32Array(entries),
    values: new Float32Array(entries),
    labels: new Uint16Array(rows),
    targets: new Float64Array(hasTargets ? rows : 0),
  };
}

/** Concatenates rows one part at a time, so that the parts need not all be in memory at once. */
class VectorConcatenator {
  private readonly columns: Uint32Array;
  private readonly values: Float32Array;
  private starts: Uint32Array = new Uint32Array(1);
  private labels: Uint16Array = new Uint16Array(0);
  private targets: Float64Array = new Float64Array(0);
  private rows = 0;

  constructor(maxEntries: number) {
    this.columns = new Uint32Array(maxEntries);
    this.values = new Float32Array(maxEntries);
  }

  add({ starts, columns, values, labels, targets }: Vectors): void {
    const row = this.rows;
    const firstEntry = this.starts[this.rows];
    this.rows += labels.length;
    this.starts = ensureCapacity(this.starts, this.rows + 1);
    this.labels = ensureCapacity(this.labels, this.rows);
    this.labels.set(labels, row);
    if (targets.length > 0) {
      this.targets = ensureCapacity(this.targets, this.rows);
      this.targets.set(targets, row);
    }
    this.columns.set(columns, firstEntry);
    this.values.set(values, firstEntry);
    for (let i = 1; i < starts.length; i++) this.starts[row + i] = firstEntry + starts[i];
  }

  finish(): Vectors {
    const { starts, columns, values, labels, targets, rows } = this;
    return firstRows({ starts, columns, values, labels, targets }, rows);
  }
}

export function concatVectors(parts: readonly Vectors[]): Vectors {
  if (parts.length === 1) return parts[0];
  const concatenator = new VectorConcatenator(parts.reduce((entries, part) => entries + part.columns.length, 0));
  for (const part of parts) concatenator.add(part);
  return concatenator.finish();
}

/** A view of the rows without the unused capacity after the last entry. */
export function trimVectors(rows: Vectors): Vectors {
  const used = rows.starts[rows.labels.length];
  return { ...rows, columns: rows.columns.subarray(0, used), values: rows.values.subarray(0, used) };
}

/** A view of the first `count` rows of arrays that have spare capacity. */
export function firstRows({ starts, columns, values, labels, targets }: Vectors, count: number): Vectors {
  return trimVectors({
    starts: starts.subarray(0, count + 1),
    columns,
    values,
    labels: labels.subarray(0, count),
    targets: targets.subarray(0, count),
  });
}

/** A systematic sample: about `share` of the rows, evenly spaced. */
export function sampleRows(source: Vectors, share: number): Vectors {
  if (share >= 1) return source;
  const { labels } = source;
  // Rounding can make one step too many.
  const sampledRows = Uint32Array.from({ length: Math.ceil(labels.length * share) }, (_, i) =>
    Math.floor(i / share),
  ).filter((row) => row < labels.length);
  return selectRows(source, sampledRows);
}

/** A copy of some rows. */
export function selectRows(source: Vectors, rows: Uint32Array): Vectors {
  const { starts } = source;
  const entries = rows.reduce((sum, row) => sum + starts[row + 1] - starts[row], 0);
  const selected = allocateVectors(rows.length, entries, source.targets.length > 0);
  for (let i = 0; i < rows.length; i++) copyRow(source, rows[i], selected, i);
  return selected;
}

/** The same rows with their entries in an arena, which are copied to a new one unless they are already. */
export function inArena(rows: Vectors): [Vectors, Arena] {
  const home = Arena.of(rows.columns);
  if (home && Arena.of(rows.starts) === home && Arena.of(rows.values) === home) return [rows, home];
  const arena = new Arena();
  return [
    { ...rows, starts: arena.copy(rows.starts), columns: arena.copy(rows.columns), values: arena.copy(rows.values) },
    arena,
  ];
}

/**
 * Renumbers the columns, and drops those that are then negative or not below `limit`. It may overwrite the rows, so use
 * only what it returns.
 */
export function remapColumns(source: Vectors, mapping: Int32Array | undefined, limit = 2 ** 31): Vectors {
  const [rows, arena] = inArena(source);
  const addresses = arena.addressesOf(rows.starts, rows.columns, rows.values);
  arena.scoped(() =>
    arena
      .kernels(FEATURE_KERNELS)
      .remapColumns(...addresses, rows.labels.length, mapping ? arena.addressOf(mapping) : 0, limit),
  );
  return trimVectors(rows);
}

function copyRow(source: Vectors, row: number, target: Vectors, targetRow: number): void {
  let filled = target.starts[targetRow];
  for (let entry = source.starts[row], end = source.starts[row + 1]; entry < end; entry++) {
    target.columns[filled] = source.columns[entry];
    target.values[filled++] = source.values[entry];
  }
  target.starts[targetRow + 1] = filled;
  target.labels[targetRow] = source.labels[row];
  if (source.targets.length > 0) target.targets[targetRow] = source.targets[row];
}
