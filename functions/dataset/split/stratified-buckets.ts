import { fmix32 } from '../../math/hash';
import { computeArray } from '../../wasm/arena-pool';
import { STORAGE_KERNELS } from '../storage/kernels';
import type { HoldOut } from './test-size';

/*
 * A stratified group split: every class is divided in about the same proportions, and no group is divided at all.
 * scikit-learn's StratifiedGroupKFold has the same goal:
 * https://scikit-learn.org/1.6/modules/generated/sklearn.model_selection.StratifiedGroupKFold.html
 *
 * Shoal makes a fit/validation/test split by greedy local search (see `holdOutBuckets`). Its
 * groups are a fixed number of hash buckets. A row's bucket depends on the seed and its group or content, so duplicates stay on
 * one side even under different labels, and no mapper needs to see any other row.
 */

export const BUCKETS = 2 ** 14;

/** The sides of the split. Trials train on FIT rows, and final models on FIT and VALIDATION rows. */
export const FIT = 0;
export const VALIDATION = 1;
export const TEST = 2;
/** Rows that come after the test rows of a fold by time. They are not stored. */
export const UNUSED = 3;

/** Sweeps after the first only fix rounding errors, and converge in two or three. */
const MAX_SWEEPS = 10;
const FEW_KINDS = 32;
const MANY_ROWS_PER_KIND = 20;

/** `groups` has a hash of each row's group, or 0 for a row that has none. It is empty unless the job groups its rows. */
export function bucketsByContent(fingerprints: Uint32Array, groups: readonly number[], seed: number): Uint16Array {
  const salt = fmix32(seed);
  const buckets = computeArray(Uint16Array, fingerprints.length / 2, fingerprints, (arena, output) =>
    arena.kernels(STORAGE_KERNELS).listBuckets(fingerprints, output.length, salt, BUCKETS, output),
  );
  for (const [row, group] of groups.entries()) if (group !== 0) buckets[row] = fmix32(group ^ salt) & (BUCKETS - 1);
  return buckets;
}

/** Buckets by row number, for when duplicates need not stay together. `firstRow` counts from the input's start. */
export function bucketsByPosition(firstRow: number, count: number, seed: number): Uint16Array {
  const salt = fmix32(seed);
  return Uint16Array.from({ length: count }, (_, row) => fmix32((firstRow + row) ^ salt) & (BUCKETS - 1));
}

export function sidesOfRows(buckets: Uint16Array, sideByBucket: Uint8Array): Uint8Array {
  const sides = new Uint8Array(buckets.length);
  for (let row = 0; row < sides.length; row++) sides[row] = sideByBucket[buckets[row]];
  return sides;
}

/**
 * Whether rows are equal because their columns allow so few kinds, and not because they were copied. New rows will then
 * be of the same kinds, so holding out every row of a kind would give a misleading score. That is taken to be so if most
 * of the `possibleRows` occur, or if there are very few kinds for the rows. `sizes` has the rows of each bucket.
 */
export function hasFewKindsOfRow(sizes: Uint32Array, possibleRows: number): boolean {
  const used = sizes.subarray(0, BUCKETS).filter(Boolean);
  const kinds = used.length;
  const rowsPerKind = used.reduce((rows, size) => rows + size, 0) / kinds;
  return (
    kinds < BUCKETS / 4 &&
    rowsPerKind > 2.5 &&
    (kinds >= possibleRows / 2 || kinds <= FEW_KINDS || rowsPerKind >= MANY_ROWS_PER_KIND)
  );
}

/** `counts[c][b]` is the number of rows of class `c` in bucket `b`. */
export type BucketCounts = readonly Uint32Array[];

/**
 * Assigns each bucket to a side, so that every class is split as nearly as possible in the given fractions.
 * `testBuckets` are held out for testing whatever the fractions.
 */
export function splitBuckets(
  counts: BucketCounts,
  { test, validation }: HoldOut,
  testBuckets: readonly number[] = [],
): Uint8Array {
  const sides = new Uint8Array(BUCKETS).fill(FIT);
  for (const bucket of testBuckets) sides[bucket] = TEST;
  const classesInBucket = Array.from(sides, (): number[] => []);
  for (const [label, classCounts] of counts.entries()) {
    for (let bucket = 0; bucket < BUCKETS; bucket++) if (classCounts[bucket] > 0) classesInBucket[bucket].push(label);
  }
  if (test > 0) holdOutBuckets(counts, classesInBucket, sides, TEST, test);
  if (validation > 0) holdOutBuckets(counts, classesInBucket, sides, VALIDATION, validation);
  return sides;
}

export function rowsOnSide(classCounts: Uint32Array, sides: Uint8Array, side: number): number {
  let rows = 0;
  for (let bucket = 0; bucket < BUCKETS; bucket++) if (sides[bucket] === side) rows += classCounts[bucket];
  return rows;
}

/**
 * Moves buckets between FIT and `side` for as long as that lowers Σ (heldOut − target)² / available over the classes.
 * Dividing by the class size gives rare classes priority. Every class keeps at least one FIT row.
 */
function holdOutBuckets(
  counts: BucketCounts,
  classesInBucket: number[][],
  sides: Uint8Array,
  side: number,
  share: number,
): void {
  const available = counts.map((classCounts) => rowsOnSide(classCounts, sides, FIT));
  const target = available.map((rows) => Math.round(share * rows));
  const heldOut = available.map(() => 0);
  for (let sweep = 0, moved = true; moved && sweep < MAX_SWEEPS; sweep++) {
    moved = false;
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      if (sides[bucket] !== FIT && sides[bucket] !== side) continue;
      const direction = sides[bucket] === FIT ? 1 : -1;
      let costChange = 0;
      for (const label of classesInBucket[bucket]) {
        const step = direction * counts[label][bucket];
        const excess = heldOut[label] - target[label];
        costChange +=
          heldOut[label] + step < available[label] ? (step * (2 * excess + step)) / available[label] : Infinity;
      }
      if (costChange >= 0) continue;
      for (const label of classesInBucket[bucket]) heldOut[label] += direction * counts[label][bucket];
      sides[bucket] = direction === 1 ? side : FIT;
      moved = true;
    }
  }
}
