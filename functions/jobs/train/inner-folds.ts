/*
 * Cross-validation within the training rows, for choosing hyperparameters where a validation set would be a handful of
 * rows. Every row is scored by a model that was not trained on it, and the scores are pooled, as scikit-learn's
 * `cross_val_predict` does. The folds keep groups and copies together, as the split does.
 */
import { assignFolds } from '../../dataset/split/folds';
import { TEST } from '../../dataset/split/stratified-buckets';
import { readChunkMetadata, storageOrder } from '../../dataset/storage/chunk-file';
import type { TermSet } from '../../dataset/storage/term-set';
import type { Store } from '../../engine/stores/store';
import type { Vectors } from '../../features/vectors';

export const INNER_FOLDS = 5;

/** For each fold that has rows, the numbers of the rows to train on and of those to score. */
export async function innerFolds(
  scratch: Store,
  set: TermSet,
  chunks: readonly number[],
  { labels }: Vectors,
): Promise<{ training: Uint32Array; heldOut: Uint32Array }[]> {
  const buckets: number[] = [];
  for (const chunk of chunks) {
    const metadata = await readChunkMetadata(scratch, set.files, chunk);
    for (const row of storageOrder(metadata.sides).rows)
      if (metadata.sides[row] !== TEST) buckets.push(metadata.buckets[row]);
  }
  const used = [...new Set(buckets)].sort((a, b) => a - b);
  const groupByBucket = new Map(used.map((bucket, group) => [bucket, group]));
  const groups = used.map(() => new Map<number, number>());
  const groupOf = (row: number): number => groupByBucket.get(buckets[row]) as number;
  for (const [row, label] of labels.entries())
    groups[groupOf(row)].set(label, (groups[groupOf(row)].get(label) ?? 0) + 1);
  const foldByGroup = assignFolds(
    groups.map((counts) => [...counts].sort(([a], [b]) => a - b)),
    INNER_FOLDS,
  );
  const rows = Uint32Array.from(labels.keys());
  return [...new Set(foldByGroup)].map((fold) => ({
    training: rows.filter((row) => foldByGroup[groupOf(row)] !== fold),
    heldOut: rows.filter((row) => foldByGroup[groupOf(row)] === fold),
  }));
}
