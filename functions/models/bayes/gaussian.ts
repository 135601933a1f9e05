/**
 * Gaussian Naive Bayes: a normal distribution for each column and class. See `GaussianNB` in
 * github.com/scikit-learn/scikit-learn, sklearn/naive_bayes.py.
 *
 * Shoal expands each log-density into a quadratic in the value, so that zeros cost nothing to score. It takes variances
 * from sums of squares, which can be added across shards. Two kinds of column are not modelled as Gaussians: a one-hot
 * category is scored by its smoothed frequency, and the text terms of a table as in multinomial Naive Bayes.
 */
import { log } from '../../wasm/math/portable-math';
import type { RowScorer, TrainingProblem } from '../model';
import type { NaiveBayesParameters, NaiveBayesSettings, SufficientStatistics } from './sufficient-statistics';

/** This fraction of the largest variance is added to every variance, so that none is zero (`var_smoothing`). */
const VARIANCE_SMOOTHING = 1e-9;

export function gaussianParameters(
  { featureSums, squareSums, entryCounts, classCounts }: SufficientStatistics,
  problem: TrainingProblem<NaiveBayesSettings>,
): NaiveBayesParameters {
  const { classes, columns, settings } = problem;
  // With no table columns, the text terms themselves are modelled as Gaussians.
  const gaussianColumns = problem.firstTextColumn || columns;
  const total = (sums: Float64Array, column: number): number =>
    sums.subarray(column * classes, (column + 1) * classes).reduce((sum, value) => sum + value);
  const totalRows = classCounts.reduce((sum, count) => sum + count);
  let maxVariance = 0;
  for (let column = 0; column < gaussianColumns; column++) {
    const variance = total(squareSums, column) / totalRows - (total(featureSums, column) / totalRows) ** 2;
    maxVariance = Math.max(maxVariance, variance);
  }
  const quadratic = new Float64Array(featureSums.length);
  // The constant terms can be large and cancel, so they go at the end of this array, in double precision.
  const linear = new Float64Array(featureSums.length + classes);
  for (let column = 0; column < gaussianColumns; column++) {
    // Every entry of a one-hot column is 1.
    const isOneHot =
      total(featureSums, column) === total(entryCounts, column) &&
      total(squareSums, column) === total(entryCounts, column);
    for (let label = 0, i = column * classes; label < classes; label++, i++) {
      if (isOneHot) {
        linear[i] = log((featureSums[i] + settings.alpha) / (classCounts[label] + 2 * settings.alpha));
        continue;
      }
      const mean = featureSums[i] / (classCounts[label] || 1);
      const variance =
        Math.max(0, squareSums[i] / (classCounts[label] || 1) - mean * mean) + VARIANCE_SMOOTHING * (maxVariance || 1);
      quadratic[i] = -0.5 / variance;
      linear[i] = mean / variance;
      linear[featureSums.length + label] -= 0.5 * (log(variance) + (mean * mean) / variance);
    }
  }
  for (let label = 0; label < classes; label++) {
    let termTotal = settings.alpha * (columns - gaussianColumns);
    for (let i = gaussianColumns * classes + label; i < featureSums.length; i += classes) termTotal += featureSums[i];
    for (let i = gaussianColumns * classes + label; i < featureSums.length; i += classes)
      linear[i] = log((featureSums[i] + settings.alpha) / termTotal);
  }
  return { weights: new Float32Array(0), biases: new Float32Array(classes), curvatures: quadratic, slopes: linear };
}

export function gaussianScorer({ biases, curvatures: quadratic, slopes: linear }: NaiveBayesParameters): RowScorer {
  const classes = biases.length;
  return ({ starts, columns, values }, row, scores) => {
    for (let label = 0; label < classes; label++) scores[label] = biases[label] + linear[quadratic.length + label];
    for (let i = starts[row], end = starts[row + 1]; i < end; i++) {
      const offset = columns[i] * classes;
      const value = values[i];
      for (let label = 0; label < classes; label++)
        scores[label] += value * (linear[offset + label] + value * quadratic[offset + label]);
    }
  };
}
