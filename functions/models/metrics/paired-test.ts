/**
 * A paired permutation test. If two models are equally good, the difference between their losses on some rows is as
 * likely to have one sign as the other, so the signs are flipped at random to see how often chance gives a total as
 * large as the real one. On single rows that are right or wrong, this is the exact form of McNemar's test. Compare
 * `permutation_type='samples'` in https://docs.scipy.org/doc/scipy/reference/generated/scipy.stats.permutation_test.html
 *
 * Shoal flips blocks of rows, so that what a task returns does not grow with the test set.
 */
import { sum } from '../../math/statistics';
import { Random } from '../random';

const RESAMPLES = 4000;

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
