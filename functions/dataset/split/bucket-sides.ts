import { indices } from '../../math/indices';
import { InputError } from '../../messages/errors';
import { pluralise } from '../../messages/phrases';
import { assignFolds } from './folds';
import { hashSplit } from './hash-split';
import { BUCKETS, type BucketCounts, splitBuckets, TEST } from './stratified-buckets';
import type { HoldOut } from './test-size';
import { splitByTime } from './time-split';

/** What groups the rows or orders them. */
export interface SplitBy {
  readonly purpose: 'group' | 'time';
  /** As messages name it. */
  readonly name: string;
  /** The job did not ask for it. */
  readonly isDetected?: boolean;
}

/** What the job says about the split. */
export interface SplitSettings {
  readonly holdOut: HoldOut;
  readonly folds?: number;
  readonly by?: SplitBy;
  /** The hash split stands, so only folds are left to choose. */
  readonly isHashSplit: boolean;
  /** A row must stay a test row as the input grows, so only the validation rows may be stratified. */
  readonly isStable?: boolean;
}

/** The side of each bucket under the run's own split, and then under each fold's. `sizes` has the rows of each bucket. */
export function chooseSides(
  counts: BucketCounts,
  sizes: Uint32Array,
  { holdOut, folds = 0, by, isHashSplit, isStable }: SplitSettings,
): Uint8Array[] {
  const isByTime = by?.purpose === 'time';
  const used = indices(BUCKETS).filter((bucket) => sizes[bucket] > 0);
  if (by && used.length === 1)
    throw new InputError(
      `Column ${by.name} has a single value, so the rows cannot be split by it. Change --${by.purpose}.`,
    );
  if (folds + Number(isByTime) > used.length && folds > 0) {
    const units = by ? `values of ${by.name}` : 'different rows';
    throw new InputError(
      `There are only ${used.length} ${units}, too few for ${pluralise(folds, 'fold')}. Lower --folds.`,
    );
  }
  if (isByTime) {
    const byFold = indices(folds).map((fold) =>
      splitByTime(sizes, (fold + 1) / (folds + 1), (fold + 2) / (folds + 1), holdOut.validation),
    );
    return [splitByTime(sizes, 1 - holdOut.test, 1, holdOut.validation), ...byFold];
  }
  const main = isHashSplit ? hashSplit(holdOut) : (isStable ? splitStably : splitBuckets)(counts, holdOut);
  // A few large groups may all be further from the test's share than holding out none is.
  if (by && holdOut.test > 0 && used.length > 0 && !used.some((bucket) => main[bucket] === TEST)) {
    const smallest = used.reduce((a, b) => (sizes[b] < sizes[a] ? b : a));
    main.set(splitBuckets(counts, { ...holdOut, test: 0 }, [smallest]));
  }
  const groups =
    folds > 0
      ? used.map((bucket) =>
          counts.flatMap((rows, label) => (rows[bucket] > 0 ? [[label, rows[bucket]] as const] : [])),
        )
      : [];
  const foldByGroup = assignFolds(groups, folds);
  const byFold = indices(folds).map((fold) =>
    splitBuckets(
      counts,
      { ...holdOut, test: 0 },
      used.filter((_, group) => foldByGroup[group] === fold),
    ),
  );
  return [main, ...byFold];
}

function splitStably(counts: BucketCounts, holdOut: HoldOut): Uint8Array {
  const hashed = hashSplit(holdOut);
  const testBuckets = indices(BUCKETS).filter((bucket) => hashed[bucket] === TEST);
  return splitBuckets(counts, { ...holdOut, test: 0 }, testBuckets);
}
