/**
 * How often a column's values recur in the whole table. A category with very many levels looks like an id in a sample,
 * but as in the birthday problem a few of its values meet there, and how many do tells how many rows each has.
 */

import type { ColumnProfile } from '../formats/column-profile';
import { groupBy } from '../math/grouping';

/** Rows within this share of the sample of each other may have been read together, and so did not meet by chance. */
const NEAR_SHARE = 1 / 16;
/** A value that is sampled more often, such as a placeholder among ids, says nothing of the rare ones. */
const MAX_RARE_COUNT = 3;

/** `values` are in the table's order, and from this `share` of its rows. */
export function estimateRepeats(values: readonly string[], share: number): ColumnProfile['repeats'] {
  const groups = groupBy([...values.keys()], (row) => values[row]).values();
  const [, ...repeated] = [...groups].filter(({ length }) => length > 1).sort((a, b) => b.length - a.length);
  if (repeated.length === 0) return undefined;
  const repeats = { seen: 0, scattered: 0 };
  for (const rows of repeated) {
    const perRow = (rows.length * Math.min(rows.length - 1, MAX_RARE_COUNT)) / values.length;
    const isByChance = rows.length <= MAX_RARE_COUNT && rows[rows.length - 1] - rows[0] > NEAR_SHARE * values.length;
    if (isByChance) repeats.scattered += perRow / share;
    else repeats.seen += perRow;
  }
  return repeats;
}

/** Whether a typical row shares its value with another. */
export function recurs({ repeats }: ColumnProfile): boolean {
  return repeats !== undefined && repeats.seen + repeats.scattered >= 1;
}
