/**
 * The population stability index (PSI) of two histograms: the sum over bins of (p - q) ln(p / q). Between samples of one
 * distribution it is about chi-squared, times 1/n + 1/m, so no fixed limit suits every size. Significance is judged
 * by the G-test, which has the same limiting distribution and is defined for empty bins.
 */
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { log } from '../../wasm/math/portable-math';

type Counts = readonly number[];

/** An empty bin counts as this share, which keeps the index finite. */
const MIN_SHARE = 1e-3;
/** The most that the chance of any false alarm in a run may be. */
const SIGNIFICANCE = 0.01;
/** An input may hold new rows, training rows or both. */
const MIXTURES = [0, 0.25, 0.5, 0.75, 1];

export interface Stability {
  readonly psi: number;
  /** The counts differ by more than chance would make them. */
  readonly isSignificant: boolean;
  /** By bin, the shares of the input and of the nearest reference. */
  readonly actual: Counts;
  readonly expected: Counts;
}

/** Compares counts with every mixture of one or two references. `tests` is how many such comparisons the run makes. */
export function measureStability(counts: Counts, references: readonly Counts[], tests: number): Stability {
  const [first, second = first] = references;
  const bins = indices(Math.max(counts.length, first.length, second.length));
  const sharesOf = (some: Counts): number[] => {
    const total = sum(some) || 1;
    return bins.map((bin) => (some[bin] ?? 0) / total);
  };
  const [actual, from, to] = [counts, first, second].map(sharesOf);
  const candidates = (first === second ? [0] : MIXTURES).map((weight) => {
    const expected = bins.map((bin) => (1 - weight) * from[bin] + weight * to[bin]);
    const rows = (1 - weight) * sum(first) + weight * sum(second);
    const exceedsChance = (a: Counts, b: Counts, tries: number): boolean =>
      gTestRejects(a, sum(counts), b, rows, SIGNIFICANCE / 2 / tries);
    // A few rows in one bin, such as values far out of range, would be lost among the others' degrees of freedom.
    const isSignificant =
      exceedsChance(actual, expected, tests) ||
      bins.some((bin) =>
        exceedsChance([actual[bin], 1 - actual[bin]], [expected[bin], 1 - expected[bin]], tests * bins.length),
      );
    const terms = bins.map((bin) => {
      const [p, q] = [actual[bin], expected[bin]].map((share) => Math.max(MIN_SHARE, share));
      return (p - q) * log(p / q);
    });
    return { psi: sum(terms), isSignificant, actual, expected };
  });
  const nearest = candidates.reduce((a, b) => (b.psi < a.psi ? b : a));
  return { ...nearest, isSignificant: candidates.every(({ isSignificant }) => isSignificant) };
}

/** For the shares `p` of `n` rows and `q` of `m`. Chi-squared exceeds k + 2√(kx) + 2x with a chance of at most exp(-x). */
function gTestRejects(p: Counts, n: number, q: Counts, m: number, level: number): boolean {
  let statistic = 0;
  let degrees = -1;
  for (const bin of p.keys()) {
    const pooled = (n * p[bin] + m * q[bin]) / (n + m);
    if (pooled > 0) degrees++;
    if (p[bin] > 0) statistic += 2 * n * p[bin] * log(p[bin] / pooled);
    if (q[bin] > 0) statistic += 2 * m * q[bin] * log(q[bin] / pooled);
  }
  const x = -log(level);
  return statistic > degrees + 2 * Math.sqrt(degrees * x) + 2 * x;
}
