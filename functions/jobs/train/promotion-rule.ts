import { testPair } from '../../dataset/comparison/paired-results';
import type { PairedTotals } from '../../dataset/comparison/paired-scorer';
import { emptyMoments, type Moments, mergeMoments } from '../../features/moments';
import { sum } from '../../math/statistics';
import { formatNumber, formatPercent } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import { SIGNIFICANCE_LEVEL } from '../../models/metrics/paired-test';
import { formatPValue } from '../../report/score-text';

/** The live model's error on its own test rows, and its baseline's: the share that are wrong, or the mean absolute error. */
export interface UsualError {
  readonly rows: number;
  readonly model: number;
  readonly baseline: number;
  readonly byClass?: readonly number[];
  readonly isRegression: boolean;
}

/**
 * Rows that the live model and the new one have scored. Neither trained on those of the `earlier` files or of the `added`
 * ones. The `sample` is from all the added files' rows, which gives more to judge the labels by.
 */
export type Evidence<Totals = readonly PairedTotals[]> = Readonly<Record<'earlier' | 'added' | 'sample', Totals>>;

type Errors = Pick<Moments, 'count' | 'mean' | 'squares'> & { readonly expected: number };

/** Keeping a model wrongly costs less than replacing it wrongly, so the bar is low: 10% for a one-sided test. */
const WORSE_LEVEL = 0.2;
/** Data drifts, so a model that is better on the whole may lose this much more on the earlier rows. */
const MAX_EARLIER_LOSS = 1.1;
/**
 * Labels are suspect if the error on their rows is this many times what is expected, and undoes this share of the lead over
 * the baseline. Rows that are only new can be learnt, and noise cannot.
 */
const SUSPECT = { unlearnt: { times: 1.4, share: 1 / 4 }, learnt: { times: 2, share: 1 / 2 } };
const SUSPECT_STANDARD_ERRORS = 3;
const MIN_SUSPECT_ROWS = 5;

/**
 * Says why the new model must not replace the live one, if it must not. A bad batch of labels is also among the rows
 * that judge them, and may favour the model that has learnt from it. So the earlier rows and the added ones are each
 * looked at apart.
 */
export function findObjection({ earlier, added, sample }: Evidence, usual: UsualError): string | undefined {
  const earlierRows = errorsOf(earlier, 0, usual).count;
  const after = testPair(added);
  // With no earlier rows to show the damage, a model that has learnt wrong labels would seem to be right.
  const isLearnt = earlierRows > 0 && after.losses[1] < after.losses[0] && after.pValue < SIGNIFICANCE_LEVEL;
  const { count, mean, squares, expected } = isLearnt ? errorsOf(added, 1, usual) : liveErrors(sample, usual);
  const { times, share } = isLearnt ? SUSPECT.learnt : SUSPECT.unlearnt;
  const standardError = Math.sqrt((squares / count) * (1 / count + 1 / usual.rows));
  const margin = Math.max(share * (usual.baseline - usual.model), SUSPECT_STANDARD_ERRORS * standardError);
  if (count >= MIN_SUSPECT_ROWS && mean > Math.max(times * expected, expected + margin)) {
    const format = usual.isRegression ? formatNumber : formatPercent;
    return `The new files' labels look wrong: on ${pluralise(count, 'row')} of them the error is ${format(mean)}, where ${format(expected)} is usual.`;
  }
  const before = testPair(earlier);
  if (before.losses[1] > MAX_EARLIER_LOSS * before.losses[0] && before.pValue < SIGNIFICANCE_LEVEL)
    return `The new model is worse on the ${pluralise(earlierRows, 'held-out row')} of the earlier files (${formatPValue(before.pValue)}), so the new files may contradict them.`;
  const { losses, pValue } = testPair([...earlier, ...added]);
  return losses[1] > losses[0] && pValue < WORSE_LEVEL
    ? `The new model is worse (${formatPValue(pValue)}).`
    : undefined;
}

function errorsOf(parts: readonly PairedTotals[], model: number, usual: UsualError): Errors {
  const errors = parts.map(({ models }) => models[model].errors).reduce(mergeMoments, emptyMoments());
  return { ...errors, expected: usual.model };
}

/** A batch may have more of a hard class, or a new one, so each row is held to its own class's usual error. */
function liveErrors(parts: readonly PairedTotals[], usual: UsualError): Errors {
  const { byClass } = usual;
  if (byClass === undefined) return errorsOf(parts, 0, usual);
  const cells = parts.flatMap(
    ({ models: [{ sums, predicted }] }) => sums?.cells?.filter(([actual]) => actual < predicted.length) ?? [],
  );
  const count = sum(cells.map(([, , rows]) => rows));
  const mean = sum(cells.map(([actual, predicted, rows]) => (actual === predicted ? 0 : rows))) / count;
  const expected = sum(cells.map(([actual, , rows]) => byClass[actual] * rows)) / count;
  return { count, mean, squares: count * mean * (1 - mean), expected };
}
