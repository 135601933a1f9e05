import type { Vectors } from '../../features/vectors';

/**
 * The non-zero values in compressed sparse column (CSC) form, presorted by value within each column. A position is an
 * index into `columns`, `rows` and `values`.
 */
export interface SortedColumns {
  /** Column `c` has the positions from `columnStarts[c]` to `columnStarts[c + 1]`. */
  readonly columnStarts: Int32Array;
  readonly columns: Int32Array;
  readonly rows: Int32Array;
  readonly values: Float32Array;
  /** The position of each entry of the original rows, or -1 if its value is zero. */
  readonly positionByEntry: Int32Array;
}

const cache = new WeakMap<Vectors, SortedColumns>();

/** The result is cached, so training tasks with the same rows sort them only once. */
export function sortColumns(vectors: Vectors, columnCount: number): SortedColumns {
  const sorted = cache.get(vectors) ?? buildSortedColumns(vectors, columnCount);
  cache.set(vectors, sorted);
  return sorted;
}

function buildSortedColumns({ starts, columns, values, labels }: Vectors, columnCount: number): SortedColumns {
  // A counting sort by column. The offsets start shifted by one, and filling each column moves them into position.
  const columnStarts = new Int32Array(columnCount + 2);
  for (let entry = 0; entry < columns.length; entry++) if (values[entry] !== 0) columnStarts[columns[entry] + 2]++;
  for (let column = 2; column < columnStarts.length; column++) columnStarts[column] += columnStarts[column - 1];
  const count = columnStarts[columnCount + 1];
  // Each column is then sorted natively as 64-bit keys. A key's low half is the entry's index. Its high half is the
  // value's bits, flipped so that their unsigned order is the order of the floats.
  const keyHalves = new Int32Array(2 * count);
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  const rowByEntry = new Int32Array(columns.length);
  for (let row = 0; row < labels.length; row++) {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      if (values[entry] === 0) continue;
      const position = columnStarts[columns[entry] + 1]++;
      keyHalves[2 * position] = entry;
      keyHalves[2 * position + 1] = bits[entry] ^ ((bits[entry] >> 31) | 0x80000000);
      rowByEntry[entry] = row;
    }
  }
  const keys = new BigUint64Array(keyHalves.buffer);
  const sorted = {
    columnStarts,
    columns: new Int32Array(count),
    rows: new Int32Array(count),
    values: new Float32Array(count),
    positionByEntry: new Int32Array(columns.length).fill(-1),
  };
  const sortedBits = new Int32Array(sorted.values.buffer);
  for (let column = 0; column < columnCount; column++) {
    const end = columnStarts[column + 1];
    if (end - columnStarts[column] > 1) keys.subarray(columnStarts[column], end).sort();
    for (let position = columnStarts[column]; position < end; position++) {
      const entry = keyHalves[2 * position];
      const key = keyHalves[2 * position + 1];
      sorted.columns[position] = column;
      sorted.rows[position] = rowByEntry[entry];
      sortedBits[position] = key ^ ((~key >> 31) | 0x80000000);
      sorted.positionByEntry[entry] = position;
    }
  }
  return sorted;
}
