/** `always` turns off the shortcuts that run a job in one function, or a wave of one lane without a Map. */
export const FAN_OUT_MODES = ['auto', 'always'] as const;
export type FanOut = (typeof FAN_OUT_MODES)[number];

/** How the state machine runs a wave: as one Task state, an inline Map or a Distributed Map. */
export type WaveDispatch = 'direct' | 'inline' | 'distributed';
/** With `one-function` there is no wave. One function runs the rest of the job. */
export type Dispatch = WaveDispatch | 'one-function';

/** The most items that an inline Map runs at once. */
export const MAX_INLINE_LANES = 40;
/** Work that can be cut at will is cut into this many tasks, which leaves an inline Map room for a few others. */
export const PREFERRED_LANES = 32;

/**
 * A run ends when it has added this many events to its execution's history. The rest of the 25,000 that a history holds
 * is for the retries of the planner and the report, which are not counted.
 */
export const MAX_HISTORY_EVENTS = 20_000;
/** Inline Maps stop at this many, which leaves room for hundreds of Distributed waves. */
const MAX_EVENTS_WITH_INLINE = 12_500;

/**
 * How often the state machine retries a lane outside a Distributed Map, by kind of error. Each retry adds to the
 * execution's history, so a long wait for Lambda's concurrency is left to a Distributed Map, whose children have their own.
 */
export const LANE_RETRIES = { throttled: 3, transient: 6, killed: 1, other: 3 } as const;
export const MAX_LANE_RETRIES = Object.values(LANE_RETRIES).reduce((total: number, count) => total + count, 0);

/** Scheduled, started, and succeeded or failed. */
const EVENTS_PER_ATTEMPT = 3;
/** The Plan state with one attempt, and the Choice after it. */
const PLANNING_EVENTS = 7;
/** `fault` is for the states that turn a lost lane's error into a code. */
const EVENTS: Readonly<Record<Dispatch, { wave: number; lane: number; retry: number; fault: number }>> = {
  'one-function': { wave: 2, lane: 5, retry: EVENTS_PER_ATTEMPT, fault: 0 },
  direct: { wave: 0, lane: 5, retry: EVENTS_PER_ATTEMPT, fault: 0 },
  inline: { wave: 4, lane: 7, retry: EVENTS_PER_ATTEMPT, fault: 4 },
  distributed: { wave: 6, lane: 0, retry: 0, fault: 0 },
};

export interface DispatchContext {
  readonly fanOut?: FanOut;
  /** The events in the execution's history so far. */
  readonly events?: number;
  /** The last wave lost a lane to throttling. */
  readonly wasThrottled?: boolean;
}

/** The quickest and cheapest dispatch that is safe for a wave of this many lanes. */
export function chooseDispatch(lanes: number, { fanOut, events = 0, wasThrottled }: DispatchContext): WaveDispatch {
  if (wasThrottled || lanes > MAX_INLINE_LANES) return 'distributed';
  if (lanes === 1 && fanOut !== 'always') return 'direct';
  const worstCase = waveEvents('inline', lanes) + retryEvents('inline', 0, lanes);
  return events + worstCase <= MAX_EVENTS_WITH_INLINE ? 'inline' : 'distributed';
}

/** The history events of planning a wave and running it, if nothing is retried. */
export function waveEvents(dispatch: Dispatch, lanes: number): number {
  return PLANNING_EVENTS + EVENTS[dispatch].wave + lanes * EVENTS[dispatch].lane;
}

/** The events that a wave's retries added. A lost lane cannot report its retries, so it is taken to have used them all. */
export function retryEvents(dispatch: Dispatch, retries: number, lostLanes: number): number {
  const { retry, fault } = EVENTS[dispatch];
  return retry * (retries + lostLanes * MAX_LANE_RETRIES) + fault * lostLanes;
}
