import type { ForecastMethod } from './workload';

// The knee of the time curve is where more concurrency stops paying off. Satopää, Albrecht, Irwin and Raghavan,
// "Finding a 'Kneedle' in a Haystack: Detecting Knee Points in System Behavior", 2011, take it to be the point of
// maximum curvature (see https://pypi.org/project/kneed). Shoal does not use their algorithm, but a threshold: the
// lowest concurrency whose time is within 10% of the fastest.

/** The knee is the lowest concurrency whose time is within this factor of the fastest. */
export const KNEE_TOLERANCE = 1.1;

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

/** `cheapest`, `fastest` and `knee` are concurrencies, among the `points`. */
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
