import { checkModelSize } from '../../dataset/size-limits';
import { isTrained } from '../../dataset/split/split-warnings';
import type { Fit } from '../../dataset/training/fit';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import type { Features } from '../../features/feature-settings';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { quoteList } from '../../messages/phrases';
import { defaultHyperparameters, type Hyperparameters } from '../../models/hyperparameter-specs';
import { MODELS } from '../../models/registry';
import { type CellColumn, givesNumbers } from '../../table/column-types';
import { labelFinder } from '../../table/labels';
import type { ModelInputs } from '../../table/model-inputs';
import type { TrainJob } from '../schema/job';
import { embeddingAxes, type InputSummary, searchAxes, shouldTune } from './default-preset';
import type { HyperparameterSearch } from './hyperparameter-search';
import { type ModelEntry, resolveFeatures } from './model-entries';
import { type Axis, type Choice, type Position, startOf } from './search-space';
import { MAX_TRIAL_ROWS, trialRows } from './trials';

/** On fewer rows than this a refit is too brief to be worth saving. */
const MIN_ROWS_TO_KEEP_TRIAL = 50_000;

/** What the search may vary for one of the job's models. Whatever the job sets is not varied. */
export function describeSearch(
  entry: ModelEntry,
  { job, inputSummary, inputs: { cells } }: { job: TrainJob; inputSummary: InputSummary; inputs: ModelInputs },
  data: VectorisedDataset,
): Omit<HyperparameterSearch, 'keepsScores'> {
  const { name, model } = entry;
  const features = resolveFeatures(entry, inputSummary, classCount(data));
  const fixed = { ...settingsForData(entry, features, cells, data), ...entry.settings };
  const isTuned = shouldTune(job, data);
  const size = [classCount(data), Math.min(data.fit, MAX_TRIAL_ROWS)] as const;
  const presetAxes =
    job.preset === 'basic'
      ? []
      : ((entry.terms.encoder && embeddingAxes(model, ...size)) ??
        searchAxes(model, inputSummary, ...size, job.models !== undefined));
  const effectOf = ({ settings, weighting }: Choice): string =>
    JSON.stringify([{ ...settings, ...fixed }, entry.hasDefaultFeatures && weighting]);
  const axes = presetAxes.map((axis): Axis => {
    const start = axis.choices[axis.start];
    const varies = isTuned && axis.choices.some((choice) => effectOf(choice) !== effectOf(start));
    return varies ? axis : { choices: [start], start: 0 };
  });
  const classWeights = resolveClassWeights(entry, data);
  const fitAt = (position: Position): Fit => {
    const choices = position.map((choice, axis) => axes[axis].choices[choice]);
    const settings = Object.assign(
      defaultHyperparameters(MODELS[model].settings),
      ...choices.map((choice) => choice.settings),
      fixed,
    );
    const weighting = Object.assign(
      { ...features.weighting },
      ...choices.map((choice) => entry.hasDefaultFeatures && choice.weighting),
    );
    const fit = data.createFit(name, model, { ...features, weighting }, settings);
    checkModelSize(fit.id, fit.problem.columns, MODELS[model].weightsPerColumn?.(fit.problem) ?? 1);
    return {
      ...fit,
      cells: MODELS[model].splitsOnCategories ? cells : undefined,
      problem: { ...fit.problem, classWeights },
    };
  };
  return {
    axes,
    fitAt,
    triesSmallerModels: isTuned && MODELS[model].submodels !== undefined && !('trees' in entry.settings),
    rescalesC: isTuned && 'c' in MODELS[model].settings && !('c' in entry.settings),
    mayKeepTrial:
      isTuned &&
      job.models === undefined &&
      (data.fit >= MIN_ROWS_TO_KEEP_TRIAL || trialRows(fitAt(startOf(axes)), data) < data.fit),
  };
}

/** Naive Bayes is Gaussian where the features are not counts. */
function settingsForData(
  { name, model, settings }: ModelEntry,
  { source, weighting: { scaling } }: Features,
  cells: readonly CellColumn[],
  { hasNegatives }: VectorisedDataset,
): Hyperparameters {
  const hasNumbers = cells.some(givesNumbers);
  const canBeNegative =
    source.dimensions !== undefined ||
    (hasNumbers ? scaling === 'standard' || (scaling === 'none' && hasNegatives) : hasNegatives);
  if (canBeNegative && (settings.variant === 'multinomial' || settings.variant === 'complement')) {
    throw new InputError(
      `"${name}" needs counts, and its features can be negative. Set its "variant" to "gaussian", or "scaling" to "minmax".`,
    );
  }
  return model === 'nb' && (hasNumbers || canBeNegative) ? { variant: 'gaussian' } : {};
}

function classCount({ classes }: VectorisedDataset): number {
  return classes.filter(isTrained).length;
}

function resolveClassWeights({ classWeight }: ModelEntry, { classes }: VectorisedDataset): number[] {
  const trainedClasses = classes.filter(isTrained);
  if (classWeight === 'balanced') {
    const sizes = trainedClasses.map(({ fit, validation }) => fit + validation);
    const mean = sum(sizes) / sizes.length;
    return sizes.map((size) => mean / size);
  }
  const findClass = labelFinder(trainedClasses.map(({ label }) => label));
  const weights = trainedClasses.map(() => 1);
  for (const [label, weight] of Object.entries(classWeight ?? {})) {
    if (findClass(label) < 0) {
      throw new InputError(
        `"classWeight" names "${label}", but the labels are ${quoteList(
          trainedClasses.map((counts) => counts.label),
          20,
        )}.`,
      );
    }
    weights[findClass(label)] = weight;
  }
  return weights;
}
