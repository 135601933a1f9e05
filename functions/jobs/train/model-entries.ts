import { findEncoders, jobEncoder } from '../../dataset/embeddings/find-encoders';
import { termsKey } from '../../dataset/vectorised-dataset';
import { resolveStopWords } from '../../dataset/vocabulary/stop-words';
import type { Stages } from '../../engine/stage';
import type { Features } from '../../features/feature-settings';
import { InputError } from '../../messages/errors';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import { BLEND, CLASSIFIER_NAMES, MODELS } from '../../models/registry';
import type { RoleAssignment } from '../../table/roles';
import type { FeatureFields } from '../schema/features';
import type { TrainJob } from '../schema/job';
import type { ModelFields } from '../schema/models';
import { resolveVectorising, type Vectorising, withWeighting } from '../schema/resolve-features';
import { defaultModels, defaultTerms, defaultWeighting, encoderModel, type InputSummary } from './default-preset';

/** One of the job's models, with the settings that the job gives it. */
export interface ModelEntry extends Pick<ModelFields, 'model' | 'classWeight'>, Vectorising {
  readonly name: string;
  readonly explicitFeatures: FeatureFields;
  readonly settings: Hyperparameters;
  /** The job sets no features except perhaps `scaling`, so the default preset chooses them. */
  readonly hasDefaultFeatures: boolean;
}

export const ENCODER_MODEL = 'encoder';

/** Whether the job lists a model that needs classes, so that its label is not to be taken for an amount. */
export function needsClasses({ models = [] }: TrainJob): boolean {
  return toModelFields(models).some(({ model, classWeight }) => !MODELS[model].supportsRegression || classWeight);
}

function toModelFields(models: NonNullable<TrainJob['models']>): ModelFields[] {
  return models.flatMap((item) => (item === BLEND ? [] : [typeof item === 'string' ? { model: item } : item]));
}

/** The job's models or the default ones, and then one for the job's encoder, unless it has a model of that name. */
function listModels(job: TrainJob, inputSummary: InputSummary): ModelFields[] {
  const items = toModelFields(job.models ?? defaultModels(inputSummary));
  const encoder = jobEncoder(job, inputSummary.hasText);
  if (encoder === undefined) return items;
  const all = items.some(({ name }) => name === ENCODER_MODEL)
    ? items
    : [...items, { model: encoderModel(inputSummary), name: ENCODER_MODEL }];
  return all.map((item) => (item.name === ENCODER_MODEL ? { ...item, features: { encoder, ...item.features } } : item));
}

export function* resolveModelEntries(
  job: TrainJob,
  inputSummary: InputSummary,
  assignment: RoleAssignment<unknown>,
): Stages<ModelEntry[]> {
  const items = listModels(job, inputSummary);
  const unsupported = items.find(({ model }) => job.regression && !MODELS[model].supportsRegression);
  if (unsupported) {
    const regressors = CLASSIFIER_NAMES.filter((name) => MODELS[name].supportsRegression);
    throw new InputError(
      `"${unsupported.model}" predicts classes, not numbers. With --regression, use ${regressors.join(', ')}.`,
    );
  }
  const regressor = items.find(({ model }) => !job.regression && MODELS[model].isRegressionOnly);
  if (regressor) throw new InputError(`"${regressor.model}" predicts numbers, not classes. Add --regression.`);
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
  const encoders = yield* findEncoders(
    explicitFeatures.map(({ encoder }) => encoder),
    assignment,
  );
  const usedNames = new Set(items.map(({ name }) => name?.toLowerCase()));
  return items.map(({ model, name, features, classWeight = job.classWeight, ...settings }, index) => {
    let uniqueName = name ?? model;
    for (let copy = 2; name === undefined && usedNames.has(uniqueName); copy++) uniqueName = `${model}-${copy}`;
    usedNames.add(uniqueName);
    const hasDefaultFeatures =
      job.preset !== 'basic' && Object.keys(explicitFeatures[index]).every((field) => field === 'scaling');
    const vectorising = resolveVectorising(
      explicitFeatures[index],
      {
        stopWords: stopWords(explicitFeatures[index].stopWords),
        encoder: encoders.get(explicitFeatures[index].encoder),
      },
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
 * The entries to blend. A job that lists its models has a blend only if it lists that too, or has an encoder of its own.
 * The default models have one if they give one label and share their terms, so that it reads a row once.
 */
export function blendedEntries(job: TrainJob, entries: readonly ModelEntry[], summary: InputSummary): ModelEntry[] {
  const eligible = entries.filter(({ model }) => !MODELS[model].isSlowToScore);
  if (job.models?.includes(BLEND)) {
    if (eligible.length > 1) return eligible;
    throw new InputError(`"${BLEND}" needs two other models besides knn. List more.`);
  }
  if (job.preset === 'basic' || eligible.length < 2) return [];
  if (jobEncoder(job, summary.hasText)) {
    if (entries.every(({ name }) => name.toLowerCase() !== BLEND)) return eligible;
    throw new InputError(`A job with an encoder has a model named "${BLEND}" already. Give yours another name.`);
  }
  const sharesTerms = new Set(eligible.map(({ terms }) => termsKey(terms))).size === 1;
  return job.models === undefined && sharesTerms && !summary.isMultiLabel ? eligible : [];
}
