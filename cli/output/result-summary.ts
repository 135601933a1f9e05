import { availableParallelism } from 'node:os';
import type { Job } from '../../functions/jobs/schema/job';
import {
  formatCount,
  formatDuration,
  formatNumber,
  formatPercent,
  formatUsd,
} from '../../functions/messages/number-format';
import { escapeControls, pluralise } from '../../functions/messages/phrases';
import type { ClassAverages } from '../../functions/models/metrics/classification';
import type { MetricValues, ScoreName } from '../../functions/models/metrics/names';
import {
  changeRows,
  comparisonVerdict,
  describeDisagreements,
  scoreRows,
} from '../../functions/report/comparison-text';
import {
  bestModelOf,
  type ClusterOutcome,
  type CompareOutcome,
  hasDrifted,
  type InspectOutcome,
  type Outcome,
  type PredictOutcome,
  type TrainOutcome,
} from '../../functions/report/outcomes';
import type { SucceededResult } from '../../functions/report/result';
import {
  crossValidationTitle,
  formatCrossValidation,
  formatMetric,
  metricTitle,
  shownMetrics,
  verdicts,
} from '../../functions/report/score-text';
import { formatTable, shorten } from './aligned-columns';
import { formatRows } from './query-rows';

const MAX_CLASSES_SHOWN = 25;
const MAX_CLUSTERS_SHOWN = 12;
const MAX_COLUMNS_SHOWN = 25;
const MAX_RULES_SHOWN = 32;
/** Loading it, and the stages that it adds. */
const ENCODER_START_SECONDS = { local: 1, stack: 15 };

export function formatResult(result: SucceededResult<Exclude<Outcome, InspectOutcome>>, out: string): string {
  const { read, ...others } = result.rows;
  const rows = `${pluralise(read, 'row')}: ${Object.entries(others)
    .map(([name, count]) => `${formatCount(count)} ${name}`)
    .join(', ')}.`;
  const cost = result.runner === 'local' ? 'estimated cost on AWS' : 'estimated cost';
  const footer =
    `${formatDuration(result.seconds)}, at most ${pluralise(result.peakConcurrency, 'task')} at once, ` +
    `${cost} ${formatUsd(result.cost.usd)}.\nResults are in ${out}, with report.html.`;
  return `\n${[rows, ...formatOutcome(result), footer + offerOfEncoder(result)].join('\n\n')}`;
}

function offerOfEncoder(result: SucceededResult): string {
  if (result.type !== 'train' || result.encodingSeconds === undefined) return '';
  const lanes = Math.min(
    (result.job as Job).concurrency ?? 1,
    result.runner === 'local' ? availableParallelism() : Infinity,
  );
  const seconds = result.seconds + ENCODER_START_SECONDS[result.runner] + result.encodingSeconds / lanes;
  const download = result.runner === 'local' ? ', after one download' : '';
  return `\nA pretrained encoder is usually more accurate: --preset best would take about ${formatDuration(seconds)}${download}.`;
}

function formatOutcome(outcome: Exclude<Outcome, InspectOutcome>): string[] {
  switch (outcome.type) {
    case 'train':
      return formatTraining(outcome);
    case 'predict':
      return [...formatPrediction(outcome), ...formatDrift(outcome)];
    case 'compare':
      return formatComparison(outcome);
    case 'cluster':
      return formatClusters(outcome);
    default:
      return formatRows(outcome);
  }
}

function formatTraining(outcome: TrainOutcome): string[] {
  const { models, baseline, classes, metric } = outcome;
  const best = bestModelOf(outcome);
  const shown = shownMetrics(best, metric);
  const folds = crossValidationTitle(best);
  const comparison = formatTable([
    ['model', ...shown.map((name) => metricTitle(name, best)), ...folds],
    ...models.map((model) => [
      model === best && models.length > 1 ? `${model.name} (best)` : model.name,
      ...formatScores(model, shown),
      ...folds.map(() => formatCrossValidation(model)),
    ]),
    [
      `baseline: always ${'label' in baseline ? `"${shorten(baseline.label)}"` : formatNumber(baseline.value)}`,
      ...formatScores(baseline, shown),
    ],
  ]);
  const rules = models.flatMap(({ name, rules: lines, rulesPath }) => {
    if (lines === undefined) return [];
    return lines.length > MAX_RULES_SHOWN
      ? [`The rules of ${name} are in ${rulesPath}.`]
      : [lines.map((line) => `  ${escapeControls(line)}`).join('\n')];
  });
  return [
    comparison,
    ...verdicts(outcome).map(escapeControls),
    ...('perClass' in best ? [perClassTable(`${best.name} by class`, best, classes)] : []),
    ...rules,
  ];
}

