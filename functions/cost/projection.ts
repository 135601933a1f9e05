import type { FanOut } from '../engine/dispatch';
import type { TaskKind } from '../engine/stage';
import { computeCharges } from './bill';
import { type PlatformRange, PUBLISHED_RANGE } from './platform';
import type { Prices } from './prices';
import { type SimulatedRun, type SimulationSettings, simulateOneFunction, simulateWaves } from './run-simulation';
import type { ForecastMethod, Workload } from './workload';

// Projects a run's time and cost at other concurrencies, by simulating its tasks on a model of AWS.
//
// The knee of the time curve is where more concurrency stops paying off. Satopää, Albrecht, Irwin and Raghavan,
// "Finding a 'Kneedle' in a Haystack: Detecting Knee Points in System Behavior", 2011, take it to be the point of
// maximum curvature (see https://pypi.org/project/kneed). Shoal does not use their algorithm, but a threshold: the
// lowest concurrency whose time is within 10% of the fastest.

const CONCURRENCIES = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000];
/** The knee is the lowest concurrency whose time is within this factor of the fastest. */
const KNEE_TOLERANCE = 1.1;

export interface Scenario {
  /** The memory size of every task's Lambda. It defaults to the measured size, or else to the stack's default. */
  readonly memoryMb?: number;
  /** How many times larger the input is. */
  readonly scale?: number;
}

/** `seconds` and `cost` are the middles of their ranges. Results that are older than the ranges have only those two. */
export interface Forecast {
  readonly method?: ForecastMethod;
  readonly seconds: number;
  readonly cost: { readonly usd: number };
  readonly range?: { readonly seconds: readonly [number, number]; readonly usd: readonly [number, number] };
  readonly waves?: number;
  /** To S3. */
  readonly requests?: number;
  /** Read and written. */
  readonly bytes?: number;
}

export interface ProjectedPoint extends Scenario, Forecast {
  readonly concurrency: number;
  readonly measured: false;
}

/** `cheapest`, `fastest` and `knee` are concurrencies. */
export interface Projection extends Scenario, Pick<Forecast, 'method'> {
  /** In waves. */
  readonly points: readonly ProjectedPoint[];
  /** Present if the input is small enough for a stack to run the job in one function, at concurrency 1. */
  readonly oneFunction?: Forecast;
  /** A task was seen to use more memory than its function would have. */
  readonly mayNotFit?: boolean;
  readonly cheapest: number;
  readonly fastest: number;
  readonly knee: number;
}

export interface ProjectionSettings {
  readonly prices: Prices;
  /** `workload` is already at its scale. */
  readonly scenario?: Scenario;
  readonly platforms?: PlatformRange;
  readonly fanOut?: FanOut;
  /** Set if the job can run in one function. */
  readonly oneFunction?: { readonly kind: TaskKind; readonly inputBytes: number };
  /** The most memory that a task was seen to use. */
  readonly peakMb?: number;
}

/** Simulates a run's tasks on the model of AWS, at concurrencies up to 10,000. */
export function projectWorkload(
  { method, stages }: Workload,
  { prices, scenario = {}, platforms = PUBLISHED_RANGE, fanOut, oneFunction, peakMb = 0 }: ProjectionSettings,
): Projection {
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
    oneFunction: oneFunction && forecast((settings) => simulateOneFunction(stages, settings, oneFunction)),
    mayNotFit: peakMb > (scenario.memoryMb ?? Infinity) || undefined,
    cheapest: lowestConcurrency(({ cost }) => cost.usd === minUsd),
    fastest: lowestConcurrency(({ seconds }) => seconds === minSeconds),
    knee: lowestConcurrency(({ seconds }) => seconds <= KNEE_TOLERANCE * minSeconds),
  };
}

/** The choice to recommend: one function if that is about as quick as the knee, and otherwise the knee. */
export function recommendedPoint(
  { knee, oneFunction }: Omit<Projection, 'points'>,
  points: readonly ProjectedPoint[],
): Forecast & { concurrency: number; isOneFunction: boolean } {
  const atKnee = points.find(({ concurrency }) => concurrency === knee) as ProjectedPoint;
  return oneFunction && oneFunction.seconds <= KNEE_TOLERANCE * atKnee.seconds
    ? { ...oneFunction, concurrency: 1, isOneFunction: true }
    : { ...atKnee, isOneFunction: false };
}
