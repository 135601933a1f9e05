import type { HeldOut } from '../dataset/split/held-out';
import type { ModelMetrics } from '../models/metrics/evaluator';
import type { MetricName } from '../models/metrics/names';
import type { PairedMetric } from '../models/metrics/paired-test';
import type { RegressionMetrics } from '../models/metrics/regression';
import type { ParquetColumn } from '../table/output/parquet-part';

interface BaseOutcome {
  /** The job, with the inferred columns filled in. */
  readonly job: object;
  readonly rejectedByReason: Readonly<Record<string, number>>;
  /** What the run inferred. */
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

interface StoredModel {
  /** Relative to the run's folder. */
  readonly path: string;
  readonly sha256: string;
}

/** A model's scores on the validation rows, when it was trained without them. */
export interface ValidationMetrics {
  readonly validationAccuracy?: number;
  /** The Brier score of its calibrated probabilities or, for regression, its mean squared error. Lower is better. */
  readonly validationLoss?: number;
  /** The run's `metric`. */
  readonly validationScore?: number;
}

/** One metric over the folds. A fold whose rows leave it undefined has a score of null, and is not counted. */
export interface Spread {
  /** Absent if no fold has a score. */
  readonly mean?: number;
  /** The sample standard deviation. Absent unless two folds have a score. */
  readonly deviation?: number;
  readonly scores: readonly (number | null)[];
}

/** Its own `mean`, `deviation` and `scores` are those of `metric`. */
export interface CrossValidation extends Spread {
  readonly folds: number;
  /** The test rows of each fold. */
  readonly rows: readonly number[];
  readonly metric: MetricName;
  readonly metrics: Readonly<Partial<Record<MetricName, Spread>>>;
}

/** A paired test, on the test rows, of the best model against the one that came next on the validation rows. */
export interface ModelComparison {
  readonly runnerUp: string;
  /** What was tested: the run's metric, or the nearest one that is a sum over rows. */
  readonly metric: PairedMetric;
  /** Whether the best model did better by it. */
  readonly isAhead: boolean;
  readonly pValue: number;
  readonly isSignificant: boolean;
}

export type ModelResult = ModelMetrics &
  StoredModel &
  ValidationMetrics & {
    readonly name: string;
    readonly model: string;
    /** For two classes: the probability from which the positive one is predicted, if it was tuned. */
    readonly threshold?: number;
    /** The same for each of several labels. */
    readonly thresholds?: Readonly<Record<string, number>>;
    readonly crossValidation?: CrossValidation;
    /** Its hyperparameters. For a blend, the weight of each model. */
    readonly settings: object;
    /** Its feature extraction settings. */
    readonly features: object;
    /** Its vocabulary size. */
    readonly terms: number;
    /** Set if it was not refitted on all the training rows: about how many its trial had. */
    readonly trialRows?: number;
    /** The hyperparameter search: each setting that was tried, with its validation scores. */
    readonly trials: readonly (ValidationMetrics & { readonly settings: object; readonly idf?: string })[];
    /** The file that has all of a decision tree's rules. */
    readonly rulesPath?: string;
    /** The first of those rules. */
    readonly rules?: readonly string[];
  };

/** Feature importances and error analysis for the best model, from a sample of the test rows. */
export interface ModelDiagnostics {
  /**
   * Feature importances: for each of the first classes, the terms or columns that count most in its favour. `strength`
   * is the importance, scaled so that the class's largest is 1.
   */
  readonly drivers: readonly {
    readonly label: string;
    readonly features: readonly { name: string; strength: number }[];
  }[];
  /** Error analysis: the most confident misclassifications or, for regression, the largest absolute errors. */
  readonly mistakes: readonly {
    readonly text: string;
    readonly actual: string;
    readonly predicted: string;
    readonly confidence?: number;
  }[];
  /** The number of test rows that were searched for `mistakes`. */
  readonly mistakesAmong: number;
}

export interface TrainOutcome extends BaseOutcome, ModelDiagnostics {
  readonly type: 'train';
  /** `read` is `train + test + rejected`. */
  readonly rows: Readonly<Record<'read' | 'train' | 'test' | 'rejected', number>>;
  /** The size of the validation set: the training rows on which hyperparameters and `best` are chosen. */
  readonly validationRows: number;
  /** Set if those are all the training rows, cross-validated in this many folds. */
  readonly validationFolds?: number;
  /** What chose the hyperparameters and `best`. A result of an earlier release lacks it. */
  readonly metric?: MetricName;
  /** Of two classes, the one that thresholds, ROC AUC and average precision refer to. */
  readonly positive?: string;
  /** The class distribution: the number of accepted rows with each label. */
  readonly labels: Readonly<Record<string, number>>;
  /** The order of the confusion matrices' rows and columns. */
  readonly classes: readonly string[];
  /** For a text and the default models: an estimate of the seconds of one core that `--preset best` would add. */
  readonly encodingSeconds?: number;
  /** The best model's vocabulary size. */
  readonly terms: number;
  readonly shards: number;
  /** The majority-class baseline or, for regression, that of always predicting the training mean. */
  readonly baseline:
    | { readonly label: string; readonly accuracy: number }
    | ({ readonly value: number } & RegressionMetrics);
  readonly models: readonly ModelResult[];
  readonly best: string;
  readonly comparison?: ModelComparison;
  /** A result of an earlier release lacks it. */
  readonly heldOut?: HeldOut;
  /** Present if a drop under `datasets/` started the run. */
  readonly promotion?: Promotion;
}

export interface Promotion {
  readonly name: string;
  readonly isPromoted: boolean;
  readonly reason: string;
  /** The version that the model became. */
  readonly version?: number;
  /** What was live as the run began. */
  readonly live?: { readonly runId: string; readonly version: number };
  /** On the test rows that neither model trained on. */
  readonly comparison?: Readonly<Partial<Record<'score' | 'liveScore', number>>> & {
    readonly rows: number;
    readonly metric: MetricName;
    readonly pValue: number;
  };
}

export type ComparedModel = ModelMetrics &
  StoredModel & {
    /** A or B. */
    readonly name: string;
    readonly model: string;
    /** Those that have a label. */
    readonly rows: number;
    readonly classes?: readonly string[];
  };

/** A row, its label, and what each model predicts. */
export type Disagreement = Readonly<Record<'text' | 'actual' | 'a' | 'b', string>>;

export interface CompareOutcome extends BaseOutcome {
  readonly type: 'compare';
  readonly rows: PredictOutcome['rows'];
  readonly metric: MetricName;
  readonly positive?: string;
  /** Their paths are in full. */
  readonly models: readonly ComparedModel[];
  /** A, unless B has the better score. */
  readonly best: string;
  readonly comparison: ModelComparison;
  /** B is behind by more than chance. */
  readonly isWorse: boolean;
  /** For each class that has rows: B's scores less A's. */
  readonly changes: Readonly<Record<string, Readonly<Record<'precision' | 'recall' | 'f1' | 'support', number>>>>;
  /** The number of rows in `disagreements/`. */
  readonly disagreements: number;
  readonly examples: readonly Disagreement[];
}

export interface DriftScore {
  readonly name: string;
  /** The population stability index against the training rows. On few rows it is high by chance. */
  readonly psi: number;
  /** It is large, and beyond chance. */
  readonly hasDrifted: boolean;
}

export interface Drift {
  /** A text has the worse of the scores of its length and of its unseen words. */
  readonly columns: readonly DriftScore[];
  readonly predictions: DriftScore;
}

export interface PredictOutcome extends BaseOutcome {
  readonly type: 'predict';
  readonly model: string;
  readonly rows: Readonly<Record<'read' | 'scored' | 'rejected', number>>;
  /** The number of rows predicted as each label. */
  readonly predicted: Readonly<Record<string, number>>;
  /** Of two classes, the positive one, and the threshold if one was applied. */
  readonly positive?: string;
  readonly threshold?: number;
  /** Absent if the model or the result is of an earlier release. */
  readonly drift?: Drift;
  /** Those of the predictions, if they are Parquet. */
  readonly columns?: readonly ParquetColumn[];
  /** Over the rows that have a label, if any do. */
  readonly metrics?: ModelMetrics & { readonly rows: number };
  /** The order of the confusion matrix. */
  readonly classes?: readonly string[];
}

export interface Cluster {
  readonly size: number;
  /** The centroid: its numeric columns in their original units, and its highest-weighted categories and terms. */
  readonly centre: Readonly<Record<string, number>>;
  /** Summary statistics of each numeric column. `deviation` is the sample standard deviation. */
  readonly columns: Readonly<Record<string, Readonly<Record<'count' | 'mean' | 'deviation' | 'min' | 'max', number>>>>;
}

export interface Clustering extends StoredModel {
  readonly k: number;
  /** Inertia: the sum of the rows' squared distances from their centroids, after scaling. */
  readonly sumOfSquares: number;
  readonly clusters: readonly Cluster[];
}

export interface ClusterOutcome extends BaseOutcome {
  readonly type: 'cluster';
  readonly rows: Readonly<Record<'read' | 'clustered' | 'rejected', number>>;
  /** The k that rows were assigned by. For a range of k, it is chosen by the elbow method. */
  readonly k: number;
  readonly clusterings: readonly Clustering[];
}

export interface InspectedTable {
  readonly name: string;
  /** The detected format and dialect, keyed by the job fields that override them. */
  readonly detected: Readonly<Record<string, string | number | boolean>>;
  /** Their names, or their positions from 1 where there is no header. */
  readonly columns: readonly (string | number)[];
  readonly firstRows: readonly (readonly string[])[];
}

export interface InspectOutcome
  extends Omit<BaseOutcome, 'rejectedByReason'>,
    Partial<Pick<TrainOutcome, 'rejectedByReason' | 'labels'>> {
  readonly type: 'inspect';
  /** The first few of the `tableCount` tables. */
  readonly tables: readonly InspectedTable[];
  readonly tableCount: number;
  /** Absent, like `labels`, when the user still has to name the label or text column. */
  readonly rows?: Readonly<Record<'read' | 'accepted' | 'rejected', number>>;
}

/** The outcome of a job whose result is a table, written as part files in `output/`. */
export interface TableOutcome extends BaseOutcome {
  readonly rows: Readonly<Record<'read' | 'rejected' | 'written', number>>;
  readonly columns: readonly string[];
  /** Its first 1,000 rows. */
  readonly preview: readonly (readonly unknown[])[];
}

export interface SqlOutcome extends TableOutcome {
  readonly type: 'sql';
  readonly types: readonly string[];
  /** The query plan: what the tasks of each stage do, and why. */
  readonly plan: readonly { readonly name: string; readonly description: string; readonly sql: string }[];
}

export interface MapReduceOutcome extends TableOutcome {
  readonly type: 'mapreduce';
  readonly counters: Readonly<Record<string, number>>;
  /** The number of sorted runs that reducers spilled to disk because they did not fit in memory. */
  readonly spills: number;
}

export type Outcome =
  TrainOutcome | PredictOutcome | CompareOutcome | ClusterOutcome | InspectOutcome | SqlOutcome | MapReduceOutcome;

export function hasDrifted(drift: Drift | undefined): boolean {
  return drift !== undefined && [drift.predictions, ...drift.columns].some((score) => score.hasDrifted);
}

export function bestModelOf({ models, best }: Pick<TrainOutcome, 'models' | 'best'>): ModelResult {
  return models.find(({ name }) => name === best) as ModelResult;
}
