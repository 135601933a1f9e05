import { formatCount, formatNumber, formatPercent } from '../../messages/number-format';
import { capitalise } from '../../messages/phrases';
import type { ClassAverages } from '../../models/metrics/classification';
import { wilsonInterval } from '../../models/metrics/classification';
import type { MetricName, MetricValues } from '../../models/metrics/names';
import type { ModelResult, TrainOutcome } from '../outcomes';
import {
  crossValidationTitle,
  formatCrossValidation,
  formatMetric,
  metricTitle,
  shownMetrics,
  verdicts,
} from '../score-text';
import { bar, collapsible, section, table } from './components';
import { type Content, type Html, html } from './html';

/** With more classes than this, even the first model's per-class table starts collapsed. */
export const MAX_EXPANDED_CLASSES = 30;

export function formatAccuracyInterval(accuracy: number, rows: number): string {
  return wilsonInterval(accuracy, rows).map(formatPercent).join(' to ');
}

export function modelComparisonSection(outcome: TrainOutcome): Html {
  const { models, best, baseline, rows, metric, validationFolds } = outcome;
  const modelCell = ({ name, settings, trialRows }: ModelResult): Html => {
    const hyperparameters = Object.entries(settings).map(([setting, value]) => `${setting}\u00a0${value}`);
    return html`<b>${name}</b>${name === best && models.length > 1 && ' (best)'}${trialRows !== undefined && ' (trial only)'}<br><span class="quiet">${hyperparameters.join(', ')}</span>`;
  };
  const chosenOn = validationFolds ? 'by cross-validation within the training rows' : 'on validation rows';
  const caption = `On ${formatCount(rows.test)} test rows, with each model's hyperparameters. The best was chosen ${chosenOn}${metric ? `, for its ${metricTitle(metric, models[0])}` : ''}, so another may score higher here.`;
  const isRegression = 'mse' in baseline;
  const lead: MetricName = isRegression ? 'r2' : 'exactMatch' in models[0] ? 'microF1' : 'accuracy';
  const extras = (['balancedAccuracy', 'prAuc', 'logLoss'] as const).filter((name) => name in models[0]);
  const others = [...new Set([...shownMetrics(models[0], metric), ...extras])].filter((name) => name !== lead);
  const cells = (scores: MetricValues, colour?: number): Content[] => [
    scores[lead] !== undefined && bar(scores[lead], formatMetric(lead, scores[lead]), colour),
    ...(lead === 'accuracy' ? [formatAccuracyInterval(scores.accuracy as number, rows.test)] : []),
    ...others.map((name) => formatMetric(name, scores[name])),
  ];
  const folds = crossValidationTitle(models[0]);
  const titles = [lead, ...others].map((name) => metricTitle(name, models[0]));
  const headings = ['model', titles[0], ...(lead === 'accuracy' ? ['95% CI'] : []), ...titles.slice(1), ...folds];
  const tableRows = [
    ...models.map((model) => [modelCell(model), ...cells(model), ...folds.map(() => formatCrossValidation(model))]),
    [
      `baseline: always ${isRegression ? formatNumber(baseline.value) : `"${baseline.label}"`}`,
      ...cells(baseline, 9),
      ...folds.map(() => ''),
    ],
  ];
  return section(
    'Models compared',
    caption,
    table(headings.map(capitalise), tableRows),
    verdicts(outcome).map((verdict) => html`<p><b>${verdict}</b></p>`),
  );
}

/** Per-class precision, recall and F1. The first model's table is expanded, and the others are collapsed. */
export function perClassSection(
  models: readonly (ClassAverages & { readonly name: string })[],
  classes: readonly string[],
): Html {
  const tables = models.map(({ name, perClass }, index) => {
    const rows = classes.map((label) => {
      const { precision, recall, f1, support } = perClass[label];
      return [
        label,
        ...[precision, recall, f1].map((score, colour) =>
          support === 0 ? '-' : bar(score, formatPercent(score), colour),
        ),
        formatCount(support),
      ];
    });
    const summary = index === 0 ? `All ${formatCount(classes.length)} classes` : `The same for ${name}`;
    return collapsible(
      summary,
      index === 0 && classes.length <= MAX_EXPANDED_CLASSES,
      table(['Class', 'Precision', 'Recall', 'F1', 'Support'], rows),
    );
  });
  return section('Per-class metrics', `For ${models[0].name}. Support is the number of rows in the class.`, tables);
}

export function diagnosticSections({ drivers, mistakes, mistakesAmong, best }: TrainOutcome): Html {
  const importanceCards = drivers.map(
    ({ label, features }) =>
      html`<div><h3 title="${label}">${label}</h3>${features.map(({ name, strength }) => bar(strength, name))}</div>`,
  );
  const errorItems = mistakes.map(
    ({ text, actual, predicted, confidence }) =>
      html`<li><span class="quiet">Labelled <b>${actual}</b>, predicted <b>${predicted}</b>${confidence !== undefined && ` with ${formatPercent(confidence)} confidence`}</span><br><bdi>${text}</bdi></li>`,
  );
  const isRegression = mistakes.some(({ confidence }) => confidence === undefined);
  return html`${importanceCards.length > 0 && section('Feature importance', `The terms or columns that ${best} relies on most, in a sample of test rows.`, html`<div class="cards">${importanceCards}</div>`)}${
    errorItems.length > 0 &&
    section(
      'Error analysis',
      `The ${isRegression ? 'largest errors' : 'most confident misclassifications'} among ${formatCount(mistakesAmong)} test rows. Some may be mislabelled.`,
      html`<ol class="mistakes">${errorItems}</ol>`,
    )
  }`;
}

export function ruleSections({ models }: TrainOutcome): Content {
  return models.map(
    ({ name, rules: lines, rulesPath }) =>
      lines &&
      section(
        `The rules of ${name}`,
        `Up to the first 64. They are all in ${rulesPath}.`,
        html`<pre>${lines.join('\n')}</pre>`,
      ),
  );
}
