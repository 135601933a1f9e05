import { formatCount, formatPercent } from '../messages/number-format';
import { pluralise } from '../messages/phrases';
import type { MetricValues } from '../models/metrics/names';
import type { CompareOutcome } from './outcomes';
import { describeTest, formatMetric, metricTitle, shownMetrics } from './score-text';

// A comparison in words and rows, for both the terminal and the report.

export function comparisonVerdict({ comparison, best, models, isWorse }: CompareOutcome): string {
  const isBetter = best === 'B' && comparison.isAhead && comparison.isSignificant;
  const finding =
    isWorse || isBetter
      ? `B is ${isWorse ? 'worse' : 'better'} than A by more than chance`
      : 'Neither model is clearly better';
  return `${finding} (${describeTest(comparison, models[0])}).`;
}

export function describeDisagreements({ disagreements, rows }: CompareOutcome): string {
  const share = formatPercent(disagreements / rows.scored);
  return `They disagree on ${pluralise(disagreements, 'row')} (${share}), which disagreements/ lists.`;
}

/** The first row has the headings. */
export function scoreRows({ models, metric }: CompareOutcome): string[][] {
  const shown = shownMetrics(models[0], metric);
  const scoresOf = (scores: MetricValues): string[] => shown.map((name) => formatMetric(name, scores[name]));
  return [
    ['model', ...shown.map((name) => metricTitle(name, models[0]))],
    ...models.map((model) => [`${model.name}: ${model.model}`, ...scoresOf(model)]),
  ];
}

/** The classes that change most come first. */
export function changeRows({ changes }: CompareOutcome): string[][] {
  const points = (change: number): string => `${change > 0 ? '+' : ''}${(100 * change).toFixed(1)}`;
  return [
    ['B less A, in points', 'precision', 'recall', 'F1', 'support'],
    ...Object.entries(changes)
      .sort(([, a], [, b]) => Math.abs(b.f1) - Math.abs(a.f1))
      .map(([label, { precision, recall, f1, support }]) => [
        label,
        ...[precision, recall, f1].map(points),
        formatCount(support),
      ]),
  ];
}
