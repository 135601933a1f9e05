import type { Dispatch } from '../engine/dispatch';
import { DEFAULT_MEMORY_MB } from '../engine/function-memory';
import type { Invocation } from '../engine/invocations';
import { sum } from '../math/statistics';
import type { Ledger } from './ledger';
import { LIST_PRICES, type Prices } from './prices';

/** The quantities that AWS bills for. */
export interface Quantities {
  readonly gbSeconds: number;
  readonly invocations: number;
  readonly transitions: number;
  readonly reads: number;
  readonly writes: number;
  /** Of scratch. */
  readonly storageGbMonths: number;
}

export interface Charges extends Quantities {
  readonly usd: number;
  readonly lambdaUsd: number;
  readonly stepFunctionsUsd: number;
  /** For requests. */
  readonly s3Usd: number;
  readonly storageUsd: number;
  readonly eventBridgeUsd: number;
  /** That the bucket sends to EventBridge. */
  readonly events: number;
}

export interface Cost extends Charges {
  /**
   * Measured usage at list prices, never an actual bill. For a local run, it is what AWS would have charged for the
   * same usage.
   */
  readonly basis: 'estimate';
  readonly prices: Prices;
  readonly stages: readonly (Charges & { readonly name: string })[];
  readonly notCounted: readonly string[];
}

/** State transitions. `plan`: Plan and the Choice after it. `report`: Report, its Choice and the final state. */
export const TRANSITIONS = { plan: 2, report: 3 };

/**
 * Each lane is one Task state, and in a Distributed Map also a child workflow. `wave` is the Map, or the Choice after
 * a function that ran the job whole.
 */
const DISPATCH_TRANSITIONS: Readonly<Record<Dispatch, { wave: number; lane: number }>> = {
  'one-function': { wave: 1, lane: 1 },
  direct: { wave: 0, lane: 1 },
  inline: { wave: 1, lane: 1 },
  distributed: { wave: 1, lane: 2 },
};

/** The transitions of a wave in which nothing is retried, without those of planning it. */
export function waveTransitions(dispatch: Dispatch, lanes: number): number {
  return DISPATCH_TRANSITIONS[dispatch].wave + lanes * DISPATCH_TRANSITIONS[dispatch].lane;
}

/** Scratch that is not deleted expires after this long. */
export const SCRATCH_LIFETIME_DAYS = 7;
const SECONDS_PER_DAY = 86_400;
const DAYS_PER_MONTH = 30;

/**
 * The bucket sends an event when an object is created, and another when it is deleted or expires. This is an upper bound,
 * since a few writes are listings, or of results that are kept.
 */
const EVENTS_PER_WRITE = 2;

const NOT_COUNTED = [
  'the time and requests of an invocation that was killed, or that ended after its stage had',
  'the transitions of a lane that never ran to its end',
  'the last moments of each invocation, in which it writes its own record',
  "the run's own events, and a retraining's timer and the requests for its name",
  "the storage of inputs and results, logs, data transfer, and the command line's own requests",
];

export function computeCharges(used: Quantities, prices: Prices): Charges {
  const lambdaUsd = used.gbSeconds * prices.lambdaGbSecond + (used.invocations * prices.lambdaMillionRequests) / 1e6;
  const stepFunctionsUsd = (used.transitions * prices.thousandTransitions) / 1000;
  const s3Usd = (used.reads * prices.s3ThousandReads + used.writes * prices.s3ThousandWrites) / 1000;
  const storageUsd = used.storageGbMonths * (prices.s3GbMonth ?? LIST_PRICES.s3GbMonth);
  const events = EVENTS_PER_WRITE * used.writes;
  const eventBridgeUsd = (events * (prices.eventBridgeMillionEvents ?? LIST_PRICES.eventBridgeMillionEvents)) / 1e6;
  const usd = lambdaUsd + stepFunctionsUsd + s3Usd + storageUsd + eventBridgeUsd;
  return { usd, lambdaUsd, stepFunctionsUsd, s3Usd, storageUsd, eventBridgeUsd, ...used, events };
}

