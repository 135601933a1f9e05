import { naiveBayes } from './bayes/naive-bayes';
import { centring } from './dense/centring';
import { mlp } from './dense/mlp';
import { word2vec } from './dense/word2vec';
import { kMeans } from './k-means';
import { logisticRegression } from './linear/logistic-regression';
import { ridge } from './linear/ridge';
import { svm } from './linear/svm';
import type { Learner, Model } from './model';
import { nearestNeighbours } from './nearest-neighbours';
import { withOneVsRest } from './one-vs-rest';
import { decisionTree } from './trees/decision-tree';
import { gradientBoosting } from './trees/gradient-boosting';
import { randomForest } from './trees/random-forest';

const CLASSIFIERS = {
  nb: withOneVsRest(naiveBayes as unknown as Model),
  svm: withOneVsRest(svm as unknown as Model),
  logreg: withOneVsRest(logisticRegression as unknown as Model),
  ridge,
  knn: nearestNeighbours,
  tree: decisionTree,
  forest: randomForest,
  boost: gradientBoosting,
  mlp,
};

export type ClassifierName = keyof typeof CLASSIFIERS;
export type ModelName = ClassifierName | 'kmeans';
export type LearnerName = ModelName | 'word2vec' | 'centring';

/** What a job calls the model whose members are its other models. */
export const BLEND = 'blend';

export const CLASSIFIER_NAMES = Object.keys(CLASSIFIERS) as ClassifierName[];

/** Hyperparameters arrive as JSON that the job schema has validated, so each model's own types are erased here. */
export const MODELS = { ...CLASSIFIERS, kmeans: kMeans } as unknown as Readonly<Record<ModelName, Model>>;
/** Besides the models, what sources learn from the training rows. */
export const LEARNERS = { ...MODELS, word2vec, centring } as unknown as Readonly<Record<LearnerName, Learner>>;
