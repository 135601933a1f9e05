import { sum } from '../../math/statistics';
import { averageScores, type ClassAverages, ratio } from './classification';

export interface MultiLabelMetrics extends ClassAverages {
  /** The share of rows whose labels are all right. */
  readonly exactMatch: number;
  /** The same, which is what scikit-learn's `accuracy_score` gives for several labels. */
  readonly accuracy: number;
  readonly microF1: number;
}

/** What an evaluation task has to return. The arrays are by label. */
export interface LabelCounts {
  rows: number;
  exactMatches: number;
  readonly truePositives: number[];
  readonly support: number[];
  readonly predictions: number[];
}

export function emptyLabelCounts(labels: number): LabelCounts {
  const zeros = (): number[] => Array(labels).fill(0);
  return { rows: 0, exactMatches: 0, truePositives: zeros(), support: zeros(), predictions: zeros() };
}

/** Counts a row, and returns how many of its labels were missed or wrongly given. */
export function addLabels(counts: LabelCounts, actual: readonly number[], predicted: readonly number[]): number {
  let errors = actual.length + predicted.length;
  for (const label of actual) counts.support[label]++;
  for (const label of predicted) {
    counts.predictions[label]++;
    if (!actual.includes(label)) continue;
    counts.truePositives[label]++;
    errors -= 2;
  }
  counts.rows++;
  if (errors === 0) counts.exactMatches++;
  return errors;
}

export function multiLabelMetrics(parts: readonly LabelCounts[], labels: readonly string[]): MultiLabelMetrics {
  const byLabel = labels.map((_, label) => {
    const total = (field: 'truePositives' | 'support' | 'predictions'): number =>
      sum(parts.map((part) => part[field][label] ?? 0));
    return { truePositives: total('truePositives'), support: total('support'), predictions: total('predictions') };
  });
  const exactMatch = ratio(sum(parts.map(({ exactMatches }) => exactMatches)), sum(parts.map(({ rows }) => rows)));
  const microF1 = ratio(
    2 * sum(byLabel.map(({ truePositives }) => truePositives)),
    sum(byLabel.map(({ support, predictions }) => support + predictions)),
  );
  return { accuracy: exactMatch, exactMatch, microF1, ...averageScores(byLabel, labels) };
}
