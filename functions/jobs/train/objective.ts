import { type ClassCounts, isTrained } from '../../dataset/split/split-warnings';
import { findPositive } from '../../models/labeller';
import { defaultMetric, type MetricName } from '../../models/metrics/names';
import type { TrainJob } from '../schema/job';

/** What chooses hyperparameters, thresholds and the best model. */
export interface Objective {
  readonly metric: MetricName;
  /** Of two classes, the one that thresholds, ROC AUC and average precision refer to. */
  readonly positive?: number;
}

/** The positive class is the rarer in the training rows, unless the job names it. */
export function resolveObjective(job: TrainJob, classes: readonly ClassCounts[]): Objective {
  const requested = job.positive;
  const isMultiLabel = job.multiLabel === true || job.labelSeparator !== undefined;
  const metric = job.metric ?? defaultMetric({ isRegression: job.regression, isMultiLabel });
  if (job.regression || isMultiLabel) return { metric };
  const trained = classes.filter(isTrained);
  const labels = trained.map(({ label }) => label);
  if (requested !== undefined) return { metric, positive: findPositive(labels, requested) };
  const [first, second] = trained.map(({ fit, validation }) => fit + validation);
  return { metric, positive: trained.length === 2 ? Number(second <= first) : undefined };
}
