import type { Ledger } from '../cost/ledger';
import { measuredRange } from '../cost/platform';
import { LIST_PRICES } from '../cost/prices';
import { type Projection, projectWorkload, type Scenario } from '../cost/projection';
import { measuredWorkload, type Workload } from '../cost/workload';
import type { FinishedStage } from '../engine/receipts';
import type { Job } from '../jobs/schema/job';
import { sum } from '../math/statistics';
import { MAX_SCRATCH_BYTES, oneFunctionKind, oneFunctionLimits } from './one-function-limits';

/** A run that succeeded, to project from. */
export interface MeasuredRun {
  readonly job: Job;
  readonly ledger: Ledger;
  readonly finished: readonly FinishedStage[];
  /** It ran on AWS itself, so its latencies replace the published ones. */
  readonly isOnAws: boolean;
}

/** For a scenario with a `scale`, pass the `workload` at that scale. */
export function projectRun(
  { job, ledger, finished, isOnAws }: MeasuredRun,
  scenario: Scenario = {},
  workload: Workload = measuredWorkload(ledger),
): Projection {
  const inputBytes = (scenario.scale ?? 1) * sum(finished.map((stage) => stage.inputBytes ?? 0));
  const scratchBytes = sum(
    workload.stages.map(({ tasks, copies }) => copies * sum(tasks.map((task) => task.scratchBytes))),
  );
  const fitsOneFunction =
    job.fanOut !== 'always' &&
    inputBytes <= oneFunctionLimits('stack', 1).maxInputBytes &&
    scratchBytes <= MAX_SCRATCH_BYTES;
  return projectWorkload(workload, {
    prices: job.prices ?? LIST_PRICES,
    scenario,
    platforms: isOnAws ? measuredRange(ledger) : undefined,
    fanOut: job.fanOut,
    oneFunction: fitsOneFunction ? { kind: oneFunctionKind(job), inputBytes } : undefined,
    peakMb: ledger.stages.flatMap(({ tasks }) => tasks).reduce((peak, { peakMb }) => Math.max(peak, peakMb), 0),
  });
}
