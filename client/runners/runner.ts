import type { Stores } from '../../functions/engine/stage';
import type { Store } from '../../functions/engine/stores/store';
import type { Job } from '../../functions/jobs/schema/job';
import type { Result, RunnerName } from '../../functions/report/result';
import type { ProgressListener } from '../run-types';

export interface StartOptions {
  readonly onProgress?: ProgressListener;
  /** An earlier run on the same runner, whose feature vectors may be reused. */
  readonly reuseRunId?: string;
  /** Later runs will name this one as their `reuseRunId`. */
  readonly keepsScratch?: boolean;
}

/** Runs jobs, on this machine or on a deployed stack. The signal that it was opened with cancels them. */
export interface Runner {
  readonly name: RunnerName;
  /** The machine's cores, if all lanes share this machine: in a local run, or on an emulated stack. */
  readonly cores?: number;
  /** The store for the bucket of an `s3://` address. Only a stack has one. */
  storeFor?(address: string): Store;
  run(id: string, job: Job, options: StartOptions): Promise<Result>;
  resume(id: string, maxCostUsd: number | undefined, onProgress: ProgressListener): Promise<Result>;
  /** A finished run's records stay in its scratch until its draft is discarded or, on a stack, until they expire. */
  stores(id: string): Stores;
  /** Downloads a run's results into its draft folder. */
  downloadResults(id: string): Promise<void>;
}
