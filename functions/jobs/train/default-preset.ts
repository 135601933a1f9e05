import { DEFAULT_MAX_WEIGHTS } from '../../dataset/size-limits';
import type { VectorisedDataset } from '../../dataset/vectorised-dataset';
import type { TermSettings, Weighting } from '../../features/feature-settings';
import { MB } from '../../formats/limits';
import { indices } from '../../math/indices';
import type { Hyperparameters } from '../../models/hyperparameter-specs';
import type { ClassifierName } from '../../models/registry';
import { pow } from '../../wasm/math/portable-math';
import type { TrainJob } from '../schema/job';
import type { Axis } from './search-space';

/** The facts about the input that the default preset depends on, besides the number of classes. */
export interface InputSummary {
  readonly hasText: boolean;
  /** Dense columns, as opposed to `index:value` pairs. */
  readonly isTable: boolean;
  readonly isRegression: boolean;
  readonly isMultiLabel: boolean;
  readonly bytes: number;
}

/** Character n-grams cost five times the work, and help less as the corpus grows. */
const MAX_BYTES_FOR_CHAR_GRAMS = 64 * MB;
/** In a smaller corpus many useful terms occur only once, so `minDf` is 1. */
const SMALL_CORPUS_BYTES = 2 * MB;
/** With fewer validation rows than this, the choice of hyperparameters would be mostly noise. */
const MIN_ROWS_TO_TUNE = 100;
/** Between these numbers of training rows, every one of them is a validation row in turn. */
const MIN_ROWS_FOR_FOLDS = 40;
const MAX_ROWS_FOR_FOLDS = 1000;
/** Embeddings learn from so few rows that they must be told from models that do not. */
const MIN_ENCODED_ROWS_FOR_FOLDS = 10;
const MIN_ROWS_TO_COMPARE = 64;
/** A class with fewer validation rows than this is rare, and calls for folds on more rows. */
const MIN_RARE_CLASS_ROWS = 30;
const MAX_ROWS_FOR_RARE_CLASS_FOLDS = 10_000;
/** On more rows than this a forest is most of a run's time, so it has one trial, and for numbers half the trees. */
const MAX_ROWS_FOR_FULL_FOREST = 2000;
/**
 * On more rows than this, a forest's trees take samples, which bounds its size and time. Boosting then nearly always
 * leads, so a forest that the job did not ask for gets little.
 */
const MAX_ROWS_FOR_WHOLE_SAMPLES = 30_000;
const DEFAULT_FOREST = { maxSamples: 10_000, trees: 50 };
const LISTED_FOREST = { maxSamples: 100_000 };
/** On more rows than this, boosting is still learning when small steps have used up its iterations. */
const MAX_ROWS_FOR_SMALL_STEPS = 50_000;
/** Boosting grows trees for each class and holds every row's scores, which for more would not fit one function. */
const MAX_CLASSES_TO_BOOST = 100;

const LINEAR_MODELS: readonly ClassifierName[] = ['nb', 'svm', 'logreg', 'ridge'];

/** A sampled run is tuned whenever the full run would be, and in the same way, so that its time predicts the full run's. */
export function shouldTune(job: TrainJob, sides: VectorisedDataset): boolean {
  return (
    usesInnerFolds(job, sides) || (job.preset !== 'basic' && sides.validation / (job.sample ?? 1) >= MIN_ROWS_TO_TUNE)
  );
}

/**
 * Whether trials are cross-validated over the training rows: if those are few, or if a metric that weighs a rare class
 * would rest on a handful of its rows. Folds would let a split by time train on the future.
 */
export function usesInnerFolds(
  { preset, time, metric, sample = 1 }: TrainJob,
  { fit, validation, classes, encodes }: VectorisedDataset,
): boolean {
  const rows = fit + validation;
  if (time !== undefined || validation === 0 || rows < (encodes ? MIN_ENCODED_ROWS_FOR_FOLDS : MIN_ROWS_FOR_FOLDS))
    return false;
  const weighsRareClasses =
    metric === 'balancedAccuracy' || metric === 'macroF1' || metric === 'rocAuc' || metric === 'prAuc';
  const hasRareClass = classes.some((counts) => counts.fit > 0 && counts.validation / sample < MIN_RARE_CLASS_ROWS);
  return (
    (preset !== 'basic' && rows / sample < MAX_ROWS_FOR_FOLDS) ||
    (weighsRareClasses && hasRareClass && rows / sample < MAX_ROWS_FOR_RARE_CLASS_FOLDS)
  );
}

