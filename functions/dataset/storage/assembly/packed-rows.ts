// The code that ../packed-rows.ts describes.

import { remapColumns } from '../../../features/assembly/remap-columns';
import { Span } from '../../../wasm/assembly/span';

/** Columns below this take one unit, and the others two. */
export const SHORT_COLUMNS = 0x7c00;
/** Stands for a length that follows in two more units. */
const LONG_ROW = 0xffff;
/** Stands for a value that is not a small count, whose 32 bits follow. */
const FLOAT_VALUE = 0;
const MAX_HEADER_UNITS = 8;
const MAX_ENTRY_UNITS = 5;
/** Rows are renumbered once they have this many entries, while those are still in the cache. */
const REMAPPED_ENTRIES = 1024;

/** The most units that `packRows` writes for these rows. */
export function maxUnits(starts: Span<i32>, order: Span<i32>, count: i32): f64 {
  let entries = 0;
  for (let position = 0; position < count; position++) entries += starts[order[position] + 1] - starts[order[position]];
  return MAX_ENTRY_UNITS * (entries as f64) + MAX_HEADER_UNITS * (count as f64);
}

/** Packs `count` rows of a `Vectors` in the given order, and returns the number of units. */
export function packRows(
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  labels: Span<u16>,
  targets: Span<f64> | null,
  order: Span<i32>,
  count: i32,
  units: Span<u16>,
): i32 {
  let filled = 0;
  for (let position = 0; position < count; position++) {
    const row = order[position];
    const length = starts[row + 1] - starts[row];
    units[filled++] = labels[row];
    units[filled++] = min(length, LONG_ROW) as u16;
    if (length >= LONG_ROW) {
      store<i32>(units.addressOf(filled), length);
      filled += 2;
    }
    if (targets) {
      store<f64>(units.addressOf(filled), targets[row]);
      filled += 4;
    }
    filled += packEntries(columns.from(starts[row]), values.from(starts[row]), length, units.from(filled));
  }
  return filled;
}

/**
 * Returns the number of units that it takes, and may write seven more. All the entries are first taken to be short
 * columns with a value of 1, eight at a time, and the few others are then corrected.
 */
