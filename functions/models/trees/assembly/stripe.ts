import { allocate, allocateObject, reserve } from '../../../wasm/assembly/allocator';
import { fmix32 } from '../../../wasm/assembly/hash';
import { Span } from '../../../wasm/assembly/span';
import { BATCH_ROWS, Histogram } from './histogram';
import { Matrix } from './matrix';
import { Split } from './split-search';

/** Row numbers, ordered so that leaf `l` has those from `bounds[2l]` to `bounds[2l + 1]`, ascending. */
@unmanaged
export class RowPartition {
  rows: Span<i32>;
  bounds: Span<i32>;

  @inline
  rowsOf(leaf: i32): Span<i32> {
    return this.rows.from(this.bounds[2 * leaf]);
  }

  @inline
  sizeOf(leaf: i32): i32 {
    return this.bounds[2 * leaf + 1] - this.bounds[2 * leaf];
  }
}

/** A range of the rows, which one thread at a time partitions and sums. */
@unmanaged
export class Stripe {
  /** What `computeDerivatives` returned. */
  magnitudes: v128;
  /** The sums of the rows in `histogram`. */
  total: v128;
  start: i32;
  end: i32;
  histogram: Histogram;
  batch: Span<v128>;
  /** The rows that the tree is grown on, and the rest, which only follow its splits. */
  inBag: RowPartition;
  outOfBag: RowPartition;
  /** Holds the right child's rows during a partition. */
  buffer: Span<i32>;
  /** For each set of four lanes, the shuffle that moves those to the front. */
  shuffles: Span<v128>;
  /** A sparse feature's bin for each row, as its XOR with the default bin. All zero between splits. */
  scattered: Span<u8>;
}

export function createStripe(start: i32, end: i32, histogramSize: i32, maxLeaves: i32, scattered: Span<u8>): Stripe {
  const stripe = allocateObject<Stripe>();
  stripe.start = start;
  stripe.end = end;
  stripe.histogram = reserve<v128>(histogramSize);
  stripe.batch = reserve<v128>(BATCH_ROWS);
  stripe.inBag = createPartition(end - start, maxLeaves);
  stripe.outOfBag = createPartition(end - start, maxLeaves);
  stripe.buffer = reserve<i32>(end - start + 4);
  stripe.shuffles = createShuffles();
  stripe.scattered = scattered;
  return stripe;
}

function createShuffles(): Span<v128> {
  const shuffles = allocate<i32>(16 * 4);
  for (let lanes = 0; lanes < 16; lanes++) {
    for (let lane = 0, filled = 4 * lanes; lane < 4; lane++)
      if ((lanes >> lane) & 1) shuffles[filled++] = 0x03020100 + 0x04040404 * lane;
  }
  return changetype<Span<v128>>(shuffles);
}

function createPartition(rowCount: i32, maxLeaves: i32): RowPartition {
  return { rows: reserve<i32>(rowCount + 1), bounds: reserve<i32>(2 * maxLeaves) };
}

/** The value at a place in a seeded sequence. */
export function randomAt(seed: u32, index: u32): u32 {
  return fmix32(seed + index * 0x9e3779b9);
}

/** Puts all the rows in leaf 0. The bag is a random `share` of one of each row's `copies`, which are a power of two. */
export function drawBag(stripe: Stripe, share: f64, copies: i32, seed: u32): void {
  const inBag = stripe.inBag.rows;
  const outOfBag = stripe.outOfBag.rows;
  const start = stripe.start;
  const end = stripe.end;
  let drawn = 0;
  if (share === 1 && copies === 1) {
    drawn = end - start;
    for (let i = 0; i < drawn; i += 4)
      v128.store(inBag.padded(i), i32x4.add(i32x4.splat(start + i), i32x4(0, 1, 2, 3)));
  } else {
    const limit = (share * u32.MAX_VALUE) as u32;
    const copy = seed & (copies - 1);
    for (let row = start; row < end; row++) {
      inBag[drawn] = row;
      outOfBag[row - start - drawn] = row;
      drawn += i32((row & (copies - 1)) === copy) & i32(randomAt(seed, row) <= limit);
    }
  }
  stripe.inBag.bounds[0] = 0;
  stripe.inBag.bounds[1] = drawn;
  stripe.outOfBag.bounds[0] = 0;
  stripe.outOfBag.bounds[1] = end - start - drawn;
}

