import { testPair } from '../../dataset/comparison/paired-results';
import type { Pair } from '../../dataset/comparison/paired-scorer';
import { sum } from '../../math/statistics';
import { formatNumber, formatPercent } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import type { MetricValues } from '../../models/metrics/names';
import { SIGNIFICANCE_LEVEL } from '../../models/metrics/paired-test';
import { formatPValue } from '../../report/score-text';
import type { Evidence } from './held-out-comparison';
import { findSuspect, type Suspicion, type UsualError } from './suspect-labels';

/** Keeping a model wrongly costs less than replacing it wrongly, so the bar is low: 10% for a one-sided test. */
const WORSE_LEVEL = 0.2;
/** Data drifts, so a model that is better on the whole may lose this much more on the earlier rows. */
const MAX_EARLIER_LOSS = 1.1;
const OF_LIVE: Suspicion = { times: 1.4, share: 1 / 4 };
/** A new class or kind of row has few examples at first. */
const OF_NEW: Suspicion = { times: 2, share: 1 / 2 };

/**
 * Says why the new model must not replace the live one, if it must not. A bad batch of labels is also among the rows
 * that judge them, and may favour the model that has learnt from it. So the earlier rows and the added ones are each
 * looked at apart. `scores` are the live model's and the new one's on all of those.
 */
export function findObjection(
  chunks: readonly Evidence[],
  scores: Pair<MetricValues>,
  usual: UsualError,
): string | undefined {
  const earlier = chunks.map((chunk) => chunk.earlier);
  const added = chunks.map((chunk) => chunk.added);
  const earlierRows = sum(earlier.map(({ models }) => models[0].rows));
  const liveErrors = chunks.flatMap((chunk) => chunk.liveErrors);
  const surprising = findSuspect(liveErrors, usual, OF_LIVE);

  // Rows that are only new can be learnt, and noise cannot. But so can a batch that is all given the commonest label, at
  // the other classes' cost; and so can swapped labels, unless enough other rows contradict them.
  const after = testPair(added);
  const [balancedBefore, balancedAfter] = scores.map(({ balancedAccuracy = 0 }) => balancedAccuracy);
  const hasOtherRows = earlierRows > 0 || 2 * (surprising?.rows ?? 0) < sum(liveErrors.map(({ rows }) => rows));
  const isLearnt =
    after.losses[1] < after.losses[0] &&
    after.pValue < SIGNIFICANCE_LEVEL &&
    balancedAfter >= balancedBefore &&
    hasOtherRows;
  const suspect = isLearnt
    ? findSuspect(
        chunks.flatMap((chunk) => chunk.newErrors),
        usual,
        OF_NEW,
      )
    : surprising;
  if (suspect) {
    const { file, rows, error, expected } = suspect;
    const format = usual.isRegression ? formatNumber : formatPercent;
    return `Labels look wrong in ${file.split('/').at(-1)}: on ${pluralise(rows, 'row')} the error is ${format(error / rows)}, where ${format(expected / rows)} is usual. Fix or remove them.`;
  }
  const before = testPair(earlier);
  if (before.losses[1] > MAX_EARLIER_LOSS * before.losses[0] && before.pValue < SIGNIFICANCE_LEVEL)
    return `The new model is worse on the ${pluralise(earlierRows, 'held-out row')} of the earlier files (${formatPValue(before.pValue)}), so the new files may contradict them.`;
  const { losses, pValue } = testPair([...earlier, ...added]);
  return losses[1] > losses[0] && pValue < WORSE_LEVEL
    ? `The new model is worse (${formatPValue(pValue)}).`
    : undefined;
}
