/*
 * What a boosted model remembers of its categories. A table has a key for each value of one category, or of a pair of
 * them, and gives a row derived columns: how many training rows had its key, and each target's smoothed mean deviation
 * among them. A key that training never saw gives zeros, which are no rows and the overall mean.
 */
import type { ColumnDeriver } from './boosted-trees';

/** These names are stored in model files. */
type TableKeys = {
  /** For each one-hot column, 1 more than the number of its category. 0 for a column that no table needs. */
  readonly categoryOfColumn: Uint16Array;
  /** Two categories for each table, which are the same unless it is of a pair. */
  readonly tableCategories: Uint16Array;
  /** Table `t` has the `keys` from `tableStarts[t]` to `tableStarts[t + 1]`, ascending. */
  readonly tableStarts: Uint32Array;
  readonly keys: Uint32Array;
};

/** For each key, its rows and then each target's summed deviation. Those of several shards can be added. */
export type TableTotals = TableKeys & { readonly totals: Float32Array };

/** For each key, its derived columns as bfloat16: the high halves of floats. */
export type CategoryTables = TableKeys & { readonly statistics: Uint16Array };

/** A key's mean is shrunk as if it had this many more rows at the overall mean. */
const PRIOR_ROWS = 1;
const MAX_TARGETS = 12;

/** With more than two classes, each of the first few is a target: 1 for its rows, and 0 for the others. */
export function targetCount(outputs: number): number {
  return Math.min(outputs, MAX_TARGETS);
}

export function targetStatistic(deviationSum: number, rows: number): number {
  return deviationSum / (rows + PRIOR_ROWS);
}

/** The key of two one-hot columns, or of one given twice. Pairs collide too seldom to matter. */
export function keyOf(firstColumn: number, secondColumn: number): number {
  return (firstColumn + Math.imul(secondColumn - firstColumn, 0x9e3779b1)) >>> 0;
}

/** Rounds floats to bfloat16 in place, so that training sees the values that a model file can hold. */
export function roundToBfloat16(values: Float32Array): Uint32Array {
  const bits = new Uint32Array(values.buffer, values.byteOffset, values.length);
  for (let i = 0; i < bits.length; i++) bits[i] = (bits[i] + 0x8000) & 0xffff0000;
  return bits;
}

/** Trees were grown on one shard's counts, so that is what a count is scaled to. */
export function finishTables({ totals, ...tableKeys }: TableTotals, width: number, shards: number): CategoryTables {
  const values = totals.map((total, i) =>
    i % width === 0 ? total / shards : targetStatistic(total, totals[i - (i % width)]),
  );
  return { ...tableKeys, statistics: new Uint16Array(roundToBfloat16(values).map((bits) => bits >>> 16)) };
}

/** `width` is the number of derived columns that each table gives. */
export function tableLookup(tables: CategoryTables, width: number): ColumnDeriver {
  const { categoryOfColumn, tableCategories, tableStarts, keys, statistics } = tables;
  const columnOfCategory = new Int32Array(1 + Math.max(0, ...tableCategories));
  const bits = new Uint32Array(1);
  const float = new Float32Array(bits.buffer);
  return ({ starts, columns }, row, derived) => {
    if (derived.length === 0) return;
    columnOfCategory.fill(-1);
    for (let entry = starts[row]; entry < starts[row + 1]; entry++)
      if (columns[entry] < categoryOfColumn.length) columnOfCategory[categoryOfColumn[columns[entry]]] = columns[entry];
    for (let table = 0; table + 1 < tableStarts.length; table++) {
      const first = columnOfCategory[tableCategories[2 * table]];
      const second = columnOfCategory[tableCategories[2 * table + 1]];
      const index =
        first < 0 || second < 0 ? -1 : findKey(keys, tableStarts[table], tableStarts[table + 1], keyOf(first, second));
      for (let i = 0; i < width; i++) {
        bits[0] = index < 0 ? 0 : statistics[index * width + i] << 16;
        derived[table * width + i] = float[0];
      }
    }
  };
}

/** A binary search. Returns -1 if the key is absent. */
export function findKey(keys: Uint32Array, start: number, end: number, key: number): number {
  let low = start;
  for (let count = end - start; count > 1; count -= count >> 1)
    low += (count >> 1) & -Number(keys[low + (count >> 1)] <= key);
  return low < end && keys[low] === key ? low : -1;
}
