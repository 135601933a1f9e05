import { profileSampleOf } from '../../dataset/drift/profile-model';
import { isTrained } from '../../dataset/split/split-warnings';
import { type FittedModel, fitsOf, hasClassWeights, singleModel } from '../../dataset/training/fit';
import { trainFits } from '../../dataset/training/rounds';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import type { Stages } from '../../engine/stage';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import { BLEND } from '../../models/registry';
import type { ModelInputs } from '../../table/model-inputs';
import type { TrainJob } from '../schema/job';
import { fitBlend } from './blend';
import { type InputSummary, usesInnerFolds } from './default-preset';
import { bestScoreOf, type SearchResult, searchHyperparameters, type Trial } from './hyperparameter-search';
import type { ModelEntry } from './model-entries';
import { describeSearch } from './model-search';
import type { Objective } from './objective';
import { indexOfBest, type ValidationScore } from './validation-score';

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
  /** Its hyperparameters or, for a blend, each model's weight. */
  readonly settings: Hyperparameters;
  /** Absent when there are no validation rows. */
  readonly score?: ValidationScore;
  readonly trials: readonly Trial[];
  /** Set if it kept its trial's fit, which had about this many rows. */
  readonly trialRows?: number;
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
  const scores = results.map(({ bestTrial }) => bestTrial && bestScoreOf(bestTrial));
  const fits = results.map(({ fit }) => fit);
  const bestAmong = (candidates: typeof scores): number =>
    indexOfBest(candidates, validationRowCount(job, data), objective.metric, fits);
  const leader = bestAmong(scores);
  const optional = results.filter((_, index) => searches[index].mayKeepTrial && index !== leader);
  const blends = members.length > 0 ? [yield* fitBlend(members, optional, objective)] : [];
  const needed = [fits[bestAmong([...scores, ...blends.map(({ score }) => score)])], ...blends.flatMap(fitsOf)];
  const keepsTrial = (result: SearchResult): boolean => optional.includes(result) && !needed.includes(result.fit);
  yield* trainFits(
    'refit',
    results.flatMap((result) => (result.isTrained || keepsTrial(result) ? [] : result.fit)),
  );
  const calibrated = (model: ReturnType<typeof singleModel>, score?: ValidationScore): FittedModel => ({
    ...model,
    labels,
    inputs,
    profileSample: profileSampleOf({ ...model, inputs }, data),
    heldOutPredictions: score?.predictions,
    decision: score?.decision ?? {
      inverseTemperature: 1,
      positive: objective.positive,
      costs: fitsOf(model).find(hasClassWeights)?.problem.classWeights,
    },
  });
  const singles = results.map((result, index): TunedModel => {
    const { fit, bestTrial, trials } = result;
    const kept = keepsTrial(result) ? bestTrial : undefined;
    // A trial's first score is that of the whole model, which is what it stored.
    const score = kept?.scores[0] ?? scores[index];
    const final = kept?.fit ?? fit;
    const fitted = calibrated({ ...singleModel(final), id: fit.id }, score);
    return { fitted, settings: final.problem.settings, score, trials, trialRows: kept?.fit.problem.rows };
  });
  const blend = { id: fold ? `fold-${fold}.${BLEND}` : BLEND, model: BLEND, shape: singles[0].fitted.shape };
  return [
    ...singles,
    ...blends.map(({ members, settings, score }) => ({
      fitted: calibrated({ ...blend, members }, score),
      settings,
      score,
      trials: [],
    })),
  ];
}
