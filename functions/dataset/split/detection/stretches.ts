/*
 * Finds stretches of time whose rows agree on the label: neighbours in time agree far more than rows that are a tenth of
 * the period apart. A random split then tests on rows whose neighbours were trained on. A label that only follows a
 * trend is not of this kind, since distant rows agree too.
 */
import { groupBy } from '../../../math/grouping';
import { fmix32 } from '../../../math/hash';
import { sum } from '../../../math/statistics';
import { disagreementAmong, disagreementAtLag, isSignificant, type LabelSample } from './label-sample';

/**
 * Rows `lag` apart must reach `agreement`, and distant ones `distant` of the disagreement of chance. A number that follows a
 * daily cycle is like its next few values without being in a stretch, and its distant disagreement is without its trend.
 */
const LIMITS = {
  classes: { lag: 1, agreement: 0.4, distant: 0.5 },
  numbers: { lag: 3, agreement: 0.6, distant: 0.05 },
};
const MIN_SERIES_ROWS = 40;

const distantLag = (length: number): number => Math.ceil(length / 10);

/** `times` has each row's time, or NaN. Each of `seriesNames` may tell apart several series, such as a shop's or a sensor's. */
export function hasStretches(
  sample: LabelSample,
  times: readonly number[],
  seriesNames: readonly (readonly string[])[],
): boolean {
  const dated = sample.rows.filter((row) => !Number.isNaN(times[row]));
  const limits = LIMITS[sample.isRegression ? 'numbers' : 'classes'];
  const chance = disagreementAmong(sample, dated);
  const minDistant = limits.distant * chance;
  // In ranges from a file that is sorted by label, neighbours in time agree for having been read together.
  const isSorted = sample.share < 1 && !(disagreementAtLag(sample, [dated], distantLag) >= minDistant);
  if (
    isSorted ||
    dated.length < 0.9 * sample.rows.length ||
    new Set(dated.map((row) => times[row])).size < MIN_SERIES_ROWS
  )
    return false;
  // Rows of one time are shuffled, because their order in the file says nothing about time.
  const inOrder = dated.sort((a, b) => times[a] - times[b] || fmix32(a) - fmix32(b));
  if (!sample.isRegression && !classesRecur(sample, inOrder)) return false;
  return [[], ...seriesNames].some((names) => {
    const series = [...groupBy(inOrder, (row) => names[row]).values()].filter(
      ({ length }) => length >= MIN_SERIES_ROWS,
    );
    const rows = sum(series.map(({ length }) => length));
    const distant = Math.min(chance, disagreementAtLag(sample, series, distantLag));
    const agreement = 1 - disagreementAtLag(sample, series, () => limits.lag) / distant;
    const pairs = sample.isRegression ? rows : rows * distant;
    return (
      rows > inOrder.length / 2 &&
      distant >= minDistant &&
      agreement >= limits.agreement &&
      isSignificant(agreement, pairs)
    );
  });
}

/** Whether the early rows, which a split by time trains on, have the classes of most later ones. */
function classesRecur({ labels }: LabelSample, inOrder: readonly number[]): boolean {
  const cut = Math.floor(0.6 * inOrder.length);
  const early = new Set(inOrder.slice(0, cut).map((row) => labels[row]));
  const later = inOrder.slice(cut);
  return early.size > 1 && later.filter((row) => early.has(labels[row])).length > later.length / 2;
}
