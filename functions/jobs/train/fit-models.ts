import { isTrained } from '../../dataset/split/split-warnings';
import { type FinalFit, type FittedModel, hasClassWeights } from '../../dataset/training/fit';
import { trainFits } from '../../dataset/training/rounds';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { concurrently } from '../../engine/concurrent-stages';
import type { Stages } from '../../engine/stage';
import type { DecisionRule } from '../../models/decision';
import { BLEND } from '../../models/registry';
import type { ModelInputs } from '../../table/model-inputs';
import type { TrainJob } from '../schema/job';
import { fitBlend } from './blend';
import { type InputSummary, usesInnerFolds } from './default-preset';
import { bestScoreOf, searchHyperparameters, type Trial } from './hyperparameter-search';
import type { ModelEntry } from './model-entries';
import { describeSearch } from './model-search';
import type { Objective } from './objective';
import { untunedRule, type ValidationScore } from './validation-score';

/** What a job asks to have trained, on any split of its rows. */
export interface TrainingPlan {
  readonly job: TrainJob;
  readonly entries: readonly ModelEntry[];
  /** The entries that are blended. With none, there is no blend. */
  readonly blended: readonly ModelEntry[];
  readonly inputSummary: InputSummary;
  readonly inputs: ModelInputs;
}

export interface TunedModel {
  readonly fitted: FittedModel;
  /** Absent when there are no validation rows. */
  readonly score?: ValidationScore;
  readonly trials: readonly Trial[];
}

export function validationRowCount(job: TrainJob, data: VectorisedDataset): number {
  return data.validation + (usesInnerFolds(job, data) ? data.fit : 0);
}

/** Tunes and trains each of the job's models on a split's training rows. Any blend comes last. */
export function* fitModels(
  plan: TrainingPlan,
  data: VectorisedDataset,
  objective: Objective,
  checksLeakage: boolean,
): Stages<TunedModel[]> {
  const { job, entries, blended, inputs } = plan;
  const labels = job.regression ? [] : data.classes.filter(isTrained).map(({ label }) => label);
  const searches = entries.map((entry) => ({
    ...describeSearch(entry, plan, data),
    keepsScores: blended.includes(entry),
  }));
  const results = yield* searchHyperparameters(searches, data, {
    objective,
    usesInnerFolds: usesInnerFolds(job, data),
    validationRows: validationRowCount(job, data),
    leakageCheck: checksLeakage ? { labels, inputs } : undefined,
  });
  const members = results.filter((_, index) => searches[index].keepsScores);
  const { fold } = results[0].fit.set;
  const [, ...blends] = yield* concurrently(
    trainFits(
      'refit',
      results.flatMap((result) => (result.isTrained ? [] : result.fit)),
    ),
    ...(members.length > 0 ? [fitBlend(members, objective, fold ? `fold-${fold}.${BLEND}` : BLEND)] : []),
  );
  const untuned = (fit: FinalFit): DecisionRule | undefined =>
    untunedRule(objective.positive, hasClassWeights(fit) ? fit.problem.classWeights : undefined);
  const toModel = (fit: FinalFit, score: ValidationScore | undefined, trials: readonly Trial[]): TunedModel => ({
    fitted: {
      fit,
      labels,
      inputs,
      sharpness: score?.inverseTemperature ?? 1,
      decision: score?.decision ?? untuned(fit),
    },
    score,
    trials,
  });
  return [
    ...results.map(({ fit, bestTrial, trials }) => toModel(fit, bestTrial && bestScoreOf(bestTrial), trials)),
    ...blends.map(({ fit, score }) => toModel(fit, score, [])),
  ];
}
