import { sum } from '../../math/statistics';
import { normaliseLabel } from '../../table/labels';
import { computeArray } from '../../wasm/arena-pool';
import { STORAGE_KERNELS } from '../storage/kernels';
import { BUCKETS, FIT, TEST, VALIDATION } from './stratified-buckets';
import type { HoldOut } from './test-size';

/*
 * The hash split holds out a fixed range of buckets, so a mapper knows each row's side as it parses, and can count
 * document frequencies in the same pass. It is speculative: it stands only if it turns out to be stratified, as it does
 * when every class is large. That depends only on the whole input's counts, and so not on the chunk size.
 */

/** A smaller class is split exactly. */
const MIN_CLASS_ROWS = 10_000;
/** Each chunk reports its counts to the planner, so their number is bounded. */
const MAX_LABELS = 100;
/** How far a class's held-out rows may be from their target, as a fraction of it. */
const TOLERANCE = 0.1;

/** For each normalised label, its rows on each side. */
export type SideRowsByLabel = readonly (readonly [label: string, sideRows: readonly number[]])[];

/** The side of each bucket. */
export function hashSplit({ test, validation }: HoldOut): Uint8Array {
  const testEnd = Math.round(test * BUCKETS);
  const validationEnd = testEnd + Math.round(validation * (BUCKETS - testEnd));
  return new Uint8Array(BUCKETS).fill(FIT).fill(VALIDATION, 0, validationEnd).fill(TEST, 0, testEnd);
}

/** Returns undefined if the chunk has too many labels for the hash split to stand. */
export function countSidesByLabel(
  rawLabels: readonly string[],
  labels: Uint16Array,
  sides: Uint8Array,
): SideRowsByLabel | undefined {
  const counts = computeArray(Uint32Array, 3 * rawLabels.length, labels, (arena, output) =>
    arena.kernels(STORAGE_KERNELS).countSides(labels, sides, labels.length, output),
  );
  const merged = mergeSideRows(
    rawLabels.map((name, id) => [normaliseLabel(name), [...counts.subarray(3 * id, 3 * id + 3)]]),
  );
  return merged.length <= MAX_LABELS ? merged : undefined;
}

/** The number of classes if the hash split stands, and otherwise undefined. */
export function checkHashSplit(
  byChunk: readonly (SideRowsByLabel | undefined)[],
  holdOut: HoldOut,
): number | undefined {
  if (byChunk.includes(undefined)) return undefined;
  const classes = mergeSideRows(byChunk.flatMap((counts) => counts ?? []));
  const isNear = (rows: number, target: number): boolean => Math.abs(rows - target) <= TOLERANCE * target;
  const isStratified = classes.every(([, sideRows]) => {
    const rows = sum(sideRows);
    return (
      (rows >= MIN_CLASS_ROWS || holdOut.test + holdOut.validation === 0) &&
      isNear(sideRows[TEST], holdOut.test * rows) &&
      isNear(sideRows[VALIDATION], holdOut.validation * (1 - holdOut.test) * rows)
    );
  });
  return isStratified && classes.length > 0 && classes.length <= MAX_LABELS ? classes.length : undefined;
}

export function mergeSideRows(counts: SideRowsByLabel): SideRowsByLabel {
  const merged = new Map<string, readonly number[]>();
  for (const [label, sideRows] of counts) {
    const total = sideRows.map((rows, side) => rows + (merged.get(label)?.[side] ?? 0));
    if (sum(total) > 0) merged.set(label, total);
  }
  return [...merged];
}
