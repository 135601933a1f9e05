import { firstRows, type Vectors } from '../../features/vectors';
import { Arena, detach } from '../../wasm/arena';
import { inArenaOf } from '../../wasm/arena-pool';
import { SHORT_COLUMNS } from './generated/constants';
import { STORAGE_KERNELS } from './kernels';

/*
 * Sparse rows as a stream of 16-bit units, about 2.3 bytes for each entry of a text where CSR takes 8. This is a
 * variable-length integer code with 16-bit words in place of bytes: most entries take one word, so decoding is quick.
 * Streams can be concatenated, so any run of adjacent partitions decodes as one.
 *
 * A row is its label, its length, its target if there is one, each entry's first unit, and then each entry's other units.
 * A first unit holds the column, or the high bits of a large one, and a flag that is set unless the value is 1. With
 * those side by side, decoding an entry need not wait for the one before.
 */

export const MAX_COLUMNS = SHORT_COLUMNS + (0x8000 - SHORT_COLUMNS) * 0x10000;
/** Two arrays of this many take half of an arena. */
export const MAX_LOADED_ENTRIES = 2 ** 28;

/** Rows in the order that they are to be stored. Group `g` is `rows` from `starts[g]` up to `starts[g + 1]`. */
export interface RowGroups {
  readonly rows: Uint32Array;
  readonly starts: Uint32Array;
}

/** The rows of a group keep their order. */
export function groupRows(groupByRow: Uint8Array, groups: number): RowGroups {
  return inArenaOf(groupByRow, (arena) => {
    const starts = arena.allocate(Uint32Array, groups + 1);
    const rows = arena.reserve(Uint32Array, groupByRow.length);
    arena.kernels(STORAGE_KERNELS).sortByGroup(groupByRow, rows.length, groups, starts, rows);
    return { rows: detach(rows), starts: detach(starts) };
  });
}

/** Replaces each column by its entry in `columnMap`, in place. The columns must be in an arena. */
export function renumberColumns(columns: Uint32Array, columnMap: Int32Array): void {
  inArenaOf(columns, (arena) => arena.kernels(STORAGE_KERNELS).renumberColumns(columns, columns.length, columnMap));
}

/** Packs each group of rows. Their columns must be below MAX_COLUMNS. The bytes are in the rows' arena, if they have one. */
export function packRows(vectors: Vectors, { rows, starts }: RowGroups): Uint8Array[] {
  const arena = Arena.of(vectors.columns) ?? new Arena();
  const { maxUnits, packRows } = arena.kernels(STORAGE_KERNELS);
  const columns = arena.adopt(vectors.columns);
  const labels = arena.adopt(vectors.labels);
  const targets = vectors.targets.length > 0 ? arena.adopt(vectors.targets) : undefined;
  const source = [arena.adopt(vectors.starts), columns, arena.adopt(vectors.values), labels, targets] as const;
  const order = arena.adopt(rows);
  const groups = Array.from(starts.subarray(1), (end, group) => order.subarray(starts[group], end));
  const sizes = groups.map((group) => maxUnits(source[0], group, group.length));
  const units = arena.reserve(Uint16Array, Math.max(0, ...sizes));
  return groups.map((group) => {
    const length = packRows(...source, group, group.length, units);
    return arena.copy(arena.view(Uint8Array, units.byteOffset, 2 * length));
  });
}

/** Maps stored column and label numbers to the caller's. A negative entry in `columns` drops that column. */
export interface IdMapping {
  /** Without it, columns keep their stored numbers. */
  readonly columns?: Int32Array;
  readonly labels: Int32Array;
}

export interface UnpackOptions {
  /** The length of all the streams. */
  readonly packedBytes: number;
  readonly hasTargets: boolean;
  /** Columns from this one on are dropped, after the mapping. */
  readonly columnLimit?: number;
}

/** Decodes streams of packed rows, one after another, into one set of vectors in an arena. */
export class RowUnpacker {
  private readonly rows: Vectors;
  private rowCount = 0;

  /** An entry takes at least 2 bytes, and a row 4 or with a target 12. The pages of the arrays that go unused take no memory. */
  constructor(
    private readonly arena: Arena,
    private readonly options: UnpackOptions,
  ) {
    const entries = Math.min(MAX_LOADED_ENTRIES, options.packedBytes / 2);
    const rows = Math.ceil(entries / (options.hasTargets ? 6 : 2));
    this.rows = {
      starts: arena.reserve(Uint32Array, rows + 1).fill(0, 0, 1),
      columns: arena.reserve(Uint32Array, entries),
      values: arena.reserve(Float32Array, entries),
      labels: arena.reserve(Uint16Array, rows),
      targets: arena.reserve(Float64Array, options.hasTargets ? rows : 0),
    };
  }

  /** Adds a systematic sample of `share` of the stream's rows, starting with its first. */
  add(packed: Uint8Array, { columns, labels }: IdMapping, share = 1): void {
    const { arena, rows, rowCount } = this;
    const { hasTargets, columnLimit = 2 ** 31 } = this.options;
    const { unpackRows } = arena.kernels(STORAGE_KERNELS);
    const arrays = [
      rows.starts,
      rows.columns,
      rows.values,
      rows.labels,
      hasTargets ? rows.targets : undefined,
    ] as const;
    const capacities = [rows.labels.length, rows.columns.length] as const;
    this.rowCount = arena.scoped(() =>
      unpackRows(packed, packed.length / 2, ...arrays, ...capacities, rowCount, labels, columns, columnLimit, share),
    );
    if (this.rowCount < 0) throw new RangeError('The rows of one task are over the memory limit of its arena.');
  }

  finish(): Vectors {
    return firstRows(this.rows, this.rowCount);
  }
}

/** The mapping that leaves `count` numbers as they are. */
export function identityMap(count: number): Int32Array {
  const map = new Int32Array(count);
  for (let id = 0; id < count; id++) map[id] = id;
  return map;
}
