import { formatNumber, formatPercent } from '../messages/number-format';
import { METRIC_TITLES, type MetricValues, type ScoreName } from '../models/metrics/names';
import { bestModelOf, type ModelResult, type TrainOutcome } from './outcomes';

// Scores in words and figures, for both the terminal and the report.

export function formatMetric(metric: ScoreName, value?: number): string {
  if (value === undefined) return '';
  if (metric === 'mse' || metric === 'mae') return formatNumber(value);
  return ['rocAuc', 'prAuc', 'logLoss', 'r2'].includes(metric) ? value.toFixed(3) : formatPercent(value);
}

/** With several labels, a row is right only if all of them are. */
export function metricTitle(metric: ScoreName, scores: object): string {
  return metric === 'accuracy' && 'exactMatch' in scores ? 'exact match' : METRIC_TITLES[metric];
}

/** The usual metrics for this kind of model, and the one that the run chose by. An earlier release's result has fewer. */
export function shownMetrics(scores: MetricValues, chosen?: ScoreName): ScoreName[] {
  const usual: ScoreName[] =
    'mse' in scores
      ? ['mse', 'mae', 'r2']
      : 'exactMatch' in scores
        ? ['microF1', 'macroF1', 'accuracy']
        : ['accuracy', 'macroF1', 'weightedF1', 'rocAuc'];
  return [...new Set([...usual, ...(chosen ? [chosen] : [])])].filter((metric) => scores[metric] !== undefined);
}

export function formatCrossValidation({ crossValidation }: ModelResult): string {
  if (crossValidation === undefined) return '';
  const { metric, mean, deviation } = crossValidation;
  if (mean === undefined) return '-';
  return formatMetric(metric, mean) + (deviation === undefined ? '' : ` ± ${formatMetric(metric, deviation)}`);
}

export function crossValidationTitle(model: ModelResult): string[] {
  const { crossValidation } = model;
  return crossValidation ? [`${metricTitle(crossValidation.metric, model)}, ${crossValidation.folds} folds`] : [];
}

/** Whether the best model's lead is more than chance, and the threshold that it uses, if there is either. */
export function verdicts({ comparison, best, models, positive }: TrainOutcome): string[] {
  const bestModel = bestModelOf({ models, best });
  const sentences: string[] = [];
  if (comparison) {
    const { runnerUp, metric, isAhead, isSignificant, pValue } = comparison;
    const title = metric === 'hammingLoss' ? 'Hamming loss' : metricTitle(metric, bestModel);
    const test = `paired permutation test on ${title}, p ${pValue < 0.001 ? '< 0.001' : `= ${pValue.toFixed(pValue < 0.1 ? 3 : 2)}`}`;
    const finding = isAhead
      ? `The lead of ${best} over ${runnerUp} ${isSignificant ? 'is more than chance' : 'could be chance'}`
      : isSignificant
        ? `On the test rows ${runnerUp} is ahead of ${best} by more than chance`
        : `On the test rows ${best} has no lead over ${runnerUp}, and any difference could be chance`;
    sentences.push(`${finding} (${test}).`);
  }
  if (bestModel.threshold !== undefined)
    sentences.push(
      `${best} predicts "${positive}" from a probability of ${Number(bestModel.threshold.toPrecision(3))}.`,
    );
  return sentences;
}
