import { computeCharges } from '../cost/bill';
import type { Ledger } from '../cost/ledger';
import { measuredRange, PUBLISHED_RANGE } from '../cost/platform';
import { LIST_PRICES } from '../cost/prices';
import { type Forecast, KNEE_TOLERANCE, type ProjectedPoint, type Projection, type Scenario } from '../cost/projection';
import { type SimulatedRun, type SimulationSettings, simulateOneFunction, simulateWaves } from '../cost/run-simulation';
import { measuredWorkload, type Workload } from '../cost/workload';
import type { FinishedStage } from '../engine/receipts';
import type { Job } from '../jobs/schema/job';
import { sum } from '../math/statistics';
import { fitsOneFunction, oneFunctionKind, oneFunctionLimits } from './one-function-limits';

const CONCURRENCIES = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000];

/** A run that succeeded, to project from. */
export interface MeasuredRun {
  readonly job: Job;
  readonly ledger: Ledger;
  readonly finished: readonly FinishedStage[];
  /** It ran on AWS itself, so its latencies replace the published ones. */
  readonly isOnAws: boolean;
}

/** Simulates a run on the model of AWS at each concurrency. For a scenario with a `scale`, pass its workload. */
export function projectRun(
  { job, ledger, finished, isOnAws }: MeasuredRun,
  scenario: Scenario = {},
  { method, stages }: Workload = measuredWorkload(ledger),
): Projection {
  const inputBytes = (scenario.scale ?? 1) * sum(finished.map((stage) => stage.inputBytes ?? 0));
  const peakMb = ledger.stages.flatMap(({ tasks }) => tasks).reduce((peak, task) => Math.max(peak, task.peakMb), 0);
  const platforms = isOnAws ? measuredRange(ledger) : PUBLISHED_RANGE;
  const { prices = LIST_PRICES, fanOut } = job;
  const forecast = (simulate: (settings: SimulationSettings) => SimulatedRun): Forecast => {
    const [fast, slow] = platforms.map((platform) => simulate({ platform, memoryMb: scenario.memoryMb }));
    const usd = [computeCharges(fast, prices).usd, computeCharges(slow, prices).usd] as const;
    return {
      method,
      seconds: (fast.seconds + slow.seconds) / 2,
      cost: { usd: (usd[0] + usd[1]) / 2 },
      range: { seconds: [fast.seconds, slow.seconds], usd },
      waves: fast.waves,
      requests: fast.reads + fast.writes,
      bytes: Math.round(fast.bytes),
    };
  };
  const points = CONCURRENCIES.map(
    (concurrency): ProjectedPoint => ({
      concurrency,
      ...scenario,
      ...forecast((settings) => simulateWaves(stages, settings, { concurrency, fanOut })),
      measured: false,
    }),
  );
  const minSeconds = Math.min(...points.map(({ seconds }) => seconds));
  const minUsd = Math.min(...points.map(({ cost }) => cost.usd));
  const lowestConcurrency = (predicate: (point: ProjectedPoint) => boolean): number =>
    (points.find(predicate) as ProjectedPoint).concurrency;
  return {
    ...scenario,
    method,
    points,
    oneFunction: fitsOneFunction(job, inputBytes, stages, oneFunctionLimits('stack', 1))
      ? forecast((settings) => simulateOneFunction(stages, settings, { kind: oneFunctionKind(job), inputBytes }))
      : undefined,
    mayNotFit: peakMb > (scenario.memoryMb ?? Infinity) || undefined,
    cheapest: lowestConcurrency(({ cost }) => cost.usd === minUsd),
    fastest: lowestConcurrency(({ seconds }) => seconds === minSeconds),
    knee: lowestConcurrency(({ seconds }) => seconds <= KNEE_TOLERANCE * minSeconds),
  };
}