/** Moves the rows of leaf `left` that the split sends right to the new leaf `right`. */
export function applySplit(stripe: Stripe, matrix: Matrix, split: Split, left: i32, right: i32): void {
  const feature = split.feature;
  const isSparse = feature >= matrix.denseCount;
  const bins = isSparse ? stripe.scattered : matrix.binsOf(feature);
  const flip = isSparse ? (matrix.defaultBins[feature] as u32) : 0;
  const lowest = matrix.isCategory[feature] ? split.bin : split.bin + 1;
  const width = matrix.isCategory[feature] ? 1 : 256;
  if (isSparse) toggleColumn(stripe, matrix, feature);
  partition(stripe, stripe.inBag, bins, flip, lowest, width, left, right);
  partition(stripe, stripe.outOfBag, bins, flip, lowest, width, left, right);
  if (isSparse) toggleColumn(stripe, matrix, feature);
}

/** Scatters the stripe's part of a sparse column, or clears it again. */
function toggleColumn(stripe: Stripe, matrix: Matrix, feature: i32): void {
  const rows = matrix.columnRows;
  const end = matrix.columnStarts[feature + 1];
  let position = matrix.columnStarts[feature];
  for (let above = end; position < above; ) {
    const middle = (position + above) >> 1;
    if (rows[middle] < stripe.start) position = middle + 1;
    else above = middle;
  }
  const defaultBin = matrix.defaultBins[feature];
  for (; position < end && rows[position] < stripe.end; position++)
    stripe.scattered[rows[position]] ^= matrix.columnBins[position] ^ defaultBin;
}

/** A stable, branch-free partition, four rows at a time. The `width` bins from `lowest` on go right. */
function partition(
  stripe: Stripe,
  target: RowPartition,
  bins: Span<u8>,
  flip: u32,
  lowest: u32,
  width: u32,
  left: i32,
  right: i32,
): void {
  const buffer = stripe.buffer;
  const shuffles = stripe.shuffles;
  const first = target.rowsOf(left).addressOf(0);
  const end = first + 4 * target.sizeOf(left);
  let kept = first;
  let moved = buffer.addressOf(0);
  const flips = i32x4.splat(flip);
  const lowests = i32x4.splat(lowest);
  const highests = i32x4.splat(width - 1);
  let next = first;
  for (; next + 16 <= end; next += 16) {
    let fourBins = i32x4.splat(bins[load<i32>(next)]);
    fourBins = v128.load8_lane(bins.addressOf(load<i32>(next, 4)), fourBins, 4);
    fourBins = v128.load8_lane(bins.addressOf(load<i32>(next, 8)), fourBins, 8);
    fourBins = v128.load8_lane(bins.addressOf(load<i32>(next, 12)), fourBins, 12);
    const goRight = i32x4.bitmask(i32x4.le_u(i32x4.sub(v128.xor(fourBins, flips), lowests), highests));
    const rows = v128.load(next);
    v128.store(kept, i8x16.swizzle(rows, shuffles[goRight ^ 15]));
    v128.store(moved, i8x16.swizzle(rows, shuffles[goRight]));
    const step = popcnt(goRight) << 2;
    kept += 16 - step;
    moved += step;
  }
  for (; next < end; next += 4) {
    const row = load<i32>(next);
    const step = u32(((bins[row] as u32) ^ flip) - lowest < width) << 2;
    store<i32>(kept, row);
    store<i32>(moved, row);
    kept += 4 - step;
    moved += step;
  }
  const middle = target.bounds[2 * left] + (((kept - first) >> 2) as i32);
  // `memory.copy` is slow on shared memory.
  for (moved = buffer.addressOf(0); kept + 16 <= end; kept += 16) {
    v128.store(kept, v128.load(moved));
    moved += 16;
  }
  for (; kept < end; kept += 4) {
    store<i32>(kept, load<i32>(moved));
    moved += 4;
  }
  target.bounds[2 * right] = middle;
  target.bounds[2 * right + 1] = target.bounds[2 * left + 1];
  target.bounds[2 * left + 1] = middle;
}