/**
 * Whether the encoder's model is taken as the best whatever the validation rows prefer. On a few dozen rows n-grams
 * seldom do better, and often seem to, so another model has to lead it by two standard errors.
 */
export function prefersEncoder(
  own: number | undefined,
  all: readonly (number | undefined)[],
  data: VectorisedDataset,
): boolean {
  const rows = data.fit + data.validation;
  return (
    own !== undefined && rows < MIN_ROWS_TO_COMPARE && all.every((other = 0) => other <= own + 1 / Math.sqrt(rows))
  );
}

/** `classes` is known only once the rows are read, and can only take a model away. */
export function defaultModels(
  { hasText, isTable, isRegression, isMultiLabel }: InputSummary,
  classes = 0,
): ClassifierName[] {
  if (isMultiLabel && isTable) return ['svm', 'logreg'];
  if (isRegression) return ['forest', 'boost'];
  if (!isTable) return ['nb', 'svm'];
  const others: ClassifierName[] = hasText ? ['svm'] : ['logreg', 'forest'];
  return classes > MAX_CLASSES_TO_BOOST ? others : [...others, 'boost'];
}

export function defaultTerms(model: ClassifierName, { bytes }: InputSummary): Partial<TermSettings> {
  if (!LINEAR_MODELS.includes(model)) return {};
  return {
    minWordLength: 1,
    punctuation: true,
    wordGrams: [1, 2],
    charGrams: bytes <= MAX_BYTES_FOR_CHAR_GRAMS ? [2, 5] : null,
  };
}

export function defaultWeighting(model: ClassifierName, { bytes }: InputSummary, classes: number): Partial<Weighting> {
  const minDf = bytes < SMALL_CORPUS_BYTES ? 1 : 2;
  if (model === 'mlp') return { minDf, maxTerms: 50_000 };
  if (model === 'nb')
    return {
      minDf,
      maxTerms: Math.floor(DEFAULT_MAX_WEIGHTS / 4 / classes),
      tf: 'sublinear',
      idf: 'smooth',
      norm: 'l2',
    };
  return LINEAR_MODELS.includes(model) ? { minDf, maxTerms: Math.floor(DEFAULT_MAX_WEIGHTS / classes) } : { minDf };
}

/**
 * What the search may vary, with the axes that matter most first. Their starts are used when there are too few rows to
 * tune on. `rows` are those of a trial.
 */
export function searchAxes(
  model: ClassifierName,
  { isTable, hasText, isRegression }: InputSummary,
  classes: number,
  rows: number,
  isListed: boolean,
): Axis[] {
  // IDF plays down the common words, which in short texts may be what tells the classes apart.
  const idf = hasText ? [{ choices: [{}, { weighting: { idf: 'none' } }], start: 0 } as const] : [];
  // The fewer rows a class has, the more weight each one needs: a larger C.
  const c = 6 / pow(rows / classes, 1 / 3);
  const minLeaf = Math.min(10, Math.ceil(rows / 30));
  switch (model) {
    case 'nb':
      return [
        {
          ...settingsAxis(
            [0.003, 0.015, 0.08, 0.4].map((alpha) => ({ alpha })),
            2,
          ),
          isExhaustive: true,
        },
      ];
    case 'svm':
      // The log-count ratio sharpens a few large classes, and is mostly noise among many small ones.
      return [
        geometricAxis('c', c, 2.5),
        ...idf,
        settingsAxis(hasText ? [0, 1, 2].map((contrast) => ({ contrast })) : [{}], Number(hasText)),
      ];
    case 'logreg':
      // On a plain table a larger C gains nothing, takes hundreds of passes, and does not converge over shards.
      if (isTable && !hasText)
        return [
          settingsAxis(
            [0.0016, 0.008, 0.04, 0.2, 1, 5].map((c) => ({ c })),
            3,
          ),
        ];
      return [geometricAxis('c', isTable ? 0.2 : 20 * c, isTable ? 5 : 3), ...idf];
    case 'ridge':
      return [geometricAxis('alpha', 1, 3), ...idf];
    case 'tree':
      return [settingsAxis([{ minLeaf: 2 }, { minLeaf: 10 }, { minLeaf: 50 }])];
    case 'forest':
      return [
        settingsAxis(
          forestSettings(isTable, isRegression, rows).map((settings) => ({
            ...settings,
            ...(rows > MAX_ROWS_FOR_WHOLE_SAMPLES && (isListed ? LISTED_FOREST : DEFAULT_FOREST)),
          })),
        ),
      ];
    case 'boost':
      if (isTable) return [settingsAxis(boostingOnTables(isRegression, classes, rows, minLeaf))];
      return [settingsAxis([{ l2: 1, minLeaf: Math.min(5, minLeaf) }])];
    default:
      return [];
  }
}

