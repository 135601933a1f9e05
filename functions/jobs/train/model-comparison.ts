import type { ClassCounts } from '../../dataset/split/split-warnings';
import { type FittedModel, fitsOf } from '../../dataset/training/fit';
import { sum } from '../../math/statistics';
import type { Answer } from '../../models/labeller';
import type { Evaluator } from '../../models/metrics/evaluator';
import type { MetricName } from '../../models/metrics/names';
import { pairedPValue } from '../../models/metrics/paired-test';
import { logLoss } from '../../models/metrics/probability';
import type { ModelComparison } from '../../report/outcomes';

/** The loss of a single row by which two models are compared. */
export interface PairedLosses {
  readonly metric: ModelComparison['metric'];
  /** For balanced accuracy: what a row of each class counts for. */
  readonly weights?: readonly number[];
}

const SIGNIFICANCE_LEVEL = 0.05;

/** The indices of the models that are not `models[best]` under another name, as a blend of that one model is. */
export function rivalsOf(models: readonly FittedModel[], best: number): number[] {
  const recipes = models.map((model) =>
    JSON.stringify(fitsOf(model).map(({ learner, features, problem }) => [learner, features, problem])),
  );
  return [...models.keys()].filter((index) => recipes[index] !== recipes[best]);
}

/** A paired test needs a metric that is a sum over rows, so any other is tested by the nearest one that is. */
export function pairedLosses(metric: MetricName, classes: readonly ClassCounts[], isMultiLabel: boolean): PairedLosses {
  if (metric === 'rocAuc' || metric === 'prAuc') return { metric: 'logLoss' };
  if (metric === 'r2') return { metric: 'mse' };
  if (metric !== 'balancedAccuracy' && metric !== 'macroF1' && metric !== 'microF1') return { metric };
  if (isMultiLabel) return { metric: 'hammingLoss' };
  return metric === 'microF1'
    ? { metric: 'accuracy' }
    : { metric: 'balancedAccuracy', weights: classes.map(({ test }) => 1 / (test || 1)) };
}

/** The loss of the row that `evaluator` judged last. */
export function rowLoss(
  { metric, weights }: PairedLosses,
  { error }: Evaluator,
  probabilities: Float64Array,
  actual: Answer,
): number {
  if (metric === 'logLoss') return logLoss(probabilities, actual);
  if (metric === 'mse') return error * error;
  if (metric === 'accuracy') return Number(error > 0);
  return weights ? weights[actual as number] * error : error;
}

interface Contender {
  readonly name: string;
  readonly blockLosses: readonly number[];
}

export function compareModels(best: Contender, runnerUp: Contender, { metric }: PairedLosses): ModelComparison {
  const differences = best.blockLosses.map((loss, block) => runnerUp.blockLosses[block] - loss);
  const pValue = pairedPValue(differences);
  const lossSaved = sum(differences);
  return {
    runnerUp: runnerUp.name,
    metric,
    isAhead: lossSaved > 1e-9,
    pValue,
    isSignificant: pValue < SIGNIFICANCE_LEVEL,
  };
}
