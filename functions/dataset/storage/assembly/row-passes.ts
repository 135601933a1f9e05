// Passes that place a chunk's rows in the split and in storage. In JavaScript, each would end before it was optimised.
import { allocate, reserve } from '../../../wasm/assembly/allocator';
import { fmix32 } from '../../../wasm/assembly/hash';
import { Span } from '../../../wasm/assembly/span';

/** The training rows of each side are partitioned into this many slices, so that a sample can read just the first few. */
export const SLICES = 16;
/** Rows are assigned to slices in runs of this many. */
const ROWS_PER_RUN = 32;

/** A fingerprint is two words. `bucketCount` is a power of 2. */
export function listBuckets(
  fingerprints: Span<u32>,
  count: i32,
  salt: u32,
  bucketCount: i32,
  buckets: Span<u16>,
): void {
  for (let row = 0; row < count; row++)
    buckets[row] = (fmix32(fingerprints[2 * row] ^ salt) & (bucketCount - 1)) as u16;
}

/** `counts` begins as zeros, with three for each label. */
export function countSides(labels: Span<u16>, sides: Span<u8>, count: i32, counts: Span<i32>): void {
  for (let row = 0; row < count; row++) counts[3 * (labels[row] as i32) + sides[row]] += 1;
}

/** Each of the first `slicedSides` has a group for each slice, and each later side has one group. */
export function listGroups(sides: Span<u8>, count: i32, slicedSides: i32, groups: Span<u8>): void {
  const seen = allocate<i32>(1 << 8);
  for (let row = 0; row < count; row++) {
    const side = sides[row] as i32;
    const slice = (seen[side] / ROWS_PER_RUN) % SLICES;
    seen[side] += 1;
    groups[row] = select(side * SLICES + slice, slicedSides * (SLICES - 1) + side, side < slicedSides) as u8;
  }
}

/** A stable counting sort of the row numbers. `starts` begins as zeros. */
export function sortByGroup(groups: Span<u8>, count: i32, groupCount: i32, starts: Span<i32>, rows: Span<i32>): void {
  for (let row = 0; row < count; row++) starts[(groups[row] as i32) + 1] += 1;
  for (let group = 0; group < groupCount; group++) starts[group + 1] += starts[group];
  const next = reserve<i32>(groupCount);
  next.copyFrom(starts, groupCount);
  for (let row = 0; row < count; row++) {
    rows[next[groups[row]]] = row;
    next[groups[row]] += 1;
  }
}
