import { computeCharges } from '../../cost/bill';
import { LOCAL_PLATFORM, measuredRange } from '../../cost/platform';
import { LIST_PRICES } from '../../cost/prices';
import { simulateWaves } from '../../cost/run-simulation';
import type { ForecastMethod } from '../../cost/workload';
import type { Receipt } from '../../engine/receipts';
import type { Job } from '../../jobs/schema/job';
import type { SucceededResult } from '../../report/result';
import type { MeasuredRun } from '../projection';
import { forecastWorkload } from './workload';

export interface Estimate {
  readonly seconds: number;
  readonly cost: { readonly usd: number };
  readonly method: ForecastMethod;
}

/**
 * The time and cost of `job` on the runner that ran a sample of its rows. They are the sample's own, plus the difference
 * between the forecasts of the two, so that what a forecast leaves out, such as starting threads, is counted once.
 */
export function estimateFromSample(
  job: Job,
  { run, result }: { run: MeasuredRun; result: SucceededResult },
  cores = Infinity,
): Estimate {
  const isLocal = result.runner === 'local';
  const sample = isLocal ? inWallTime(run) : run;
  const settings = { platform: isLocal ? LOCAL_PLATFORM : measuredRange(run.ledger)[0] };
  const lanes = { concurrency: Math.min(cores, run.job.concurrency ?? cores), fanOut: job.fanOut };
  const [part, whole] = [run.job, job].map((target) => {
    const { method, stages } = forecastWorkload(sample, 1, target);
    const simulated = simulateWaves(stages, settings, lanes);
    return { method, seconds: simulated.seconds, usd: computeCharges(simulated, job.prices ?? LIST_PRICES).usd };
  });
  return {
    seconds: result.seconds + Math.max(0, whole.seconds - part.seconds),
    cost: { usd: result.cost.usd + whole.usd - part.usd },
    method: whole.method,
  };
}

/** A laptop's tasks compete for its cores and borrow idle ones, which their CPU time does not show. */
function inWallTime(run: MeasuredRun): MeasuredRun {
  const timed = (task: Receipt): Receipt => ({ ...task, cpuMs: task.endedAt - task.startedAt });
  return { ...run, finished: run.finished.map((stage) => ({ ...stage, receipts: stage.receipts.map(timed) })) };
}
