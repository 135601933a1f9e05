import { trainingBytes } from '../../dataset/shard-counts';
import { FIT, VALIDATION } from '../../dataset/split/stratified-buckets';
import { type Fit, isSlowToScore } from '../../dataset/training/fit';
import { trainFits } from '../../dataset/training/rounds';
import { onSample, sampleSide } from '../../dataset/training/row-sampling';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import { concurrently } from '../../engine/concurrent-stages';
import { type Stages, stage } from '../../engine/stage';
import { groupBy } from '../../math/grouping';
import { MAX_SHARD_BYTES } from '../../models/model';
import { LEARNERS } from '../../models/registry';
import { trainAndValidate, trialWork, type ValidateInput, type ValidateOutput, validate } from './validation';
import { MAX_VALIDATION_ROWS } from './validation-score';

/** More rows than this would not change which hyperparameters are best. */
export const MAX_TRIAL_ROWS = 200_000;
/** The validation rows for a model that is slow to score. */
const MAX_SLOW_MODEL_ROWS = 2_000;
/** About a fifth of a second. */
const MAX_BRIEF_TRIAL_WORK = 5e7;
/** The largest score matrix that validation builds, in rows × classes. */
const MAX_SCORES = 2e6;

/** A trial has a sample that fits one shard. */
export function trialRows({ learner, problem }: Fit, data: VectorisedDataset): number {
  const bytesPerRow = trainingBytes(learner, problem) / problem.rows;
  return Math.min(data.fit, MAX_TRIAL_ROWS, Math.ceil(MAX_SHARD_BYTES / bytesPerRow));
}

/** The trial of a fit: what it trains on, and the rows that it is scored on. */
export function toTrial(
  fit: Fit,
  name: string,
  data: VectorisedDataset,
  usesInnerFolds = false,
): Pick<ValidateInput, 'fit' | 'selection' | 'maxRows'> {
  const rowLimit = isSlowToScore(fit) ? MAX_SLOW_MODEL_ROWS : MAX_VALIDATION_ROWS;
  const maxRows = Math.min(rowLimit, Math.ceil(MAX_SCORES / fit.problem.classes));
  const hasTrainingRows = (chunk: number): boolean =>
    data.rowsByChunk[chunk][FIT] + data.rowsByChunk[chunk][VALIDATION] > 0;
  return {
    fit: { ...onSample(fit, data, trialRows(fit, data)), id: `${fit.id}.trial-${name}` },
    selection: usesInnerFolds
      ? { chunks: [...data.rowsByChunk.keys()].filter(hasTrainingRows) }
      : sampleSide(data, VALIDATION, maxRows),
    maxRows,
  };
}

/** Runs a round of trials, given for each search, with `otherFits` training beside them. The outputs are in the same order. */
export function* runTrials(
  round: number,
  trialsBySearch: readonly (readonly ValidateInput[])[],
  otherFits: readonly Fit[],
): Stages<ValidateOutput[][]> {
  const trials = trialsBySearch.flat();
  const isOneTask = ({ fit, usesInnerFolds }: ValidateInput): boolean =>
    usesInnerFolds === true || LEARNERS[fit.learner].schedule(fit.problem).blocks === 1;
  const multiTask = trials.filter((trial) => !isOneTask(trial));
  const searches = trialsBySearch.filter(({ length }) => length > 0);
  // Brief trials of one search share a task, and so one load of their rows, while other searches use the other lanes.
  // Those of an additive learner share their sums too.
  const tasks = groupBy(trials.filter(isOneTask), (trial) =>
    searches.length > 1 && (trialWork(trial) <= MAX_BRIEF_TRIAL_WORK || LEARNERS[trial.fit.learner].isAdditive)
      ? `search ${searches.findIndex((search) => search.includes(trial))}`
      : trial.fit.id,
  );
  const name = round === 0 ? 'train' : `search-${round + 1}`;
  const [, taskOutputs] = yield* concurrently(
    trainFits(name, [...otherFits, ...multiTask.map(({ fit }) => fit)]),
    stage(name, trainAndValidate, [...tasks.values()]),
  );
  const multiTaskOutputs = yield* stage(round === 0 ? 'validate' : `validate-${round + 1}`, validate, multiTask);
  const trialsAsRun = [...[...tasks.values()].flat(), ...multiTask];
  const outputsAsRun = [...taskOutputs.flat(), ...multiTaskOutputs];
  return trialsBySearch.map((search) => search.map((trial) => outputsAsRun[trialsAsRun.indexOf(trial)]));
}
