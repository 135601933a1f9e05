import type { Dispatch } from '../engine/dispatch';
import type { Invocation } from '../engine/invocations';
import { groupBy } from '../math/grouping';
import { median, sum } from '../math/statistics';
import type { Ledger } from './ledger';

/** The speed of S3, Lambda and Step Functions. */
export interface Platform {
  /** The latency of a small request. */
  readonly readSeconds: number;
  readonly writeSeconds: number;
  /** For one function. */
  readonly readBytesPerSecond: number;
  readonly writeBytesPerSecond: number;
  /** Signing a request and handling its response. */
  readonly requestCpuMs: number;
  /** A smaller function than this gives its one thread a share of a core in proportion. */
  readonly fullSpeedMb: number;
  readonly timeoutSeconds: number;
  readonly coldStartSeconds: number;
  /** From the end of one function to the start of the next, when only a Choice state is between them. */
  readonly stepSeconds: number;
  /** What a wave's Map adds to the two steps into and out of it. */
  readonly mapSeconds: Readonly<Record<Dispatch, number>>;
}

/** The quickest and the slowest that the platform is taken to be. */
export type PlatformRange = readonly [fast: Platform, slow: Platform];

/** A Distributed Map starts this many Standard child workflows a second. Lambda itself scales no slower. */
export const CHILDREN_PER_SECOND = 100;

const MIB = 2 ** 20;
const PUBLISHED = {
  readBytesPerSecond: 78e6,
  writeBytesPerSecond: 50 * MIB,
  coldStartSeconds: 0.45,
  requestCpuMs: 3,
  // One thread runs about 14% slower at 1,769 MB, which is nominally a whole vCPU.
  fullSpeedMb: 2020,
  timeoutSeconds: 900,
};

/** docs/cost.md says where each figure comes from. */
export const PUBLISHED_RANGE: PlatformRange = [
  {
    ...PUBLISHED,
    readSeconds: 0.027,
    writeSeconds: 0.06,
    stepSeconds: 0.03,
    mapSeconds: { 'one-function': 0, direct: 0, inline: 0.03, distributed: 0.2 },
  },
  {
    ...PUBLISHED,
    readSeconds: 0.2,
    writeSeconds: 0.2,
    stepSeconds: 0.2,
    mapSeconds: { 'one-function': 0, direct: 0, inline: 0.5, distributed: 7 },
  },
];

/** Threads and a folder. Whatever a task waits for there is in its own time. */
export const LOCAL_PLATFORM: Platform = {
  readSeconds: 0,
  writeSeconds: 0,
  readBytesPerSecond: Infinity,
  writeBytesPerSecond: Infinity,
  requestCpuMs: 0,
  fullSpeedMb: 0,
  timeoutSeconds: Infinity,
  coldStartSeconds: 0,
  stepSeconds: 0,
  mapSeconds: { 'one-function': 0, direct: 0, inline: 0, distributed: 0 },
};

/** Fewer timed requests than this say too little about their latency. */
const MIN_TIMED_REQUESTS = 5;

/** The published range, narrowed to whatever a run on a stack measured. */
export function measuredRange(ledger: Ledger): PlatformRange {
  const invocations = ledger.stages.flatMap((stage) => stage.invocations);
  const total = (name: 'timedReads' | 'readLatencyMs' | 'timedWrites' | 'writeLatencyMs'): number =>
    sum(invocations.map((invocation) => invocation[name] ?? 0));
  const meanSeconds = (ms: number, count: number): number | undefined =>
    count < MIN_TIMED_REQUESTS ? undefined : ms / count / 1000;
  const coldStarts = invocations.flatMap(({ initMs }) => (initMs > 0 ? initMs / 1000 : []));
  const gaps = groupBy(waveGaps(invocations), ({ dispatch }) => dispatch);
  const narrow = (published: Platform): Platform => {
    const stepSeconds = medianOf(stepGaps(invocations)) ?? published.stepSeconds;
    const mapSeconds = [...gaps].map(([dispatch, waves]) => [
      dispatch,
      Math.max(0, median(waves.map(({ seconds }) => seconds)) - 2 * stepSeconds),
    ]);
    return {
      ...published,
      readSeconds: meanSeconds(total('readLatencyMs'), total('timedReads')) ?? published.readSeconds,
      writeSeconds: meanSeconds(total('writeLatencyMs'), total('timedWrites')) ?? published.writeSeconds,
      coldStartSeconds: medianOf(coldStarts) ?? published.coldStartSeconds,
      stepSeconds,
      mapSeconds: { ...published.mapSeconds, ...Object.fromEntries(mapSeconds) },
    };
  };
  return [narrow(PUBLISHED_RANGE[0]), narrow(PUBLISHED_RANGE[1])];
}

function medianOf(values: readonly number[]): number | undefined {
  return values.length > 0 ? median(values) : undefined;
}

/** The seconds in which neither function ran. The first one spent a write's latency on its own record. */
function gapSeconds(before: Invocation, after: Invocation): number {
  const recordMs = before.timedWrites ? (before.writeLatencyMs ?? 0) / before.timedWrites : 0;
  return Math.max(0, after.startedAt - after.initMs - before.endedAt - recordMs) / 1000;
}

/** The gap before the report, which has no Map in it. */
function stepGaps(invocations: readonly Invocation[]): number[] {
  const [before, last] = invocations.toSorted((a, b) => a.startedAt - b.startedAt).slice(-2);
  return last?.role === 'report' ? [gapSeconds(before, last)] : [];
}

/** For each wave, the gap from the planner to its first lane, plus that from its last lane to the planner. */
function waveGaps(invocations: readonly Invocation[]): { dispatch: Dispatch; seconds: number }[] {
  const inOrder = invocations.toSorted((a, b) => a.startedAt - b.startedAt);
  const planners = [...inOrder.keys()].filter((index) => inOrder[index].role === 'plan');
  return planners.slice(1).flatMap((next, wave) => {
    const lanes = inOrder.slice(planners[wave] + 1, next).filter(({ lane }) => lane !== undefined);
    if (lanes.length === 0 || lanes.some(({ retries }) => retries)) return [];
    const last = lanes.reduce((latest, lane) => (lane.endedAt > latest.endedAt ? lane : latest));
    const seconds = gapSeconds(inOrder[planners[wave]], lanes[0]) + gapSeconds(last, inOrder[next]);
    return { dispatch: lanes[0].dispatch ?? 'distributed', seconds };
  });
}
