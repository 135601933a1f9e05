import { type Fit, hasClassWeights } from '../../dataset/training/fit';
import type { Vectors } from '../../features/vectors';
import { calibrate } from '../../models/calibration';
import { calibrateWithCosts } from '../../models/class-costs';
import type { DecisionRule } from '../../models/decision';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import { type Answer, Labeller } from '../../models/labeller';
import { Evaluator, metricsOf } from '../../models/metrics/evaluator';
import { isLoss, type MetricName, type MetricValues } from '../../models/metrics/names';
import { rankingMetrics } from '../../models/metrics/probability';
import type { Ranking } from '../../models/metrics/ranking';
import type { LabelSets, TrainingProblem } from '../../models/model';
import { PredictionSample } from '../../models/prediction-sample';
import type { Histogram } from '../../models/profile';
import { tuneLabels, tuneThreshold } from '../../models/thresholds';
import type { Objective } from './objective';

/** How one set of hyperparameters did on rows that it was not trained on, and what was fitted on those rows. */
export interface ValidationScore {
  readonly settings: Hyperparameters;
  /** The Brier score; for several labels the log loss; and for regression the mean squared error. */
  readonly loss: number;
  readonly accuracy?: number;
  /** The objective's metric. It is absent if the rows leave it undefined. */
  readonly value?: number;
  readonly decision: DecisionRule;
  /** Set for the scores that a final model may take. */
  readonly predictions?: Histogram;
}

/** More rows than this would change neither the choice nor the calibration. */
export const MAX_VALIDATION_ROWS = 30_000;

/**
 * The index of the best score by `metric`, with ties going to the lowest loss. Accuracy alone is noisy on few rows, and
 * loss alone favours whichever model is best calibrated, so accuracies within one standard error of the highest count
 * as tied. With class weights they all do, because accuracy ignores the weights.
 *
 * This is a variant of the one-standard-error rule, which takes the simplest model among those. Compare scikit-learn's
 * examples/model_selection/plot_grid_search_refit_callable.py in https://github.com/scikit-learn/scikit-learn.
 */
export function indexOfBest(
  scores: readonly (ValidationScore | undefined)[],
  validationRows: number,
  metric: MetricName,
  fits: readonly Fit[],
): number {
  const isIgnored = metric === 'accuracy' && fits.some(hasClassWeights);
  const values = scores.map((score) => (isIgnored ? 0 : (isLoss(metric) ? -1 : 1) * (score?.value ?? 0)));
  const best = Math.max(...values);
  const rows = Math.max(1, Math.min(validationRows, MAX_VALIDATION_ROWS));
  const margin = metric === 'accuracy' ? Math.sqrt((best * (1 - best) + 1 / rows) / rows) : 0;
  const losses = scores.map((score, index) => (values[index] >= best - margin ? (score?.loss ?? 0) : Infinity));
  return Math.max(0, losses.indexOf(Math.min(...losses)));
}

export function answerOf(
  { labels, targets }: Pick<Vectors, 'labels' | 'targets'>,
  row: number,
  labelSets?: LabelSets,
): Answer {
  return targets.length > 0 ? targets[row] : (labelSets?.[labels[row]] ?? labels[row]);
}

export function withPredictions<Score extends Pick<ValidationScore, 'decision'>>(
  score: Score,
  scores: Float64Array,
  shape: TrainingProblem,
): Score {
  return { ...score, predictions: new PredictionSample({ shape, decision: score.decision }).add(scores).histogram() };
}

/** Calibrates a trial, tunes its thresholds and measures it. `scores` is row-major. */
export function scoreTrial(
  scores: Float64Array,
  rows: Pick<Vectors, 'labels' | 'targets'>,
  problem: TrainingProblem,
  { metric, positive }: Objective,
  labelSets?: LabelSets,
): Omit<ValidationScore, 'settings'> {
  const { classes, classWeights, isRegression } = problem;
  const labels = classWeights.map((_, label) => String(label));
  const answers = (): Answer[] => Array.from(rows.labels, (_, row) => answerOf(rows, row, labelSets));
  const measure = (decision: DecisionRule): { metrics: MetricValues; rankings: Ranking[] } => {
    const evaluator = new Evaluator(new Labeller({ shape: problem, labels, decision }), classes, rows.labels.length, 0);
    for (const [row, answer] of answers().entries())
      evaluator.add(scores.slice(row * classes, (row + 1) * classes), answer);
    const { sums, rankings } = evaluator.finish();
    const ranking = metric === 'rocAuc' || metric === 'prAuc' ? rankingMetrics(rankings) : {};
    return { metrics: metricsOf([sums], ranking, labels), rankings };
  };
  if (isRegression || labelSets) {
    const decision = labelSets
      ? tuneLabels(scores, answers() as number[][], classes, metric)
      : { inverseTemperature: 1 };
    const { metrics } = measure(decision);
    return {
      decision,
      loss: (metrics.logLoss ?? metrics.mse) as number,
      accuracy: metrics.accuracy,
      value: metrics[metric],
    };
  }
  const { accuracy, brier: loss, inverseTemperature } = calibrate(scores, rows.labels, classes, classWeights);
  const untuned = hasClassWeights({ problem })
    ? { positive, ...calibrateWithCosts(scores, rows, classWeights, inverseTemperature) }
    : { positive, inverseTemperature };
  if (metric === 'accuracy' || metric === 'microF1') return { decision: untuned, loss, accuracy, value: accuracy };
  const measured = measure(untuned);
  const threshold = positive === undefined ? undefined : tuneThreshold(measured.rankings[0], metric);
  const decision = threshold === undefined ? untuned : { ...untuned, thresholds: [threshold] };
  const { metrics } = threshold === undefined ? measured : measure(decision);
  return { decision, loss, accuracy: metrics.accuracy, value: metrics[metric] };
}
