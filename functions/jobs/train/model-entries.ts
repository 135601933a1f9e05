import { termsKey } from '../../dataset/vectorised-dataset';
import { resolveStopWords } from '../../dataset/vocabulary/stop-words';
import type { Stages } from '../../engine/stage';
import type { Features } from '../../features/feature-settings';
import { InputError } from '../../messages/errors';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import { BLEND, CLASSIFIER_NAMES, MODELS } from '../../models/registry';
import type { FeatureFields } from '../schema/features';
import type { TrainJob } from '../schema/job';
import type { ModelFields } from '../schema/models';
import { resolveVectorising, type Vectorising, withWeighting } from '../schema/resolve-features';
import { defaultModels, defaultTerms, defaultWeighting, type InputSummary } from './default-preset';

/** One of the job's models, with the settings that the job gives it. */
export interface ModelEntry extends Pick<ModelFields, 'model' | 'classWeight'>, Vectorising {
  readonly name: string;
  readonly explicitFeatures: FeatureFields;
  readonly settings: Hyperparameters;
  /** The job sets no features except perhaps `scaling`, so the default preset chooses them. */
  readonly hasDefaultFeatures: boolean;
}

/** Whether the job lists a model that needs classes, so that its label is not to be taken for an amount. */
export function needsClasses({ models = [] }: TrainJob): boolean {
  return toModelFields(models).some(({ model, classWeight }) => !MODELS[model].supportsRegression || classWeight);
}

function toModelFields(models: NonNullable<TrainJob['models']>): ModelFields[] {
  return models.flatMap((item) => (item === BLEND ? [] : [typeof item === 'string' ? { model: item } : item]));
}

export function* resolveModelEntries(job: TrainJob, inputSummary: InputSummary): Stages<ModelEntry[]> {
  const items = toModelFields(job.models ?? defaultModels(inputSummary));
  const unsupported = items.find(({ model }) => job.regression && !MODELS[model].supportsRegression);
  if (unsupported) {
    const regressors = CLASSIFIER_NAMES.filter((name) => MODELS[name].supportsRegression);
    throw new InputError(
      `"${unsupported.model}" predicts classes, not numbers. With --regression, use ${regressors.join(', ')}.`,
    );
  }
  const singleLabelled = items.find(
    ({ model, classWeight }) => inputSummary.isMultiLabel && (!MODELS[model].supportsMultiLabel || classWeight),
  );
  if (singleLabelled) {
    const supported = CLASSIFIER_NAMES.filter((name) => MODELS[name].supportsMultiLabel);
    throw new InputError(
      supported.includes(singleLabelled.model)
        ? 'With several labels, thresholds take the place of "classWeight". Leave it out.'
        : `"${singleLabelled.model}" predicts one label for each row. With several labels, use ${supported.join(', ')}.`,
    );
  }
  const explicitFeatures = items.map((item): FeatureFields => ({ ...job.features, ...item.features }));
  const stopWords = yield* resolveStopWords(explicitFeatures.map((features) => features.stopWords));
  const usedNames = new Set(items.map(({ name }) => name?.toLowerCase()));
  return items.map(({ model, name, features, classWeight = job.classWeight, ...settings }, index) => {
    let uniqueName = name ?? model;
    for (let copy = 2; name === undefined && usedNames.has(uniqueName); copy++) uniqueName = `${model}-${copy}`;
    usedNames.add(uniqueName);
    const hasDefaultFeatures =
      job.preset === 'default' && Object.keys(explicitFeatures[index]).every((field) => field === 'scaling');
    const vectorising = resolveVectorising(
      explicitFeatures[index],
      stopWords(explicitFeatures[index].stopWords),
      hasDefaultFeatures ? defaultTerms(model, inputSummary) : {},
      inputSummary.hasText,
    );
    return {
      name: uniqueName,
      model,
      classWeight,
      explicitFeatures: explicitFeatures[index],
      settings,
      ...vectorising,
      hasDefaultFeatures,
    };
  });
}

export function resolveFeatures(
  { model, explicitFeatures, source, terms, hasDefaultFeatures }: ModelEntry,
  inputSummary: InputSummary,
  classes: number,
): Features {
  const defaults = {
    ...MODELS[model].weighting,
    ...(hasDefaultFeatures && defaultWeighting(model, inputSummary, classes)),
  };
  return withWeighting({ source, terms }, explicitFeatures, defaults);
}

/**
 * The entries to blend. A job that lists its models has a blend only if it lists that too. The default models have one
 * if they share their terms, so that it reads a row once.
 */
export function blendedEntries(
  job: TrainJob,
  entries: readonly ModelEntry[],
  { isMultiLabel }: InputSummary,
): ModelEntry[] {
  const eligible = entries.filter(({ model }) => !isMultiLabel && !MODELS[model].isSlowToScore);
  if (job.models === undefined) {
    const sharesTerms = new Set(eligible.map(({ terms }) => termsKey(terms))).size === 1;
    return job.preset !== 'basic' && sharesTerms ? eligible : [];
  }
  if (!job.models.includes(BLEND)) return [];
  if (eligible.length > 1) return eligible;
  throw new InputError(
    isMultiLabel
      ? `"${BLEND}" predicts one label for each row. With several labels, leave it out.`
      : `"${BLEND}" needs two other models besides knn. List more.`,
  );
}
