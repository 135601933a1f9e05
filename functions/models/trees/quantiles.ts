import { thresholdBetween } from './ensemble';

export interface Quantiles {
  readonly thresholds: readonly number[];
  /** Each bin's mean value. */
  readonly centres: readonly number[];
}

/**
 * Cuts some values, and `zeros` more that are zero, into at most `maxBins` bins of about equal counts. A
 * value that would fill a bin has one to itself. It sorts `values`.
 */
export function quantileBins(values: Float32Array, zeros: number, maxBins: number): Quantiles {
  const { distinct, counts } = countDistinct(values.sort(), zeros);
  const fullBin = distinct.length <= maxBins ? 0 : (values.length + zeros) / maxBins;
  const lightCounts = counts.filter((count) => count < fullBin);
  let lightRows = lightCounts.reduce((sum, count) => sum + count, 0);
  let lightBins = maxBins - (counts.length - lightCounts.length);
  const thresholds: number[] = [];
  for (let i = 0, size = 0; i + 1 < distinct.length && thresholds.length + 1 < maxBins; i++) {
    if (counts[i] < fullBin) {
      size += counts[i];
      if (counts[i + 1] < fullBin && size * lightBins < lightRows) continue;
      lightRows -= size;
      lightBins--;
      size = 0;
    }
    thresholds.push(thresholdBetween(distinct[i], distinct[i + 1]));
  }
  let next = 0;
  const centres = [...thresholds, Infinity].map((threshold) => {
    let total = 0;
    let rows = 0;
    for (; distinct[next] <= threshold; rows += counts[next++]) total += distinct[next] * counts[next];
    return total / rows;
  });
  return { thresholds, centres };
}

function countDistinct(sorted: Float32Array, zeros: number): { distinct: number[]; counts: number[] } {
  const distinct: number[] = [];
  const counts: number[] = [];
  const add = (value: number, count: number): void => {
    if (value === distinct[distinct.length - 1]) counts[counts.length - 1] += count;
    else if (count > 0) counts[distinct.push(value) - 1] = count;
  };
  let i = 0;
  for (; i < sorted.length && sorted[i] < 0; i++) add(sorted[i], 1);
  add(0, zeros);
  for (; i < sorted.length; i++) add(sorted[i], 1);
  return { distinct, counts };
}
