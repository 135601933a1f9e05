import type { LinearParameters } from '../linear/linear-scorer';

export type NaiveBayesSettings = {
  readonly variant: 'multinomial' | 'complement' | 'bernoulli' | 'gaussian';
  readonly alpha: number;
};

/**
 * The sums that Naive Bayes is fitted from. All but `classCounts` are indexed by `column * classes + class`. Sums of
 * integer counts are exact, so they do not depend on how the rows are sharded.
 */
export type SufficientStatistics = {
  readonly featureSums: Float64Array;
  /** Empty except in the Gaussian variant. */
  readonly squareSums: Float64Array;
  /** The number of rows that have an entry in the column. Empty except in the Gaussian variant. */
  readonly entryCounts: Float64Array;
  /** The number of rows of each class. */
  readonly classCounts: Float64Array;
};

/** These names are stored in model files. The Gaussian variant uses the two arrays below in place of `weights`. */
export type NaiveBayesParameters = LinearParameters & {
  /** The quadratic coefficients of the log-likelihood, indexed by `column * classes + class`. */
  readonly curvatures: Float64Array;
  /** Its linear coefficients, indexed in the same way, followed by each class's constant term. */
  readonly slopes: Float64Array;
};
