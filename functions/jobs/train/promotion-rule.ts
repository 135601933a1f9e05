import { testPair } from '../../dataset/comparison/paired-results';
import type { PairedTotals } from '../../dataset/comparison/paired-scorer';
import { emptyMoments, mergeMoments } from '../../features/moments';
import { formatNumber, formatPercent } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import { SIGNIFICANCE_LEVEL } from '../../models/metrics/paired-test';
import { formatPValue } from '../../report/score-text';

/** A model's error on its own test rows, and its baseline's: the share that are wrong, or the mean absolute error. */
export interface UsualError {
  readonly model: number;
  readonly baseline: number;
  readonly isRegression: boolean;
}

/** Keeping a model wrongly costs less than replacing it wrongly, so the bar is low: 10% for a one-sided test. */
const WORSE_LEVEL = 0.2;
/** Data drifts, so a model that is better on the whole may lose this much more on the earlier rows. */
const MAX_EARLIER_LOSS = 1.1;
/** New rows are suspect if their error is at least this many times the usual, with two standard errors to spare. */
const SUSPECT_ERROR = 1.5;
const MIN_SUSPECT_ROWS = 5;

/**
 * Says why the new model must not replace the live one, if it must not. A bad batch of labels is also among the rows
 * that judge them, and may favour the model that has learnt from it. So the earlier rows and the added ones are each
 * looked at apart.
 */
export function findObjection(
  earlier: readonly PairedTotals[],
  added: readonly PairedTotals[],
  usual: UsualError,
): string | undefined {
  const errorsOf = (parts: readonly PairedTotals[], model: number): ReturnType<typeof emptyMoments> =>
    parts.map(({ models }) => models[model].errors).reduce(mergeMoments, emptyMoments());
  const earlierRows = errorsOf(earlier, 0).count;
  // With no earlier rows to show the damage, a new model that has learnt wrong labels would seem to be right.
  const { count, mean, squares } = errorsOf(added, earlierRows > 0 ? 1 : 0);
  const isSuspect =
    count >= MIN_SUSPECT_ROWS &&
    mean > (usual.model + usual.baseline) / 2 &&
    mean - (2 * Math.sqrt(squares)) / count > SUSPECT_ERROR * usual.model;
  if (isSuspect) {
    const format = usual.isRegression ? formatNumber : formatPercent;
    return `The new files' labels look wrong: on ${pluralise(count, 'held-out row')} of them the error is ${format(mean)}, where ${format(usual.model)} is usual.`;
  }
  const before = testPair(earlier);
  if (before.losses[1] > MAX_EARLIER_LOSS * before.losses[0] && before.pValue < SIGNIFICANCE_LEVEL)
    return `The new model is worse on the ${pluralise(earlierRows, 'held-out row')} of the earlier files (${formatPValue(before.pValue)}), so the new files may contradict them.`;
  const { losses, pValue } = testPair([...earlier, ...added]);
  return losses[1] > losses[0] && pValue < WORSE_LEVEL
    ? `The new model is worse (${formatPValue(pValue)}).`
    : undefined;
}
