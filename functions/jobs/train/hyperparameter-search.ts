/*
 * Hyperparameter search on a validation set, in rounds (search-space.ts), within a budget of work. The caller then refits
 * the winners on all the training rows, as scikit-learn's GridSearchCV does. Trials on a large input use a sample of it.
 */
import type { Fit } from '../../dataset/training/fit';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import type { Stages } from '../../engine/stage';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import { LEARNERS } from '../../models/registry';
import { pow } from '../../wasm/math/portable-math';
import { type Axis, firstPositions, nextPositions, type Position, startOf } from './search-space';
import { runTrials, toTrial, trialRows } from './trials';
import { trialWork, type ValidateInput, type ValidateOutput } from './validation';
import { indexOfBest, type ValidationScore } from './validation-score';

export interface HyperparameterSearch {
  readonly axes: readonly Axis[];
  /** The fit on all the training rows. */
  fitAt(position: Position): Fit;
  /** The job does not set the model's size, so a truncated model, such as a trial's first trees, may be chosen. */
  readonly triesSmallerModels: boolean;
  /** The search chooses `c`, so the refit may adjust it to the number of rows. */
  readonly rescalesC: boolean;
  /** A blend will want its trials' scores. */
  readonly keepsScores: boolean;
  /** If it does badly, its best trial may stand in for its refit. */
  readonly mayKeepTrial: boolean;
}

export interface Trial extends ValidateOutput {
  readonly position: Position;
  readonly fit: Fit;
}

export interface SearchResult {
  /** On all the training rows. */
  readonly fit: Fit;
  /** It had no rival, so it was trained beside the trials. */
  readonly isTrained: boolean;
  /** Absent when there are no validation rows. */
  readonly bestTrial?: Trial;
  readonly trials: readonly Trial[];
}

const MAX_ROUNDS = 3;
/** A search has at least enough trials to vary one setting, and more while they come to a few seconds of work. */
const MIN_TRIALS = 3;
const MAX_TRIALS = 10;
const WORK_BUDGET = 8e8;
/** Beyond this factor of the leader's loss, the search of a model that may keep its trial is not worth another round. */
const MAX_CONTENDER_LOSS = 1.25;

export function bestScoreOf(trial: ValidateOutput): ValidationScore {
  return trial.scores[trial.best];
}

/** A search with nothing to vary needs its trial only for calibration, so its final fit runs beside it. */
export function* searchHyperparameters(
  searches: readonly HyperparameterSearch[],
  data: VectorisedDataset,
  { leakageCheck, ...common }: Pick<ValidateInput, 'objective' | 'usesInnerFolds' | 'leakageCheck' | 'validationRows'>,
): Stages<SearchResult[]> {
  const startFits = searches.map(({ axes, fitAt }) => fitAt(startOf(axes)));
  const isDecided = searches.map(
    ({ axes, triesSmallerModels, mayKeepTrial }) =>
      data.validation === 0 || (firstPositions(axes).length === 1 && !triesSmallerModels && !mayKeepTrial),
  );
  // A blend compares its members row by row, even if they read different terms.
  const blendedSets = new Set(startFits.flatMap(({ set }, index) => (searches[index].keepsScores ? set.index : [])));
  const inputFor = (
    { fitAt, triesSmallerModels, keepsScores }: HyperparameterSearch,
    position: Position,
  ): ValidateInput => {
    const trial = toTrial(fitAt(position), position.join('-') || '0', data, common.usesInnerFolds);
    const selection = { ...trial.selection, isAligned: keepsScores && blendedSets.size > 1 };
    return { ...common, ...trial, selection, triesSmallerModels, keepsScores };
  };
  const bestOf = (trials: readonly Trial[]): Trial =>
    trials[indexOfBest(trials.map(bestScoreOf), common.validationRows, common.objective.metric, [trials[0].fit])];
  const propose = (search: HyperparameterSearch, trials: readonly Trial[]): Position[] => {
    if (data.validation === 0) return [];
    const tried = trials.map(({ position }) => position);
    const positions =
      trials.length === 0
        ? firstPositions(search.axes)
        : nextPositions(
            search.axes,
            tried,
            (some) => bestOf(trials.filter(({ position }) => some.includes(position))).position,
          );
    return positions.slice(0, trialBudget(inputFor(search, startOf(search.axes))) - trials.length);
  };

  yield* data.prepare();
  const trialsBySearch = searches.map((): Trial[] => []);
  const lossOf = (trials: readonly Trial[]): number => bestScoreOf(bestOf(trials)).loss;
  const lags = (trials: readonly Trial[]): boolean =>
    trials.length > 0 && lossOf(trials) > MAX_CONTENDER_LOSS * lossOf(trialsBySearch.flat());
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const positions = searches.map((search, index) =>
      search.mayKeepTrial && lags(trialsBySearch[index]) ? [] : propose(search, trialsBySearch[index]),
    );
    const inputs = searches.map((search, index) => positions[index].map((position) => inputFor(search, position)));
    if (round === 0 && inputs[0].length > 0) inputs[0][0] = { ...inputs[0][0], leakageCheck };
    const outputs = yield* runTrials(
      round,
      inputs,
      startFits.filter((_, index) => round === 0 && isDecided[index]),
    );
    for (const [index, trials] of trialsBySearch.entries())
      trials.push(
        ...outputs[index].map((output, trial) => ({
          ...output,
          position: positions[index][trial],
          fit: inputs[index][trial].fit,
        })),
      );
  }
  return searches.map(({ fitAt, rescalesC }, index): SearchResult => {
    const trials = trialsBySearch[index];
    const bestTrial = trials.length > 0 ? bestOf(trials) : undefined;
    if (bestTrial === undefined || isDecided[index])
      return { fit: startFits[index], isTrained: true, bestTrial, trials };
    const fit = fitAt(bestTrial.position);
    const chosen = bestScoreOf(bestTrial).settings;
    const settings = rescalesC ? rescaleC(chosen, fit, data) : chosen;
    return { fit: { ...fit, problem: { ...fit.problem, settings } }, isTrained: false, bestTrial, trials };
  });
}

/** More classes make a trial longer, but also need more tuning, so they are only partly held against it. */
function trialBudget(trial: ValidateInput): number {
  const work = trialWork(trial) / Math.sqrt(Math.max(1, trial.fit.problem.classes / 2));
  return Math.max(MIN_TRIALS, Math.min(MAX_TRIALS, Math.floor(WORK_BUDGET / work)));
}

/**
 * C multiplies a sum over the rows, so the C that suits a sample regularises all the rows too little. With an L2 penalty
 * the best C falls as the square root of the rows: see scikit-learn's example "Scaling the regularization parameter for
 * SVCs" (examples/svm/plot_svm_scale_c.py). One-shot averaging regularises rare terms by itself, so there it is the rows
 * for each term that count, and more text brings more terms.
 */
function rescaleC(settings: Hyperparameters, fit: Fit, data: VectorisedDataset): Hyperparameters {
  const isAveraged = fit.problem.shards > 1 && LEARNERS[fit.learner].schedule(fit.problem).rounds === 1;
  const termGrowth = isAveraged ? data.vocabularies[fit.set.index].heapsExponent : 0;
  const share = pow(trialRows(fit, data) / data.fit, 1 - termGrowth);
  return { ...settings, c: Number(((settings.c as number) * Math.sqrt(share)).toPrecision(2)) };
}
