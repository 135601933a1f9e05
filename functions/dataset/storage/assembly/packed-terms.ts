// The code that ../packed-terms.ts describes.

import { allocate, reserve } from '../../../wasm/assembly/allocator';
import { copyText, Span } from '../../../wasm/assembly/span';
import { writeVarint } from '../../../wasm/assembly/varints';
import { SHORT_COLUMNS } from './packed-rows';

const RANGE_BITS = 6;
/** A vocabulary is merged by a power of two of reducers, at most this many. */
export const TERM_RANGES = 1 << RANGE_BITS;
/** Terms that are in more rows than this are not told apart by their frequency. */
const MAX_RANKED_FREQUENCY: u32 = 1023;
/** The gap after each range's bytes, which `copyText` may write over. */
export const RANGE_GAP = 16;

/**
 * A counting sort: terms are read in order and written to one cursor for each range, which keeps to the cache. It fills
 * `columnMap`, and `bounds` with the start and end of each range in `packed`.
 */
export function packTerms(
  bytes: Span<u8>,
  offsets: Span<i32>,
  hashes: Span<u32>,
  frequencies: Span<u32>,
  usage: Span<u32>,
  count: i32,
  packed: Span<u8>,
  bounds: Span<i32>,
  columnMap: Span<i32>,
): void {
  const isCommon = flagCommon(usage, count);
  const cursors = allocate<i32>(TERM_RANGES + 1);
  /** The next stored number of each range: for its rare terms, and TERM_RANGES + 1 further on for its common ones. */
  const numbers = allocate<i32>(2 * (TERM_RANGES + 1));
  numbers[0] = SHORT_COLUMNS;
  for (let id = 0; id < count; id++) {
    const range = hashes[id] >> (32 - RANGE_BITS);
    const length = offsets[id + 1] - offsets[id];
    numbers[(TERM_RANGES + 1) * isCommon[id] + range + 1] += 1;
    cursors[range + 1] += varintBytes(2 * length) + length + varintBytes(frequencies[id]);
  }
  for (let range = 0; range < TERM_RANGES; range++) {
    bounds[2 * range] = cursors[range];
    bounds[2 * range + 1] = cursors[range] + cursors[range + 1];
    cursors[range + 1] += cursors[range] + RANGE_GAP;
    numbers[range + 1] += numbers[range];
    numbers[TERM_RANGES + range + 2] += numbers[TERM_RANGES + range + 1];
  }
  for (let id = 0; id < count; id++) {
    const range = hashes[id] >> (32 - RANGE_BITS);
    const length = offsets[id + 1] - offsets[id];
    const textStart = writeVarint(packed, cursors[range], 2 * length + isCommon[id]);
    copyText(bytes.from(offsets[id]), packed.from(textStart), length);
    cursors[range] = writeVarint(packed, textStart + length, frequencies[id]);
    const counter = (TERM_RANGES + 1) * isCommon[id] + range;
    columnMap[id] = numbers[counter];
    numbers[counter] += 1;
  }
}

/** Flags at most SHORT_COLUMNS terms, the most used. */
function flagCommon(usage: Span<u32>, count: i32): Span<u8> {
  const histogram = allocate<i32>(MAX_RANKED_FREQUENCY + 1);
  for (let id = 0; id < count; id++) histogram[min(usage[id], MAX_RANKED_FREQUENCY)] += 1;
  let threshold = MAX_RANKED_FREQUENCY;
  for (let reaching = histogram[threshold]; threshold > 0; threshold--) {
    reaching += histogram[threshold - 1];
    if (reaching > SHORT_COLUMNS) break;
  }
  const isCommon = reserve<u8>(count);
  for (let id = 0, flagged = 0; id < count; id++) {
    isCommon[id] = ((usage[id] >= threshold) as u8) & ((flagged < SHORT_COLUMNS) as u8);
    flagged += isCommon[id];
  }
  return isCommon;
}

function varintBytes(value: u32): i32 {
  return (38 - (clz(value | 1) as i32)) / 7;
}

/** Returns the number of terms that reach `minFrequency`. */
export function unpackTerms(
  packed: Span<u8>,
  packedLength: i32,
  minFrequency: u32,
  bytes: Span<u8>,
  offsets: Span<i32>,
  frequencies: Span<u32>,
  storedIds: Span<i32>,
): i32 {
  let count = 0;
  offsets[0] = 0;
  for (let offset = 0, nextCommon = 0, nextRare = SHORT_COLUMNS; offset < packedLength; ) {
    let header = 0;
    for (let shift = 0; shift === 0 || packed[offset - 1] > 0x7f; shift += 7)
      header |= ((packed[offset++] as i32) & 0x7f) << shift;
    const length = header >>> 1;
    copyText(packed.from(offset), bytes.from(offsets[count]), length);
    offset += length;
    let frequency: u32 = 0;
    for (let shift = 0; shift === 0 || packed[offset - 1] > 0x7f; shift += 7)
      frequency |= ((packed[offset++] as u32) & 0x7f) << shift;
    storedIds[count] = select(nextCommon, nextRare, header & 1);
    nextCommon += header & 1;
    nextRare += ~header & 1;
    frequencies[count] = frequency;
    offsets[count + 1] = offsets[count] + length;
    count += (frequency >= minFrequency) as i32;
  }
  return count;
}

export function scatter(values: Span<i32>, positions: Span<i32>, count: i32, target: Span<i32>): void {
  for (let i = 0; i < count; i++) target[positions[i]] = values[i];
}
