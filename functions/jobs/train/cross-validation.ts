/*
 * Nested k-fold cross-validation. Each fold is a run of its own over the rows that were parsed once: it has its own
 * vocabulary, scales, hyperparameter search and thresholds, none of which see its test rows. Compare "Nested versus
 * non-nested cross-validation" in scikit-learn's examples/model_selection/plot_nested_cross_validation_iris.py.
 */

import { isTrained } from '../../dataset/split/split-warnings';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { concurrently, withStagePrefix } from '../../engine/concurrent-stages';
import type { Stages } from '../../engine/stage';
import { sum } from '../../math/statistics';
import { METRICS, type MetricName, type MetricValues } from '../../models/metrics/names';
import type { CrossValidation, Spread } from '../../report/outcomes';
import { type Evaluation, evaluateFits } from './evaluation';
import { fitModels, type TrainingPlan } from './fit-models';
import { resolveObjective } from './objective';

/** The result for each of the job's models. `positive` is the run's own positive label. */
export function* crossValidate(
  plan: TrainingPlan,
  folds: readonly Stages<VectorisedDataset>[],
  metric: MetricName,
  positive?: string,
): Stages<CrossValidation[]> {
  function* runFold(vectorise: Stages<VectorisedDataset>): Stages<Evaluation[]> {
    const data = yield* vectorise;
    const labels = data.classes.filter(isTrained).map(({ label }) => label);
    const sharedPositive = labels.length === 2 && labels.includes(positive as string) ? positive : undefined;
    const objective = resolveObjective({ ...plan.job, positive: sharedPositive }, data.classes);
    return yield* evaluateFits(
      (yield* fitModels(plan, data, objective, false)).map(({ fitted }) => fitted),
      data,
    );
  }
  if (folds.length === 0) return [];
  const byFold = yield* withStagePrefix('folds-', concurrently<Evaluation[][]>(...folds.map(runFold)));
  return byFold[0].map((_, model) => {
    const spreadOf = (name: MetricName): Spread =>
      summarise(byFold.map((evaluations) => (evaluations[model].metrics as MetricValues)[name] ?? null));
    const measured = METRICS.filter((name) => byFold.some((evaluations) => name in evaluations[model].metrics));
    return {
      folds: folds.length,
      rows: byFold.map((evaluations) => evaluations[model].scoredRows),
      metric,
      ...spreadOf(metric),
      metrics: Object.fromEntries(measured.map((name) => [name, spreadOf(name)])),
    };
  });
}

function summarise(scores: readonly (number | null)[]): Spread {
  const defined = scores.filter((score) => score !== null);
  if (defined.length < 2) return { mean: defined.at(0), scores };
  const mean = sum(defined) / defined.length;
  const deviation = Math.sqrt(sum(defined.map((score) => (score - mean) ** 2)) / (defined.length - 1));
  return { mean, deviation, scores };
}
