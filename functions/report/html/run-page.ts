import type { Ledger } from '../../cost/ledger';
import { formatCount, formatDuration, formatNumber, formatPercent, formatUsd } from '../../messages/number-format';
import { capitalise, pluralise } from '../../messages/phrases';
import type { LabelMetrics } from '../../models/metrics/evaluator';
import { METRIC_TITLES, type MetricName, type MetricValues } from '../../models/metrics/names';
import { comparisonVerdict } from '../comparison-text';
import { bestModelOf, type ModelResult, type Outcome, type PredictOutcome, type TrainOutcome } from '../outcomes';
import { describeRecommendation } from '../recommendation';
import type { Result } from '../result';
import { formatMetric } from '../score-text';
import { clusterSections } from './cluster-sections';
import { comparisonSections } from './comparison-sections';
import { bar, messages, page, section, table, tiles } from './components';
import { PROJECTION_CAPTION, projectionFigures } from './concurrency-sections';
import { confusionMatrixSection } from './confusion-matrix';
import { costByStageSection } from './cost-sections';
import { driftSection } from './drift-section';
import { type Content, html } from './html';
import { probabilitySections } from './probability-sections';
import { tableSections, tableTitle } from './query-output';
import {
  diagnosticSections,
  formatAccuracyInterval,
  modelComparisonSection,
  perClassSection,
  ruleSections,
} from './score-sections';
import { timeline } from './timeline';

const MAX_LABELS = 100;

type Tile = Parameters<typeof tiles>[0];

/** The part of the page that depends on the job type: a headline, a few key figures, and the detailed sections. */
interface PageContent {
  readonly title: string;
  readonly figures: readonly Tile[];
  readonly sections: Content;
}

export function runPage(result: Result, ledger: Ledger): string {
  const { runId, runner, seconds, peakConcurrency, cost } = result;
  const where = runner === 'local' ? 'on one machine' : 'on the stack';
  const usageTiles: Tile[] = [
    ['Time', formatDuration(seconds), `${where}, ${formatCount(peakConcurrency)} at once`],
    ['Cost', formatUsd(cost.usd), runner === 'local' ? 'estimate, had it been on AWS' : 'estimate, at list prices'],
  ];
  const subtitle = `Shoal run ${runId}`;
  if (result.status === 'failed') {
    const title = result.error.kind === 'budget' ? 'The run stopped at its budget' : 'The run did not finish';
    return page(
      title,
      subtitle,
      messages([result.error.message]),
      tiles(...usageTiles),
      timeline(ledger),
      costByStageSection(cost),
    );
  }
  const { title, figures, sections } = outcomeContent(result);
  const { projection, job } = result;
  const { concurrency } = job as { concurrency: number };
  const machine = runner === 'local' ? { concurrency, seconds, measured: true } : undefined;
  const measured = machine ? [] : [{ name: `measured ${where}`, points: [{ concurrency, seconds, cost }] }];
  const projected = { projections: [{ ...projection, machine }], points: projection.points };
  return page(
    title,
    subtitle,
    tiles(...figures, ...usageTiles),
    messages(result.warnings, result.notes),
    sections,
    result.type === 'predict' && result.drift && driftSection(result.drift),
    timeline(ledger),
    costByStageSection(cost),
    section(
      'Time and cost against concurrency',
      PROJECTION_CAPTION,
      html`<p><b>${describeRecommendation(projected)}</b></p>`,
      projectionFigures(projected, 1, measured),
    ),
  );
}

function outcomeContent(outcome: Outcome): PageContent {
  switch (outcome.type) {
    case 'train':
      return trainingContent(outcome);
    case 'predict':
      return predictionContent(outcome);
    case 'compare':
      return { title: comparisonVerdict(outcome), figures: [], sections: comparisonSections(outcome) };
    case 'cluster':
      return {
        title: `${pluralise(outcome.rows.clustered, 'row')} fall into ${pluralise(outcome.k, 'cluster')}`,
        figures: [],
        sections: clusterSections(outcome),
      };
    case 'sql':
    case 'mapreduce':
      return { title: tableTitle(outcome), figures: [], sections: tableSections(outcome) };
    case 'inspect':
      return {
        title: `Inspected ${pluralise(outcome.tableCount, 'table')}`,
        figures: [],
        sections: labelCountsSection('Labels', outcome.labels ?? {}),
      };
  }
}

