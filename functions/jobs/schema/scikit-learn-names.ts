import { CLASSIFIER_NAMES, type ClassifierName, MODELS } from '../../models/registry';
import { NESTED_FIELDS } from './features';

/** Shoal's field for each of scikit-learn's parameters. Where there are several, it depends on the estimator. */
const FIELDS_BY_PARAMETER: Readonly<Record<string, readonly string[]>> = {
  C: ['c'],
  max_iter: ['maxIterations', 'trees', 'epochs'],
  n_neighbors: ['k'],
  n_estimators: ['trees'],
  max_features: ['maxTerms', 'columnShare'],
  max_depth: ['maxDepth'],
  min_samples_leaf: ['minLeaf'],
  max_leaf_nodes: ['leaves'],
  learning_rate: ['learningRate'],
  learning_rate_init: ['learningRate'],
  l2_regularization: ['l2'],
  hidden_layer_sizes: ['hidden'],
  class_weight: ['classWeight'],
  n_clusters: ['k'],
  init: ['start'],
  n_init: ['restarts'],
  random_state: ['seed'],
  n_jobs: ['concurrency'],
  min_df: ['minDf'],
  ngram_range: ['wordGrams'],
  analyzer: ['charGrams'],
  stop_words: ['stopWords'],
  n_features: ['hashing'],
  binary: ['tf'],
  sublinear_tf: ['tf'],
  use_idf: ['idf'],
  smooth_idf: ['idf'],
};

/** The job's own fields among those above. */
const TOP_LEVEL_FIELDS = ['seed', 'concurrency'];

const MODELS_BY_ESTIMATOR: readonly (readonly [estimator: RegExp, model: ClassifierName])[] = [
  [/^(Multinomial|Complement|Bernoulli|Gaussian)NB$/i, 'nb'],
  [/^(Ridge|LinearRegression)$/i, 'ridge'],
  [/^(LinearSVC|SGDClassifier)$/i, 'svm'],
  [/^LogisticRegression$/i, 'logreg'],
  [/^KNeighborsClassifier$/i, 'knn'],
  [/^DecisionTree(Classifier|Regressor)?$/i, 'tree'],
  [/^RandomForest(Classifier|Regressor)?$/i, 'forest'],
  [/^(Hist)?GradientBoosting(Classifier|Regressor)?$/i, 'boost'],
  [/^MLPClassifier$/i, 'mlp'],
];

/**
 * Tells a user who wrote scikit-learn's name for a setting, in snake or camel case, what Shoal calls it, and where it
 * goes if that is not among `fields`, those of the object that it was written in.
 */
export function translateParameter(key: string, fields: readonly string[]): string | undefined {
  const withoutSeparators = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();
  const parameter = Object.keys(FIELDS_BY_PARAMETER).find((name) => withoutSeparators(name) === withoutSeparators(key));
  if (parameter === undefined) return undefined;
  const candidates = FIELDS_BY_PARAMETER[parameter];
  const sibling = candidates.find((field) => fields.includes(field));
  // A name that is Shoal's own, in the wrong place, needs no translation.
  if (sibling === undefined && candidates.includes(key)) return undefined;
  const field = sibling ?? candidates[0];
  const place = sibling === undefined ? placeOf(field, parameter) : '';
  return `scikit-learn's ${parameter} is "${field}" in Shoal${place}.`;
}

function placeOf(field: string, parameter: string): string {
  if (TOP_LEVEL_FIELDS.includes(field)) return ', at the top of the job';
  if (NESTED_FIELDS.features.includes(field)) return ', inside "features"';
  if (field === 'classWeight') return ', at the top of a train job';
  const models = CLASSIFIER_NAMES.filter((model) => field in MODELS[model].settings);
  return models.length === 0 || parameter === 'n_clusters'
    ? ', at the top of a cluster job'
    : `, a setting of ${models.join(' or ')} in "models"`;
}

/** Shoal's model for the name of one of scikit-learn's estimators. */
export function translateEstimator(name: string): ClassifierName | undefined {
  return MODELS_BY_ESTIMATOR.find(([estimator]) => estimator.test(name.replace(/[-_ ]/g, '')))?.[1];
}
