import { indices, lowerBound } from '../math/indices';

/** The bins of the values that have no place among the others. Those follow, from `FIRST_BIN`. */
export const MISSING = 0;
export const FAR_OUTSIDE = 1;
export const UNSEEN = 2;
export const FIRST_BIN = 3;
/** More categories or classes than this share bins, in turn. To choose the commonest would favour the lucky ones. */
export const MAX_CATEGORY_BINS = 24;
const QUANTILES = 10;

export interface Histogram {
  /** The largest number of each bin but the last. Without them, a value is the number of a category. */
  readonly edges?: readonly number[];
  /**
   * The rows in each bin. There is a second list if a model treats its own training rows differently from new rows that
   * are like them: it has seen all their words, and may be surer of their labels. Then the first is for new rows.
   */
  readonly references: readonly (readonly number[])[];
}

/** What a model keeps of its training rows, to tell drift by. Its vocabulary has the counts of the categories. */
export interface Profile {
  /** By cell, or null for those that the vocabulary describes. */
  readonly cells: readonly (Histogram | null)[];
  /** A text's number of words, and the share of them that are unseen. Empty if the model reads no words. */
  readonly text: readonly Histogram[];
  readonly predictions: Histogram;
}

/** A value for each row, unless `bins` gives the row one that is before `FIRST_BIN`. */
export interface Observations {
  readonly values: Float32Array;
  readonly bins?: Uint8Array;
}

/** Deciles. A value that fills a decile has a bin to itself, or else the rarer values below it would be hidden. */
export function quantileEdges(values: Float32Array): number[] {
  const sorted = values.filter(Number.isFinite).sort();
  const edges = indices(QUANTILES - 1).flatMap((step) => {
    const edge = sorted[Math.floor(((step + 1) * sorted.length) / QUANTILES)];
    const first = lowerBound(sorted, edge);
    return sorted[first + Math.ceil(sorted.length / QUANTILES)] === edge ? [sorted[first - 1], edge] : [edge];
  });
  // Nine digits give a single-precision number back.
  return [...new Set(edges)].filter(Number.isFinite).map((edge) => Number(edge.toPrecision(9)));
}

/** The list ends at the last bin that has rows. */
export function countBins({ values, bins }: Observations, edges?: readonly number[]): number[] {
  const counts = Array<number>(FIRST_BIN + (edges ? edges.length + 1 : MAX_CATEGORY_BINS)).fill(0);
  const bounds = edges && Float32Array.from(edges);
  for (let row = 0; row < values.length; row++) {
    if (bins && bins[row] < FIRST_BIN) counts[bins[row]]++;
    else counts[FIRST_BIN + (bounds ? lowerBound(bounds, values[row]) : values[row] % MAX_CATEGORY_BINS)]++;
  }
  return counts.slice(0, counts.findLastIndex((count) => count > 0) + 1);
}

/** Whether a row is in a sample of about `share` of them. Steps of the golden ratio keep time with no period in the input. */
export function isSampled(row: number, share: number): boolean {
  return (row * 0.618033988749895) % 1 < share;
}
