import { groupBy } from '../../../math/grouping';
import { sum } from '../../../math/statistics';

/** Sampled rows, by their numbers in it. */
export interface LabelSample {
  /** The rows that are not copies of an earlier one. Copies agree on the label, whatever else they share. */
  readonly rows: readonly number[];
  /** Each row's class or, for a regression, the rank of its target. */
  readonly labels: ArrayLike<number>;
  readonly isRegression: boolean;
  /** The range of the input that each row was read from. */
  readonly ranges: readonly number[];
  /** The share of the input that was read. */
  readonly share: number;
}

/** Agreement must be this many standard errors above chance. */
const MIN_Z = 4;

/** Whether an agreement, on a scale from 0 for chance to 1, is beyond doubt when it comes from so many pairs. */
export function isSignificant(agreement: number, pairs: number): boolean {
  return agreement * Math.sqrt(pairs) >= MIN_Z;
}

/**
 * One minus the ratio of the disagreement within groups to that among all their rows, which is Fleiss's kappa for classes
 * and an intraclass correlation for numbers. Each group has at least two rows.
 */
export function agreementWithin(sample: LabelSample, groups: readonly (readonly number[])[]): number {
  const pairs = sum(groups.map(({ length }) => length - 1));
  const within = sum(groups.map((rows) => (rows.length - 1) * disagreementAmong(sample, rows))) / pairs;
  return 1 - within / disagreementAmong(sample, groups.flat());
}

/** The expected disagreement of two of the rows: the chance that their classes differ, or their squared difference. */
export function disagreementAmong({ labels, isRegression }: LabelSample, rows: readonly number[]): number {
  if (isRegression) return 2 * variance(rows.map((row) => labels[row]));
  const sizes = [...groupBy(rows, (row) => labels[row]).values()].map(({ length }) => length);
  return 1 - sum(sizes.map((size) => size * (size - 1))) / (rows.length * (rows.length - 1));
}

/** The same for rows that are some way apart in a sequence. A steady trend in a number is no disagreement. */
export function disagreementAtLag(
  { labels, isRegression }: LabelSample,
  sequences: readonly (readonly number[])[],
  lagOf: (length: number) => number,
): number {
  const differences = sequences.flatMap((rows) =>
    rows.slice(lagOf(rows.length)).map((row, index) => labels[row] - labels[rows[index]]),
  );
  return isRegression ? variance(differences) : differences.filter(Boolean).length / differences.length;
}

function variance(values: readonly number[]): number {
  const mean = sum(values) / values.length;
  return sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
}
