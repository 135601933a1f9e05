import { type FittedModel, fitsOf, hasClassWeights } from '../../dataset/training/fit';
import { sum } from '../../math/statistics';
import { pluralise, quoteList } from '../../messages/phrases';
import { METRIC_TITLES } from '../../models/metrics/names';
import type { ModelResult, TrainOutcome } from '../../report/outcomes';
import type { ModelInputs } from '../../table/model-inputs';
import type { TrainJob } from '../schema/job';
import type { ErrorAnalysis } from './error-analysis';
import { textAloneAdvice } from './leakage-check';
import { TEXT_COLUMN } from './permutation-importance';

/** A model that removes less than this fraction of the baseline's error has learnt almost nothing. */
const MIN_ERROR_REDUCTION = 0.02;
const MIN_VALIDATION_ROWS = 10;
/** Among many classes, one with fewer test rows than this may go unpredicted by chance. */
const MIN_UNPREDICTED_ROWS = 3;
/** A class is rare if it has less than this share of the rows of the commonest. */
const MAX_RARE_RATIO = 2 / 3;
/** A text with less than this share of a model's permutation importance adds nothing to it. */
const MIN_TEXT_SHARE = 0.1;
const MAX_COLUMNS_NAMED = 5;

/**
 * Warns of models that do not beat the baseline. A model with class weights or a threshold gives up accuracy on
 * purpose, so it is compared by balanced accuracy.
 */
export function baselineWarnings(
  models: readonly ModelResult[],
  fitted: readonly FittedModel[],
  baseline: TrainOutcome['baseline'],
): string[] {
  const failsToBeatBaseline = (model: ModelResult, index: number): boolean =>
    'balancedAccuracy' in model && (fitsOf(fitted[index]).some(hasClassWeights) || model.threshold !== undefined)
      ? 1 - model.balancedAccuracy >= (1 - MIN_ERROR_REDUCTION) * (1 - 1 / fitted[index].shape.classes)
      : errorOf(model) >= (1 - MIN_ERROR_REDUCTION) * errorOf(baseline);
  const baselineName =
    'label' in baseline
      ? `the majority baseline, always predicting "${baseline.label}"`
      : 'the baseline of always predicting the mean';
  return models.filter(failsToBeatBaseline).map(({ name }) => `"${name}" does not beat ${baselineName}.`);
}

function errorOf(scores: { accuracy: number } | { mse: number }): number {
  return 'mse' in scores ? scores.mse : 1 - scores.accuracy;
}

export function validationSizeWarnings(rows: number): string[] {
  if (rows >= MIN_VALIDATION_ROWS) return [];
  const count = rows === 0 ? 'No rows' : `Only ${pluralise(rows, 'row')}`;
  return [
    `${count} could be set aside for validation, so the choice of "best" and the confidences are little more than guesses.`,
  ];
}

/** A fold has no ROC AUC, for example, if its test rows are all of one class. */
export function unscoredFoldWarnings({ crossValidation }: ModelResult): string[] {
  const unscored = crossValidation?.scores.filter((score) => score === null).length;
  if (crossValidation === undefined || !unscored) return [];
  return [
    `The test rows of ${unscored} of the ${crossValidation.folds} folds leave ${METRIC_TITLES[crossValidation.metric]} undefined, ` +
      'so the cross-validated score leaves them out. Lower --folds, or change --metric.',
  ];
}

/** `labels` are the classes that the model knows. */
export function unpredictedClassWarnings(
  best: ModelResult,
  labels: readonly string[],
  { metric, classWeight, test, time, group }: TrainJob,
): string[] {
  if (!('confusion' in best)) return [];
  const minRows = labels.length === 2 ? 1 : MIN_UNPREDICTED_ROWS;
  const unpredicted = labels.filter(
    (label, index) => best.perClass[label].support >= minRows && best.confusion.every((row) => row[index] === 0),
  );
  if (unpredicted.length === 0) return [];
  const supportOf = (label: string): number => best.perClass[label].support;
  const largest = Math.max(...labels.map(supportOf));
  // Only a stratified split has the classes in the same proportions on both sides.
  const isStratified = [test, time, group].every((setting) => setting === undefined);
  const mayBeRare = !isStratified || unpredicted.some((label) => supportOf(label) < MAX_RARE_RATIO * largest);
  const options = [
    ...(metric === 'balancedAccuracy' ? [] : [`--metric balancedAccuracy${metric === undefined ? ' or macroF1' : ''}`]),
    ...(classWeight === 'balanced' ? [] : ['--class-weight balanced']),
  ];
  const advice = mayBeRare && options.length > 0 ? ` To give rare classes more say, try ${options.join(', or ')}.` : '';
  return [`"${best.name}" never predicts ${quoteList(unpredicted, 5)} on the test rows.${advice}`];
}

/** Columns that carry a good model on their own, beside a text, were often made from the label or along with it. */
export function idleTextWarnings(
  best: ModelResult,
  baseline: TrainOutcome['baseline'],
  inputs: ModelInputs,
  analyses: readonly ErrorAnalysis[],
): string[] {
  if (inputs.text.length === 0 || inputs.cells.length === 0 || errorOf(best) > errorOf(baseline) / 2) return [];
  const importances = new Map<string, number>();
  for (const [, name, importance] of analyses.flatMap((analysis) => analysis.importances))
    importances.set(name, (importances.get(name) ?? 0) + importance);
  const total = sum([...importances.values()].filter((importance) => importance > 0));
  const carrying = [...importances]
    .filter(([, importance]) => importance >= MIN_TEXT_SHARE * total)
    .sort(([, a], [, b]) => b - a)
    .map(([name]) => name);
  if (total === 0 || carrying.length === 0 || carrying.includes(TEXT_COLUMN)) return [];
  return [
    `The text adds next to nothing to "${best.name}", which relies on ${quoteList(carrying, MAX_COLUMNS_NAMED)}. ` +
      `If those would not be known when predicting, leave them out with --ignore${textAloneAdvice(inputs)}.`,
  ];
}
