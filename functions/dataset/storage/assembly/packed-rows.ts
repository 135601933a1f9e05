// The code that ../packed-rows.ts describes.
import { Span } from '../../../engine/wasm/assembly/span';

/** Columns below this take one unit, and the others two. */
export const SHORT_COLUMNS = 0x7c00;
/** Stands for a length that follows in two more units. */
const LONG_ROW = 0xffff;
/** Stands for a value that is not a small count, whose 32 bits follow. */
const FLOAT_VALUE = 0;
const MAX_HEADER_UNITS = 9;
const MAX_ENTRY_UNITS = 5;

/** The arrays of a `Vectors`, in the order that ../packed-rows.ts writes their addresses. */
@unmanaged
@final
class Rows {
  starts: Span<i32> = changetype<Span<i32>>(0);
  columns: Span<i32> = changetype<Span<i32>>(0);
  values: Span<f32> = changetype<Span<f32>>(0);
  labels: Span<u16> = changetype<Span<u16>>(0);
  targets: Span<f64> | null = null;
  /** For unpacking: the rows and the entries that there is room for. */
  rowCapacity: i32 = 0;
  entryCapacity: i32 = 0;
}

/** Replaces each column by its entry in `columnMap`. As a pass of its own it has no branches, so its cache misses overlap. */
export function renumberColumns(columns: Span<i32>, count: i32, columnMap: Span<i32>): void {
  for (let entry = 0; entry < count; entry++) columns[entry] = columnMap[columns[entry]];
}

/**
 * Packs the rows in `order` from position `cursor[0]` up to `end`, at unit `cursor[1]`, and advances both. It stops
 * early if the next row might not fit, and returns the capacity that would be enough for it, or else 0.
 */
export function packRows(
  rows: Rows,
  order: Span<i32>,
  end: i32,
  units: Span<u16>,
  capacity: i32,
  cursor: Span<i32>,
): i32 {
  for (; cursor[0] < end; cursor[0] += 1) {
    const row = order[cursor[0]];
    const needed = cursor[1] + MAX_HEADER_UNITS + MAX_ENTRY_UNITS * (rows.starts[row + 1] - rows.starts[row]);
    if (needed > capacity) return needed;
    cursor[1] = packRow(rows, row, units, cursor[1]);
  }
  return 0;
}

/** Writes one row at `offset`, and returns the offset after it. */
function packRow(rows: Rows, row: i32, units: Span<u16>, offset: i32): i32 {
  const length = rows.starts[row + 1] - rows.starts[row];
  const columns = rows.columns.from(rows.starts[row]);
  const values = rows.values.from(rows.starts[row]);
  const targets = rows.targets;
  let filled = offset;
  units[filled++] = rows.labels[row];
  units[filled++] = min(length, LONG_ROW) as u16;
  if (length >= LONG_ROW) {
    store<i32>(units.addressOf(filled), length);
    filled += 2;
  }
  if (targets) {
    store<f64>(units.addressOf(filled), targets[row]);
    filled += 4;
  }
  const firstUnits = units.from(filled);
  filled += length;
  // A unit that may not be needed is written anyway, and overwritten if so. That leaves a text's entries no branch.
  for (let i = 0; i < length; i++) {
    const excess = columns[i] - SHORT_COLUMNS;
    const value = values[i];
    const flag = (value !== 1) as i32;
    firstUnits[i] = ((select(columns[i], SHORT_COLUMNS + (excess >> 16), excess < 0) << 1) | flag) as u16;
    units[filled] = excess as u16;
    filled += (excess >= 0) as i32;
    // Adding 2²³ leaves a small whole number in the low bits of a float.
    const count = reinterpret<i32>(value + 8388608) & 0xffff;
    if (toFloat(count) === value && count !== 0) {
      units[filled] = count as u16;
      filled += flag;
    } else {
      units[filled] = FLOAT_VALUE as u16;
      store<f32>(units.addressOf(filled + 1), value);
      filled += 3;
    }
  }
  return filled;
}

/**
 * Appends a systematic sample of `share` of the stream's rows, starting with its first, to the `rowCount` rows that are
 * there. Returns the new number of rows, or -1 if they do not fit. A column is dropped unless its entry in `columnMap`,
 * or without a map its own number, is at least 0 and below `columnLimit`.
 */
export function unpackRows(
  units: Span<u16>,
  unitCount: i32,
  rows: Rows,
  rowCount: i32,
  labelMap: Span<i32>,
  columnMap: Span<i32> | null,
  columnLimit: u32,
  share: f64,
): i32 {
  const targets = rows.targets;
  let row = rowCount;
  for (let offset = 0, seen = 0; offset < unitCount; seen++) {
    if (row >= rows.rowCapacity) return -1;
    rows.labels[row] = labelMap[units[offset++]] as u16;
    let length = units[offset++] as i32;
    if (length === LONG_ROW) {
      length = load<i32>(units.addressOf(offset));
      offset += 2;
    }
    if (targets) {
      targets[row] = load<f64>(units.addressOf(offset));
      offset += 4;
    }
    const start = rows.starts[row];
    if (start + length > rows.entryCapacity) return -1;
    const columns = rows.columns;
    const values = rows.values;
    const firstUnits = units.from(offset);
    let filled = start;
    offset += length;
    // Only a float takes a branch. A dropped column is overwritten by the next entry.
    for (let i = 0; i < length; i++) {
      const flag = (firstUnits[i] as i32) & 1;
      const head = (firstUnits[i] as i32) >> 1;
      const isLong = (head >= SHORT_COLUMNS) as i32;
      const stored = select(SHORT_COLUMNS + (((head - SHORT_COLUMNS) << 16) | (units[offset] as i32)), head, isLong);
      const count = select(units[offset + isLong] as i32, 1, flag);
      const column = columnMap ? columnMap[stored] : stored;
      offset += isLong + flag;
      columns[filled] = column;
      values[filled] = toFloat(count);
      if (count === FLOAT_VALUE) {
        values[filled] = load<f32>(units.addressOf(offset));
        offset += 2;
      }
      filled += ((column as u32) < columnLimit) as i32;
    }
    if (((row - rowCount) as f64) <= (seen as f64) * share) rows.starts[++row] = filled;
  }
  return row;
}

/** A small whole number in the low bits of 2²³ is their sum. Unlike a conversion, this waits for no earlier register. */
function toFloat(count: i32): f32 {
  return reinterpret<f32>(count | 0x4b000000) - 8388608;
}

/** `ends` starts as zeros, with one more than `groups`. It is left with where each group ends. */
export function sortByGroup(groupByRow: Span<u8>, count: i32, groups: i32, ends: Span<i32>, rows: Span<i32>): void {
  for (let row = 0; row < count; row++) ends[(groupByRow[row] as i32) + 1] += 1;
  for (let group = 0; group < groups; group++) ends[group + 1] += ends[group];
  for (let row = 0; row < count; row++) {
    rows[ends[groupByRow[row]]] = row;
    ends[groupByRow[row]] += 1;
  }
}
