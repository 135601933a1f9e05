import type { Progress } from '../functions/engine/progress';
import type { Job, JobFields } from '../functions/jobs/schema/job';
import type { LabelMetrics } from '../functions/models/metrics/evaluator';
import type { RegressionMetrics } from '../functions/models/metrics/regression';
import type { ModelResult, Outcome, TrainOutcome } from '../functions/report/outcomes';
import type { FailedResult, SucceededResult } from '../functions/report/result';

export type JobType = Job['type'];

/** A job, with the fields of a job file. */
export type RunJob<Type extends JobType = JobType> = JobFields[Type];

export interface RunOptions {
  /**
   * The folder for the results, or an `s3://` prefix.
   * @default shoal-runs/<run id>
   */
  readonly out?: string;
  /**
   * Replaces the results that `out` already holds.
   * @default false
   */
  readonly overwrite?: boolean;
  /**
   * The name of a deployed stack to run on.
   * @default this machine
   */
  readonly stack?: string;
  /**
   * The folder that holds the models' names.
   * @default shoal-models
   */
  readonly registry?: string;
  /** Cancels the run, which can then be resumed. */
  readonly signal?: AbortSignal;
  /** Called as each stage ends, and about twice a second. */
  readonly onProgress?: ProgressListener;
}

export interface RunProgress extends Progress {
  readonly runId: string;
  /** What is being done before the first stage, such as an upload. */
  readonly message?: string;
}

export type ProgressListener = (progress: RunProgress) => void;

/** It is not enumerable, so a result turned into JSON is the run's result.json. */
export interface InFolder {
  /** Where the results are. An `inspect` job, or a query with `explain`, has none unless `out` is given. */
  readonly folder: string;
}

type TrainedModels<IsRegression> = {
  readonly models: readonly Extract<ModelResult, IsRegression extends true ? RegressionMetrics : LabelMetrics>[];
};

export type RunResult<Type extends JobType = JobType, IsRegression extends boolean = false> = InFolder &
  (Type extends 'train'
    ? Omit<SucceededResult<TrainOutcome>, 'models'> & TrainedModels<IsRegression>
    : SucceededResult<Extract<Outcome, { readonly type: Type }>>);

/** A run that began and did not succeed. One that was cancelled has the name "AbortError", as other APIs' errors do. */
export class RunError extends Error {
  override readonly name: 'RunError' | 'AbortError';
  readonly kind: FailedResult['error']['kind'];

  constructor(readonly result: FailedResult & InFolder) {
    super(result.error.message);
    this.kind = result.error.kind;
    this.name = this.kind === 'cancelled' ? 'AbortError' : 'RunError';
  }
}
