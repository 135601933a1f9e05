import { concatField, concatOffsets } from '../math/arrays';
import { Arena } from '../wasm/arena';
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

export const NO_TARGETS = new Float64Array(0);

export function allocateVectors(rows: number, entries: number, hasTargets: boolean): Vectors {
  return {
    starts: new Uint32Array(rows + 1),
    columns: new Uint32Array(entries),
    values: new Float32Array(entries),
    labels: new Uint16Array(rows),
    targets: new Float64Array(hasTargets ? rows : 0),
  };
}

export function concatVectors(parts: readonly Vectors[]): Vectors {
  if (parts.length === 1) return parts[0];
  return {
    starts: concatOffsets(parts.map(({ starts }) => starts)),
    columns: concatField(parts, 'columns'),
    values: concatField(parts, 'values'),
    labels: concatField(parts, 'labels'),
    targets: concatField(parts, 'targets'),
  };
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
  const entries = rows.reduce((count, row) => count + starts[row + 1] - starts[row], 0);
  const selected = allocateVectors(rows.length, entries, source.targets.length > 0);
  for (let i = 0; i < rows.length; i++) copyRow(source, rows[i], selected, i);
  return selected;
}

/** A copy in `arena` of the rows from `first` up to `end`, without their targets. */
export function sliceRows(source: Vectors, first: number, end: number, arena: Arena): Vectors {
  const firstEntry = source.starts[first];
  const endEntry = source.starts[end];
  const starts = arena.reserve(Uint32Array, end - first + 1);
  for (let row = first; row <= end; row++) starts[row - first] = source.starts[row] - firstEntry;
  return {
    starts,
    columns: arena.copy(source.columns.subarray(firstEntry, endEntry)),
    values: arena.copy(source.values.subarray(firstEntry, endEntry)),
    labels: source.labels.subarray(first, end),
    targets: NO_TARGETS,
  };
}

/** The same rows with their entries in an arena, to which they are copied unless they are there already. */
export function inArena(rows: Vectors, arena: Arena): Vectors {
  const { starts, columns, values, labels, targets } = rows;
  return { starts: arena.adopt(starts), columns: arena.adopt(columns), values: arena.adopt(values), labels, targets };
}

/**
 * Renumbers the columns, and drops those that are then negative or not below `limit`. It may overwrite the rows, so use
 * only what it returns.
 */
export function remapColumns(source: Vectors, mapping: Int32Array | undefined, limit = 2 ** 31): Vectors {
  const arena = Arena.of(source.columns) ?? new Arena();
  const rows = inArena(source, arena);
  const { remapColumns } = arena.kernels(FEATURE_KERNELS);
  arena.scoped(() => remapColumns(rows.starts, rows.columns, rows.values, rows.labels.length, mapping, limit));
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