function packEntries(columns: Span<i32>, values: Span<f32>, length: i32, units: Span<u16>): i32 {
  for (let i = 0; i < length; i += 8) {
    const eight = i16x8.narrow_i32x4_u(v128.load(columns.padded(i)), v128.load(columns.padded(i), 16));
    v128.store(units.padded(i), i16x8.shl(eight, 1));
  }
  let filled = length;
  for (let first = 0; first < length; first += 64) {
    const count = min(64, length - first);
    let exceptions: u64 = 0;
    for (let i = 0; i < count; i += 4) {
      const isLong = i32x4.ge_s(v128.load(columns.padded(first + i)), i32x4.splat(SHORT_COLUMNS));
      const hasValue = f32x4.ne(v128.load(values.padded(first + i)), f32x4.splat(1));
      exceptions |= (i32x4.bitmask(v128.or(isLong, hasValue)) as u64) << (i as u64);
    }
    // A unit that may not be needed is written anyway, and overwritten if so. That leaves a text's entries no branch.
    for (exceptions &= ~(0 as u64) >> ((64 - count) as u64); exceptions !== 0; exceptions &= exceptions - 1) {
      const i = first + (ctz(exceptions) as i32);
      const excess = columns[i] - SHORT_COLUMNS;
      const value = values[i];
      const flag = (reinterpret<i32>(value) !== reinterpret<i32>(1 as f32)) as i32;
      units[i] = ((select(columns[i], SHORT_COLUMNS + (excess >> 16), excess < 0) << 1) | flag) as u16;
      units[filled] = excess as u16;
      filled += (excess >= 0) as i32;
      // Adding 2²³ leaves a small whole number in the low bits of a float.
      const whole = reinterpret<i32>(value + 8388608) & 0xffff;
      if (toFloat(whole) === value && whole !== 0) {
        units[filled] = whole as u16;
        filled += flag;
      } else {
        units[filled] = FLOAT_VALUE as u16;
        store<f32>(units.addressOf(filled + 1), value);
        filled += 3;
      }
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
  bytes: Span<u8>,
  unitCount: i32,
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  labels: Span<u16>,
  targets: Span<f64> | null,
  rowCapacity: i32,
  entryCapacity: i32,
  rowCount: i32,
  labelMap: Span<i32>,
  columnMap: Span<i32> | null,
  columnLimit: u32,
  share: f64,
): i32 {
  const units = changetype<Span<u16>>(bytes);
  let row = rowCount;
  let remapped = rowCount;
  for (let offset = 0, seen = 0; offset < unitCount; seen++) {
    if (row >= rowCapacity) return -1;
    labels[row] = labelMap[units[offset++]] as u16;
    let length = units[offset++] as i32;
    if (length === LONG_ROW) {
      length = load<i32>(units.addressOf(offset));
      offset += 2;
    }
    if (targets) {
      targets[row] = load<f64>(units.addressOf(offset));
      offset += 4;
    }
    const start = starts[row];
    if (start + length > entryCapacity) return -1;
    offset += unpackEntries(units.from(offset), length, columns.from(start), values.from(start));
    if (((row - rowCount) as f64) <= (seen as f64) * share) starts[++row] = start + length;
    if (offset < unitCount && starts[row] - starts[remapped] < REMAPPED_ENTRIES) continue;
    remapColumns(starts.from(remapped), columns, values, row - remapped, columnMap, columnLimit);
    remapped = row;
  }
  return row;
}

/**
 * Returns the number of units read, and may write seven entries too many. All the entries are first taken to be short
 * columns with a value of 1, eight at a time, and the few others are then corrected.
 */
function unpackEntries(units: Span<u16>, length: i32, columns: Span<i32>, values: Span<f32>): i32 {
  const ones = f32x4.splat(1);
  let offset = length;
  for (let first = 0; first < length; first += 64) {
    const count = min(64, length - first);
    let exceptions: u64 = 0;
    for (let i = 0; i < count; i += 8) {
      const eight = v128.load(units.padded(first + i));
      const heads = i16x8.shr_u(eight, 1);
      v128.store(columns.padded(first + i), i32x4.extend_low_i16x8_u(heads));
      v128.store(columns.padded(first + i), i32x4.extend_high_i16x8_u(heads), 16);
      v128.store(values.padded(first + i), ones);
      v128.store(values.padded(first + i), ones, 16);
      const isException = v128.or(i16x8.shl(eight, 15), i16x8.gt_s(heads, i16x8.splat((SHORT_COLUMNS - 1) as i16)));
      exceptions |= (i16x8.bitmask(isException) as u64) << (i as u64);
    }
    for (exceptions &= ~(0 as u64) >> ((64 - count) as u64); exceptions !== 0; exceptions &= exceptions - 1) {
      const i = first + (ctz(exceptions) as i32);
      const flag = (units[i] as i32) & 1;
      const head = (units[i] as i32) >> 1;
      const isLong = (head >= SHORT_COLUMNS) as i32;
      const next = load<u16>(units.padded(offset));
      columns[i] = select(SHORT_COLUMNS + (((head - SHORT_COLUMNS) << 16) | (next as i32)), head, isLong);
      const value = select(load<u16>(units.padded(offset + isLong)) as i32, 1, flag);
      offset += isLong + flag;
      values[i] = toFloat(value);
      if (value !== FLOAT_VALUE) continue;
      values[i] = load<f32>(units.addressOf(offset));
      offset += 2;
    }
  }
  return offset;
}

/** A small whole number in the low bits of 2²³ is their sum. Unlike a conversion, this waits for no earlier register. */
function toFloat(count: i32): f32 {
  return reinterpret<f32>(count | 0x4b000000) - 8388608;
}
