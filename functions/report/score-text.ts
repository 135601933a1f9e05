import { formatNumber, formatPercent } from '../messages/number-format';
import { METRIC_TITLES, type MetricName, type MetricValues, type ScoreName } from '../models/metrics/names';
import { bestModelOf, type ModelComparison, type ModelResult, type TrainOutcome } from './outcomes';

// Scores in words and figures, for both the terminal and the report.

export function formatMetric(metric: ScoreName, value?: number): string {
  if (value === undefined) return '';
  if (metric === 'mse' || metric === 'mae') return formatNumber(value);
  return ['rocAuc', 'prAuc', 'logLoss', 'r2'].includes(metric) ? value.toFixed(3) : formatPercent(value);
}

/** The best model's test score by the run's metric. A result of an earlier release names no metric. */
export function headlineScore(outcome: TrainOutcome): { metric: MetricName; score?: number } {
  const scores: MetricValues = bestModelOf(outcome);
  const metric = outcome.metric ?? ('mse' in scores ? 'mse' : 'accuracy');
  return { metric, score: scores[metric] };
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

export function formatPValue(pValue: number): string {
  return pValue < 0.001 ? 'p < 0.001' : `p = ${pValue.toFixed(pValue < 0.1 ? 3 : 2)}`;
}

export function describeTest({ metric, pValue }: ModelComparison, scores: object): string {
  const title = metric === 'hammingLoss' ? 'Hamming loss' : metricTitle(metric, scores);
  return `paired permutation test on ${title}, ${formatPValue(pValue)}`;
}

/** Whether the best model's lead is more than chance, the threshold that it uses, and whether it was promoted. */
export function verdicts({ comparison, best, models, positive, promotion }: TrainOutcome): string[] {
  const bestModel = bestModelOf({ models, best });
  const sentences: string[] = [];
  if (comparison) {
    const { runnerUp, isAhead, isSignificant } = comparison;
    const finding = isAhead
      ? `The lead of ${best} over ${runnerUp} ${isSignificant ? 'is more than chance' : 'could be chance'}`
      : isSignificant
        ? `On the test rows ${runnerUp} is ahead of ${best} by more than chance`
        : `On the test rows ${best} has no lead over ${runnerUp}, and any difference could be chance`;
    sentences.push(`${finding} (${describeTest(comparison, bestModel)}).`);
  }
  if (bestModel.threshold !== undefined)
    sentences.push(
      `${best} predicts "${positive}" from a probability of ${Number(bestModel.threshold.toPrecision(3))}.`,
    );
  if (promotion) {
    const { name, isPromoted, version, reason } = promotion;
    sentences.push(`${isPromoted ? `Promoted as version ${version} of` : 'Not promoted as'} "${name}". ${reason}`);
  }
  return sentences;
}
