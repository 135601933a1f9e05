/**
 * A paired permutation test. If two models are equally good, the difference between their losses on some rows is as
 * likely to have one sign as the other, so the signs are flipped at random to see how often chance gives a total as
 * large as the real one. On single rows that are right or wrong, this is the exact form of McNemar's test. Compare
 * `permutation_type='samples'` in https://docs.scipy.org/doc/scipy/reference/generated/scipy.stats.permutation_test.html
 *
 * Shoal flips blocks of rows, so that what a task returns does not grow with the test set.
 */
import { sum } from '../../math/statistics';
import type { Answer } from '../labeller';
import { Random } from '../random';
import type { MetricName } from './names';
import { logLoss } from './probability';

export type PairedMetric = MetricName | 'hammingLoss';

/** The loss of a single row by which two models are compared. */
export interface PairedLosses {
  readonly metric: PairedMetric;
  /** For balanced accuracy: what a row of each class counts for. */
  readonly weights?: readonly number[];
}

export const SIGNIFICANCE_LEVEL = 0.05;
const RESAMPLES = 4000;
/** About this many blocks of rows are paired. Fewer rows are paired one by one. */
const PAIRED_BLOCKS = 512;
/** Chunks that share their blocks each need enough for a small p-value. */
const MIN_SHARED_BLOCKS = 64;

export function blocksPerChunk(chunks: number, areShared?: boolean): number {
  return Math.max(areShared ? MIN_SHARED_BLOCKS : 1, Math.ceil(PAIRED_BLOCKS / chunks));
}

/** A paired test needs a metric that is a sum over rows, so any other is tested by the nearest one that is. */
export function pairedMetric(metric: MetricName, isMultiLabel?: boolean): PairedMetric {
  if (metric === 'rocAuc' || metric === 'prAuc') return 'logLoss';
  if (metric === 'r2') return 'mse';
  if (metric !== 'balancedAccuracy' && metric !== 'macroF1' && metric !== 'microF1') return metric;
  if (isMultiLabel) return 'hammingLoss';
  return metric === 'microF1' ? 'accuracy' : 'balancedAccuracy';
}

/** `error` is the row's count of wrong labels, or its absolute error. */
export function rowLoss(
  { metric, weights }: PairedLosses,
  { error }: { readonly error: number },
  probabilities: Float64Array,
  actual: Answer,
): number {
  if (metric === 'logLoss') return logLoss(probabilities, actual);
  if (metric === 'mse') return error * error;
  if (metric === 'accuracy') return Number(error > 0);
  return weights ? weights[actual as number] * error : error;
}

/** The two-sided p-value, from each block's summed difference. */
export function pairedPValue(blockDifferences: readonly number[]): number {
  const differences = Float64Array.from(blockDifferences.filter((difference) => difference !== 0));
  const observed = Math.abs(sum(blockDifferences)) * (1 - 1e-9);
  const random = new Random(0);
  let asLarge = 0;
  for (let resample = 0; resample < RESAMPLES; resample++) {
    let total = 0;
    for (let block = 0, signs = 0; block < differences.length; block++, signs >>= 1) {
      if (block % 16 === 0) signs = random.nextInt(2 ** 16);
      total += (2 * (signs & 1) - 1) * differences[block];
    }
    if (Math.abs(total) >= observed) asLarge++;
  }
  return (asLarge + 1) / (RESAMPLES + 1);
}