function trainingContent(outcome: TrainOutcome): PageContent {
  const { models, baseline, rows, classes } = outcome;
  const best = bestModelOf(outcome);
  const rowsTile: Tile = [
    'Rows',
    formatCount(rows.read),
    `${formatCount(rows.train)} train, ${formatCount(rows.test)} test${rows.rejected > 0 ? `, ${formatCount(rows.rejected)} rejected` : ''}`,
  ];
  const diagnostics = [diagnosticSections(outcome), ruleSections(outcome)];
  if ('mse' in best || 'mse' in baseline) {
    const [bestScores, baselineScores] = [best, baseline].map((scores) =>
      'mse' in scores ? scores : { mae: 0, r2: 0 },
    );
    return {
      title: `${best.name} has a mean absolute error of ${formatNumber(bestScores.mae)}, against ${formatNumber(baselineScores.mae)} for always predicting the mean`,
      figures: [['R²', bestScores.r2.toFixed(3), 'on the test rows'], rowsTile],
      sections: [modelComparisonSection(outcome), diagnostics],
    };
  }
  const ranked = [best, ...models.filter((model) => model !== best)] as (ModelResult & LabelMetrics)[];
  return {
    title: `${best.name} ${'exactMatch' in best ? 'gets every label of a row' : 'is'} right ${formatPercent(best.accuracy)} of the time, against ${formatPercent(baseline.accuracy)} for always predicting "${baseline.label}"`,
    figures: [...scoreTiles(best, rows.test, outcome.metric), rowsTile],
    sections: [modelComparisonSection(outcome), labelSections(ranked, classes, outcome.positive), diagnostics],
  };
}

/** The accuracy, and the metric that the run chose by if that is another. */
function scoreTiles(scores: LabelMetrics & MetricValues, rows: number, chosen?: MetricName): Tile[] {
  const interval = `95% confidence interval ${formatAccuracyInterval(scores.accuracy, rows)}`;
  const accuracy: Tile = [
    'exactMatch' in scores ? 'Exact match' : 'Accuracy',
    formatPercent(scores.accuracy),
    interval,
  ];
  if (chosen === undefined || chosen === 'accuracy' || scores[chosen] === undefined) return [accuracy];
  const title = METRIC_TITLES[chosen];
  return [[capitalise(title), formatMetric(chosen, scores[chosen]), 'on the test rows'], accuracy];
}

function labelSections(
  models: readonly (LabelMetrics & { readonly name: string })[],
  classes: readonly string[],
  positive?: string,
): Content {
  const [first] = models;
  return [
    perClassSection(models, classes),
    'confusion' in first && confusionMatrixSection(first.confusion, classes),
    probabilitySections(models, positive),
  ];
}

function predictionContent({ model, rows, predicted, metrics, classes = [], positive }: PredictOutcome): PageContent {
  const labelled = metrics && metrics.rows < rows.scored ? `, ${formatCount(metrics.rows)} of them with a label` : '';
  const title = `${model} scored ${pluralise(rows.scored, 'row')}${labelled}`;
  const predictionCounts = labelCountsSection('Predictions', predicted);
  if (metrics === undefined) return { title, figures: [], sections: predictionCounts };
  if ('mse' in metrics)
    return { title, figures: [['R²', metrics.r2.toFixed(3), `MAE ${formatNumber(metrics.mae)}`]], sections: [] };
  return {
    title,
    figures: scoreTiles(metrics, metrics.rows),
    sections: [predictionCounts, labelSections([{ ...metrics, name: model }], classes, positive)],
  };
}

function labelCountsSection(title: string, byLabel: Readonly<Record<string, number>>): Content {
  const sizes = Object.entries(byLabel).sort(([, a], [, b]) => b - a);
  return (
    sizes.length > 0 &&
    section(
      title,
      sizes.length > MAX_LABELS ? `These are the ${MAX_LABELS} commonest. result.json has them all.` : '',
      table(
        ['Label', 'Rows'],
        sizes.slice(0, MAX_LABELS).map(([label, rows]) => [label, bar(rows / sizes[0][1], formatCount(rows))]),
      ),
    )
  );
}
