// Passes over whole lists of terms. A list is its `bytes`, and `offsets` that say where each term starts.

import { allocate, reserve } from '../../wasm/assembly/allocator';
import { copyText, Span } from '../../wasm/assembly/span';
import { CATEGORY, kindOf } from './term-kinds';
import { PREFETCH_BATCH, TermTable } from './term-table';

const RADIX_BITS = 11;
const RADIX = 1 << RADIX_BITS;

export function createTable(expectedTerms: i32): TermTable {
  return new TermTable(expectedTerms);
}

/** Writes the number of terms and of their bytes, and the addresses of the bytes, offsets and hashes. */
export function describeTerms(table: TermTable, description: Span<usize>): void {
  table.hashNewTerms();
  description[0] = table.size;
  description[1] = table.bytes.length;
  description[2] = changetype<usize>(table.bytes.items);
  description[3] = changetype<usize>(table.offsets.items);
  description[4] = changetype<usize>(table.hashes.items);
}

/**
 * Writes each term's id. One that the table lacks is added if `adds` is set, and otherwise gets -1. `bytes` starts at
 * the first term, whatever its offset. Returns the table's size.
 */
export function lookUpAll(
  table: TermTable,
  bytes: Span<u8>,
  offsets: Span<i32>,
  count: i32,
  ids: Span<i32>,
  adds: bool,
): i32 {
  const base = offsets[0];
  for (let first = 0; first < count; first += PREFETCH_BATCH) {
    const end = min(count, first + PREFETCH_BATCH);
    for (let i = first; i < end; i++)
      table.prepare(i - first, bytes.from(offsets[i] - base), offsets[i + 1] - offsets[i]);
    table.prefetchPrepared(end - first);
    for (let i = first; i < end; i++) {
      const text = bytes.from(offsets[i] - base);
      const length = offsets[i + 1] - offsets[i];
      ids[i] = adds ? table.internPrepared(i - first, text, length) : table.findPrepared(i - first, text, length);
    }
  }
  return table.size;
}

/** `lastRows` starts as zeros. It is null unless a term can have several entries in one row. */
export function countDocuments(
  starts: Span<i32>,
  columns: Span<i32>,
  rows: Span<i32>,
  rowCount: i32,
  frequencies: Span<u32>,
  lastRows: Span<i32> | null,
): void {
  for (let position = 0; position < rowCount; position++) {
    const row = rows[position];
    for (let entry = starts[row], end = starts[row + 1]; entry < end; entry++) {
      const term = columns[entry];
      if (lastRows) {
        if (lastRows[term] === row + 1) continue;
        lastRows[term] = row + 1;
      }
      frequencies[term] += 1;
    }
  }
}

export function listKinds(bytes: Span<u8>, offsets: Span<i32>, count: i32, kinds: Span<u8>): void {
  for (let id = 0; id < count; id++) kinds[id] = kindOf(bytes.from(offsets[id]));
}

/** Lists the cell terms, and the text terms that reach `minFrequency`. Returns their number. */
export function listFrequent(
  kinds: Span<u8>,
  frequencies: Span<u32>,
  count: i32,
  minFrequency: u32,
  ids: Span<i32>,
): i32 {
  let kept = 0;
  for (let id = 0; id < count; id++) {
    ids[kept] = id;
    kept += ((frequencies[id] >= minFrequency) as i32) | ((kinds[id] >= CATEGORY) as i32);
  }
  return kept;
}

/** The few terms whose hashes collide are ordered by their bytes. */
export function sortByHash(bytes: Span<u8>, offsets: Span<i32>, hashes: Span<u32>, ids: Span<i32>, count: i32): void {
  const keys = reserve<u32>(count);
  for (let i = 0; i < count; i++) keys[i] = hashes[ids[i]];
  radixSort(keys, ids, count);
  for (let next = 1; next < count; next++) {
    for (let i = next; i > 0 && keys[i] === keys[i - 1] && precedes(bytes, offsets, ids[i], ids[i - 1]); i--) {
      const id = ids[i];
      ids[i] = ids[i - 1];
      ids[i - 1] = id;
    }
  }
}

/** Cell terms first, and then text terms by descending frequency. Ties keep their order. */
export function sortByFrequency(kinds: Span<u8>, frequencies: Span<u32>, ids: Span<i32>, count: i32): void {
  const keys = reserve<u32>(count);
  for (let i = 0; i < count; i++) keys[i] = kinds[ids[i]] >= CATEGORY ? 0 : ~frequencies[ids[i]];
  radixSort(keys, ids, count);
}

export function selectTerms(
  bytes: Span<u8>,
  offsets: Span<i32>,
  frequencies: Span<u32>,
  ids: Span<i32>,
  count: i32,
  targetBytes: Span<u8>,
  targetOffsets: Span<i32>,
  targetFrequencies: Span<u32>,
): void {
  targetOffsets[0] = 0;
  for (let i = 0, filled = 0; i < count; i++) {
    const length = offsets[ids[i] + 1] - offsets[ids[i]];
    copyText(bytes.from(offsets[ids[i]]), targetBytes.from(filled), length);
    filled += length;
    targetOffsets[i + 1] = filled;
    targetFrequencies[i] = frequencies[ids[i]];
  }
}

/** A stable least-significant-digit radix sort of the keys, in place, which moves the ids with them. */
function radixSort(keys: Span<u32>, ids: Span<i32>, count: i32): void {
  const movedKeys = reserve<u32>(count);
  const movedIds = reserve<i32>(count);
  for (let shift = 0; shift < 32; shift += RADIX_BITS) {
    const next = allocate<i32>(RADIX + 1);
    for (let i = 0; i < count; i++) next[((keys[i] >> shift) & (RADIX - 1)) + 1] += 1;
    for (let digit = 0; digit < RADIX; digit++) next[digit + 1] += next[digit];
    for (let i = 0; i < count; i++) {
      const digit = (keys[i] >> shift) & (RADIX - 1);
      const position = next[digit];
      next[digit] = position + 1;
      movedKeys[position] = keys[i];
      movedIds[position] = ids[i];
    }
    keys.copyFrom(movedKeys, count);
    ids.copyFrom(movedIds, count);
  }
}

function precedes(bytes: Span<u8>, offsets: Span<i32>, a: i32, b: i32): bool {
  const lengthA = offsets[a + 1] - offsets[a];
  const lengthB = offsets[b + 1] - offsets[b];
  const order = memory.compare(bytes.addressOf(offsets[a]), bytes.addressOf(offsets[b]), min(lengthA, lengthB));
  return order < 0 || (order === 0 && lengthA < lengthB);
}