export function gbMonths(bytes: number, seconds: number): number {
  return (bytes / 2 ** 30) * (seconds / (DAYS_PER_MONTH * SECONDS_PER_DAY));
}

export function addQuantities(parts: readonly Quantities[]): Quantities {
  const total = (name: keyof Quantities): number => sum(parts.map((part) => part[name]));
  return {
    gbSeconds: total('gbSeconds'),
    invocations: total('invocations'),
    transitions: total('transitions'),
    reads: total('reads'),
    writes: total('writes'),
    storageGbMonths: total('storageGbMonths'),
  };
}

export function itemiseCost({ stages, scratchDeletedAt }: Ledger, prices: Prices): Cost {
  const items = stages
    .filter(({ invocations }) => invocations.length > 0)
    .map(({ name, invocations }) => ({
      name,
      ...computeCharges(billedQuantities(invocations, scratchDeletedAt), prices),
    }));
  return {
    ...computeCharges(addQuantities(items), prices),
    basis: 'estimate',
    prices,
    stages: items,
    notCounted: NOT_COUNTED,
  };
}

/**
 * Retries are counted from each lane's last attempt, because an attempt that was killed leaves no record. Scratch is
 * charged until `scratchDeletedAt`, or without it until it expires.
 */
export function billedQuantities(invocations: readonly Invocation[], scratchDeletedAt = Infinity): Quantities {
  const secondsStored = (since: number): number =>
    Math.min(Math.max(0, scratchDeletedAt - since) / 1000, SCRATCH_LIFETIME_DAYS * SECONDS_PER_DAY);
  const lastAttempts = new Map<string, Invocation>();
  for (const invocation of invocations) {
    const { lane, dispatch, retries = 0 } = invocation;
    const id = `${dispatch} ${lane}`;
    if (lane && retries >= (lastAttempts.get(id)?.retries ?? 0)) lastAttempts.set(id, invocation);
  }
  const waves = new Map<string, { dispatch: Dispatch; lanes: number }>();
  for (const [id, { dispatch = 'distributed', failure }] of lastAttempts) {
    const wave = id.slice(0, id.lastIndexOf('/'));
    // A function that fails to run the job whole goes straight back to the planner, as a direct lane does.
    const billedAs = dispatch === 'one-function' && failure !== undefined ? 'direct' : dispatch;
    waves.set(wave, { dispatch: billedAs, lanes: (waves.get(wave)?.lanes ?? 0) + 1 });
  }
  const laneTransitions = [...waves.values()].map(({ dispatch, lanes }) => waveTransitions(dispatch, lanes));
  const nonLaneInvocations = invocations.filter(({ lane }) => lane === undefined);
  const retries = sum([...lastAttempts.values()].map((attempt) => attempt.retries ?? 0));
  const nonLaneTransitions = nonLaneInvocations.map(({ role, failure }) =>
    role !== 'plan' && role !== 'report' ? 0 : failure !== undefined ? 1 : TRANSITIONS[role],
  );
  return {
    gbSeconds: sum(
      invocations.map(
        ({ startedAt, endedAt, initMs, role, memoryMb = DEFAULT_MEMORY_MB[role] }) =>
          ((endedAt - startedAt + initMs) / 1000) * (memoryMb / 1024),
      ),
    ),
    invocations: nonLaneInvocations.length + lastAttempts.size + retries,
    transitions: sum(nonLaneTransitions) + sum(laneTransitions) + retries,
    reads: sum(invocations.map(({ reads }) => reads)),
    writes: sum(invocations.map(({ writes }) => writes)),
    storageGbMonths: sum(
      invocations.map(({ scratchBytes = 0, startedAt }) => gbMonths(scratchBytes, secondsStored(startedAt))),
    ),
  };
}