function formatPrediction({ model, rows, metrics, classes = [], predicted }: PredictOutcome): string[] {
  if (metrics) {
    const summary = formatTable([
      ['model', ...shownMetrics(metrics).map((name) => metricTitle(name, metrics))],
      [model, ...formatScores(metrics, shownMetrics(metrics))],
    ]);
    const labelled = `${pluralise(metrics.rows, 'row')} that ${metrics.rows === 1 ? 'has' : 'have'} a label`;
    return [
      ...(metrics.rows < rows.scored ? [`Metrics are on the ${labelled}.`] : []),
      summary,
      ...('perClass' in metrics ? [perClassTable('by class', metrics, classes)] : []),
    ];
  }
  const counts = Object.entries(predicted)
    .slice(0, MAX_CLASSES_SHOWN)
    .map(([label, count]) => [shorten(label), formatCount(count)]);
  const rest = omitted(Object.keys(predicted).length - counts.length, 'more label');
  return counts.length > 0 ? [formatTable([['predicted', 'rows'], ...counts]) + rest] : [];
}

function formatComparison(outcome: CompareOutcome): string[] {
  const changes = changeRows(outcome);
  const shown = changes.slice(0, 1 + MAX_CLASSES_SHOWN).map(([label, ...cells]) => [shorten(label), ...cells]);
  return [
    formatTable(scoreRows(outcome)),
    comparisonVerdict(outcome),
    ...(shown.length > 1 ? [formatTable(shown) + omitted(changes.length - shown.length, 'more label')] : []),
    describeDisagreements(outcome),
  ];
}

function formatDrift({ drift }: PredictOutcome): string[] {
  if (!drift || !hasDrifted(drift)) return [];
  const drifted = [drift.predictions, ...drift.columns.toSorted((a, b) => b.psi - a.psi)].filter(
    (score) => score.hasDrifted,
  );
  const shown = drifted.slice(0, MAX_COLUMNS_SHOWN).map(({ name, psi }) => [shorten(name), psi.toFixed(2)]);
  return [formatTable([['drifted', 'PSI'], ...shown]) + omitted(drifted.length - shown.length, 'more column')];
}

function formatClusters({ k, clusterings }: ClusterOutcome): string[] {
  const inertias = clusterings.map((clustering) => [
    clustering.k === k && clusterings.length > 1 ? `${k} (elbow)` : String(clustering.k),
    formatNumber(clustering.sumOfSquares),
  ]);
  const clusters = clusterings.filter((clustering) => clustering.k === k)[0].clusters.slice(0, MAX_CLUSTERS_SHOWN);
  const numericColumns = [...new Set(clusters.flatMap(({ columns }) => Object.keys(columns)))];
  const means = numericColumns
    .slice(0, MAX_COLUMNS_SHOWN)
    .map((name) => [
      shorten(name),
      ...clusters.map(({ columns }) => (columns[name] ? formatNumber(columns[name].mean) : '-')),
    ]);
  const topFeatures = clusters.map(({ centre }, index) => [
    String(index),
    shorten(
      Object.keys(centre)
        .filter((name) => !numericColumns.includes(name))
        .join(', '),
      100,
    ),
  ]);
  return [
    formatTable([['k', 'inertia (sum of squares)'], ...inertias]),
    formatTable([
      ['cluster', ...clusters.map((_, index) => String(index))],
      ['rows', ...clusters.map(({ size }) => formatCount(size))],
      ...means,
    ]) +
      omitted(k - clusters.length, 'more cluster') +
      omitted(numericColumns.length - means.length, 'more column'),
    ...(topFeatures.some(([, names]) => names !== '')
      ? [formatTable([['cluster', 'top features'], ...topFeatures], 2)]
      : []),
  ];
}

function omitted(count: number, noun: string): string {
  return count > 0 ? `\n  and ${pluralise(count, noun)} in result.json` : '';
}

function formatScores(scores: MetricValues, metrics: readonly ScoreName[]): string[] {
  return metrics.map((metric) => formatMetric(metric, scores[metric]));
}

function perClassTable(title: string, { perClass }: ClassAverages, classes: readonly string[]): string {
  const shown = classes.slice(0, MAX_CLASSES_SHOWN).map((label) => {
    const { precision, recall, f1, support } = perClass[label];
    return [
      shorten(label),
      ...[precision, recall, f1].map((score) => (support === 0 ? '-' : formatPercent(score))),
      formatCount(support),
    ];
  });
  const rest = classes.length > shown.length ? `\n  and ${classes.length - shown.length} more in result.json` : '';
  return formatTable([[title, 'precision', 'recall', 'F1', 'support'], ...shown]) + rest;
}
