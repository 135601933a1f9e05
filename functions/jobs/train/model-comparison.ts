import type { ClassCounts } from '../../dataset/split/split-warnings';
import { type FittedModel, fitsOf } from '../../dataset/training/fit';
import { sum } from '../../math/statistics';
import type { MetricName } from '../../models/metrics/names';
import { type PairedLosses, pairedMetric, pairedPValue, SIGNIFICANCE_LEVEL } from '../../models/metrics/paired-test';
import type { ModelComparison } from '../../report/outcomes';

/** The indices of the models that are not `models[best]` under another name, as a blend of that one model is. */
export function rivalsOf(models: readonly FittedModel[], best: number): number[] {
  const recipes = models.map((model) =>
    JSON.stringify(fitsOf(model).map(({ learner, features, problem }) => [learner, features, problem])),
  );
  return [...models.keys()].filter((index) => recipes[index] !== recipes[best]);
}

export function pairedLosses(metric: MetricName, classes: readonly ClassCounts[], isMultiLabel: boolean): PairedLosses {
  const paired = pairedMetric(metric, isMultiLabel);
  return {
    metric: paired,
    weights: paired === 'balancedAccuracy' ? classes.map(({ test }) => 1 / (test || 1)) : undefined,
  };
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
