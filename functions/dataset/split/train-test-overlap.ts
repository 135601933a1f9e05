import { pluralise } from '../../engine/phrases';
import { sortNumbers } from '../../engine/sort-numbers';

/*
 * Estimates train/test overlap by hash-based sampling. Both sets keep the rows whose fingerprints pass the same test,
 * so a shared row is sampled in both or in neither, and the size of the samples' intersection can be scaled up.
 *
 * Compare Andrei Z. Broder (1997), "On the resemblance and containment of documents", which intersects sampled
 * fingerprints to compare two documents. Shoal compares two data sets, with one fingerprint for each whole row.
 * Abstract: http://www.bibsonomy.org/bib/bibtex/3e9b05638c537f23a276ef4e09d4b9d4
 */

/** Enough to detect any overlap that could change a score. */
const MAX_SAMPLED_ROWS = 2 ** 18;

/** A row is sampled if its fingerprint has these bits clear. A small input gets 0, which samples every row. */
export function overlapMask(rows: number): number {
  return 2 ** Math.max(0, Math.ceil(Math.log2(rows / MAX_SAMPLED_ROWS))) - 1;
}

/** Warns of test rows that are also in the training set. */
export function overlapWarnings([train, test]: readonly (readonly number[])[], mask: number): string[] {
  const overlap = countShared(sortNumbers(new Float64Array(test)), sortNumbers(new Float64Array(train)));
  if (overlap === 0) return [];
  const rows = `${mask > 0 ? 'About ' : ''}${pluralise(overlap * (mask + 1), 'test row')}`;
  return [
    `${rows} also occur${overlap === 1 && mask === 0 ? 's' : ''} in training, word for word, which can inflate the scores.`,
  ];
}

/** How many of the keys are among the others. Both are sorted. */
function countShared(keys: Float64Array, others: Float64Array): number {
  let count = 0;
  for (let key = 0, other = 0; key < keys.length && other < others.length; ) {
    if (others[other] < keys[key]) other++;
    else if (others[other] === keys[key++]) count++;
  }
  return count;
}
