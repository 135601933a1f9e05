import { computeCharges } from '../../cost/bill';
import { LOCAL_PLATFORM, measuredRange } from '../../cost/platform';
import { LIST_PRICES } from '../../cost/prices';
import { simulateOneFunction, simulateWaves } from '../../cost/run-simulation';
import type { ForecastMethod, Workload } from '../../cost/workload';
import type { Receipt } from '../../engine/receipts';
import type { Job } from '../../jobs/schema/job';
import { sum } from '../../math/statistics';
import type { SucceededResult } from '../../report/result';
import { fitsOneFunction, oneFunctionKind, oneFunctionLimits } from '../one-function-limits';
import type { MeasuredRun } from '../projection';
import { forecastWorkload } from './workload';

export interface Estimate {
  readonly seconds: number;
  readonly cost: { readonly usd: number };
  readonly method: ForecastMethod;
}

/** The rounds of tuning after the first. */
const FURTHER_TUNING = /^(search|validate)-\d/;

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
  const platforms = isLocal ? [LOCAL_PLATFORM] : measuredRange(run.ledger);
  const inputBytes = sum(run.finished.map((stage) => stage.inputBytes ?? 0));
  const forecast = (
    variants: readonly Workload['stages'][],
    lanes?: Parameters<typeof simulateWaves>[2],
  ): { seconds: number; usd: number } => {
    const runs = variants.flatMap((stages) =>
      platforms.map((platform) =>
        lanes
          ? simulateWaves(stages, { platform }, lanes)
          : simulateOneFunction(stages, { platform }, { kind: oneFunctionKind(job), inputBytes }),
      ),
    );
    return {
      seconds: sum(runs.map(({ seconds }) => seconds)) / runs.length,
      usd: sum(runs.map((used) => computeCharges(used, job.prices ?? LIST_PRICES).usd)) / runs.length,
    };
  };
  const sampleLanes = { concurrency: Math.min(cores, run.job.concurrency ?? cores) };
  const part = forecast([forecastWorkload(sample, 1).stages], result.oneFunction ? undefined : sampleLanes);

  const { method, stages } = forecastWorkload(sample, 1, job);
  // A sample that was given one lane does not show the runner's default.
  const concurrency = Math.min(
    cores,
    job.concurrency ?? (sampleLanes.concurrency > 1 ? sampleLanes.concurrency : cores),
  );
  const limits = oneFunctionLimits(result.runner, concurrency);
  const isOneFunction =
    result.oneFunction &&
    fitsOneFunction(job, inputBytes, stages, limits) &&
    stages.every(({ tasks }) => sum(tasks.slice(1).map(({ cpuMs }) => cpuMs)) <= 1000 * limits.fanOutSeconds);
  // Whether tuning goes on is mostly chance on a sample, so the job is taken to be as likely to stop after one round.
  const variants = [stages, stages.filter(({ name }) => !FURTHER_TUNING.test(name))];
  const whole = forecast(variants, isOneFunction ? undefined : { concurrency, fanOut: job.fanOut });
  return {
    seconds: result.seconds + Math.max(0, whole.seconds - part.seconds),
    // A sample that outgrew one function ran in fewer waves than its forecast has.
    cost: { usd: whole.usd + Math.max(0, result.cost.usd - part.usd) },
    method,
  };
}

/** A laptop's tasks compete for its cores and borrow idle ones, which their CPU time does not show. */
function inWallTime(run: MeasuredRun): MeasuredRun {
  const timed = (task: Receipt): Receipt => ({ ...task, cpuMs: task.endedAt - task.startedAt });
  return { ...run, finished: run.finished.map((stage) => ({ ...stage, receipts: stage.receipts.map(timed) })) };
}
