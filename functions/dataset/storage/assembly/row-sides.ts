// Passes over a chunk's row metadata. Each is short, and in JavaScript would be over before it was optimised.
import { allocate } from '../../../wasm/assembly/allocator';
import { fmix32 } from '../../../wasm/assembly/hash';
import { Span } from '../../../wasm/assembly/span';

/** These three are as in ../../split/stratified-buckets.ts. */
const BUCKETS = 1 << 14;
const TEST = 2;
const UNUSED = 3;

export function listBuckets(fingerprints: Span<u32>, rows: i32, salt: u32, buckets: Span<u16>): void {
  for (let row = 0; row < rows; row++) buckets[row] = (fmix32(fingerprints[2 * row] ^ salt) & (BUCKETS - 1)) as u16;
}

export function listSides(buckets: Span<u16>, sideByBucket: Span<u8>, rows: i32, sides: Span<u8>): void {
  for (let row = 0; row < rows; row++) sides[row] = sideByBucket[buckets[row]];
}

/** `counts` starts as zeros, with three for each label. */
export function countSides(labels: Span<u16>, sides: Span<u8>, rows: i32, counts: Span<i32>): void {
  for (let row = 0; row < rows; row++) counts[3 * (labels[row] as i32) + sides[row]] += 1;
}

/** Each row's group, as ../chunk-file.ts describes them. Unused rows go in one after the last. */
export function listGroups(sides: Span<u8>, rows: i32, slices: i32, rowsPerRun: i32, groups: Span<u8>): void {
  const seen = allocate<i32>(UNUSED + 1);
  for (let row = 0; row < rows; row++) {
    const side = sides[row] as i32;
    const slice = (seen[side] / rowsPerRun) % slices;
    seen[side] += 1;
    groups[row] = select(side * slices + slice, TEST * slices + side - TEST, side < TEST) as u8;
  }
}