/** The model that reads the embeddings, unless the job lists its own. */
export function encoderModel({ isRegression }: InputSummary): ClassifierName {
  return isRegression ? 'ridge' : 'logreg';
}

/** In place of `searchAxes`, where a linear model on embeddings needs other values than one on n-grams. */
export function embeddingAxes(model: ClassifierName, classes: number, rows: number): Axis[] | undefined {
  if (model === 'logreg') return [geometricAxis('c', (6 * Math.sqrt(classes)) / pow(rows / classes, 1 / 3), 3)];
  return model === 'svm' ? [geometricAxis('c', 2 / pow(rows / classes, 1 / 3), 3)] : undefined;
}

function forestSettings(isTable: boolean, isRegression: boolean, rows: number): Hyperparameters[] {
  const isLarge = rows > MAX_ROWS_FOR_FULL_FOREST;
  if (isRegression) return [{ minLeaf: 5, columnShare: 0.3, trees: isLarge ? 50 : 100 }];
  return !isTable ? [{}] : isLarge ? [{ minLeaf: 4 }] : [{ minLeaf: 2 }, { minLeaf: 10 }];
}

/** Deep trees for interactions, and shallow ones for noisy labels. Early stopping then cuts `trees` to size. */
function boostingOnTables(isRegression: boolean, classes: number, rows: number, minLeaf: number): Hyperparameters[] {
  // Labels are noisier than numbers, so their deep trees are held back more.
  const size: Hyperparameters = isRegression
    ? { leaves: 48, minLeaf: Math.min(5, minLeaf), columnShare: 0.5 }
    : { minLeaf, columnShare: 0.3 };
  const deep = { ...size, l2: 10, subsample: 0.8, categoryPairs: 36 };
  const shallow = { leaves: 6, minLeaf: 5, l2: 3, categoryPairs: 36 };
  // Many rows leave little noise, so what remains is how finely the trees follow a smooth target.
  const smooth = {
    leaves: 10,
    minLeaf: 20,
    l2: 100,
    subsample: 0.35,
    columnShare: 0.3,
    categoryPairs: 36,
    oneHotMaxSize: 16,
    pilotTrees: 30,
    leafModel: 'linear',
  };
  const isLarge = rows > MAX_ROWS_FOR_SMALL_STEPS;
  // Every class has its own trees and its own target statistics.
  if (classes > 2)
    return [
      { ...deep, trees: 200 },
      isLarge ? { ...smooth, trees: 400 } : { ...shallow, trees: 400, subsample: 0.8, columnShare: 0.5 },
    ];
  const steps = { trees: 900, learningRate: isLarge ? 0.1 : 0.05 };
  return [
    { ...deep, ...steps },
    isLarge ? { ...smooth, trees: 900, learningRate: 0.07 } : { ...shallow, ...steps, oneHotMaxSize: 16 },
  ];
}

function settingsAxis(settings: readonly Hyperparameters[], start = 0): Axis {
  return { choices: settings.map((choice) => ({ settings: choice })), start };
}

/** Three steps of `ratio` each way from `start`. */
function geometricAxis(name: string, start: number, ratio: number): Axis {
  return settingsAxis(
    indices(7).map((step) => ({ [name]: Number((start * pow(ratio, step - 3)).toPrecision(2)) })),
    3,
  );
}
