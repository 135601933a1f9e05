import { termName } from '../../features/term-kinds';
import type { Vectors } from '../../features/vectors';
import { countCells } from '../../features/vocabulary';
import type { FeatureSpace } from '../../features/weighting';
import { groupBy } from '../../math/grouping';
import { sum } from '../../math/statistics';

/*
 * An embedding's columns have no names, so its clusters are described by their words: those that are in the most rows
 * beyond what chance would give, as a Pearson residual.
 */

/** A word, the rows of a cluster that have it, and the share of all rows that do. */
export type TermCount = readonly [name: string, rows: number, share: number];

/** More than are shown, since chunks differ in their best. */
const TERMS_PER_CHUNK = 45;

/** For each cluster, the best of one chunk's words. */
export function countTellingTerms(
  { starts, columns }: Vectors,
  clusters: Uint16Array,
  sizes: readonly number[],
  { vocabulary, documents }: FeatureSpace,
): TermCount[][] {
  const cellCount = countCells(vocabulary);
  const counts = sizes.map(() => new Map<number, number>());
  for (const [row, cluster] of clusters.entries())
    for (const term of columns.subarray(starts[row], starts[row + 1]))
      if (term >= cellCount) counts[cluster].set(term, (counts[cluster].get(term) ?? 0) + 1);
  return counts.map((byTerm, cluster) => {
    const all = [...byTerm].map(
      ([term, rows]): TermCount => [termName(vocabulary, term), rows, vocabulary.frequencies[term] / documents],
    );
    return mostTelling(all, sizes[cluster], TERMS_PER_CHUNK);
  });
}

/** Each word with the share of the cluster's rows that have it. */
export function mergeTellingTerms(counts: readonly TermCount[], size: number, shown: number): Record<string, number> {
  const totals = [...groupBy(counts, ([name]) => name)].map(
    ([name, parts]): TermCount => [name, sum(parts.map(([, rows]) => rows)), parts[0][2]],
  );
  return Object.fromEntries(mostTelling(totals, size, shown).map(([name, rows]) => [name, rows / size]));
}

function mostTelling(counts: readonly TermCount[], size: number, limit: number): TermCount[] {
  const residual = ([, rows, share]: TermCount): number => (rows - size * share) / Math.sqrt(size * share);
  return counts
    .filter((count) => residual(count) > 0)
    .sort((a, b) => residual(b) - residual(a))
    .slice(0, limit);
}
