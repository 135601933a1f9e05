import { type Dispatch, MAX_LANE_RETRIES } from '../engine/dispatch';
import { allowCollections } from '../engine/garbage';
import { indices } from '../math/indices';
import { sum } from '../math/statistics';
import { type LastWave, planRun } from '../run/driver';
import { LANE_FAILURES } from '../run/failures';
import { type CaughtError, toRunFailure } from './caught-error';
import { openRun } from './environment';
import { withRedactedErrors } from './error-redaction';
import type { Route } from './routes';

allowCollections();

/** After a wave, this is the planner's previous output plus how the lanes ended. */
export interface PlanEvent extends Pick<LastWave, 'wave' | 'dispatch' | 'events' | 'suspects'> {
  readonly runId: string;
  /**
   * For each lane, the number of its retries. For one that was lost in a Map, it is minus the 1-based position of its
   * failure in `LANE_FAILURES`.
   */
  readonly ended?: number | readonly number[];
  /** The error of a lane that was lost outside a Map. */
  readonly laneError?: CaughtError;
}

/** The state that passes round the state machine's loop. At the maximum of 10,000 lanes it is under 90 KB. */
export type PlanOutput =
  | { readonly runId: string; readonly next: 'report' }
  | {
      readonly runId: string;
      readonly next: Route;
      wave: string;
      dispatch: Dispatch;
      events: number;
      lanes: number[];
      concurrency: number;
      suspects?: readonly string[];
    };

export const handler = withRedactedErrors(async (event: PlanEvent): Promise<PlanOutput> => {
  const { runId } = event;
  const plan = await planRun(openRun(runId), toLastWave(event));
  if (plan.status !== 'running') return { runId, next: 'report' };
  const { kind, key, lanes, dispatch } = plan.wave;
  return {
    runId,
    next: `${dispatch} ${kind}`,
    wave: key,
    dispatch,
    events: plan.events,
    lanes: indices(lanes),
    concurrency: lanes,
    suspects: plan.suspects,
  };
});

function toLastWave({ wave, dispatch, events, suspects, ended = [], laneError }: PlanEvent): LastWave {
  const codes = [ended].flat();
  const lostLanes = laneError
    ? [{ lane: 0, cause: toRunFailure(laneError).cause }]
    : codes.flatMap((code, lane) => (code < 0 ? { lane, cause: LANE_FAILURES[-code - 1][0] } : []));
  // A function that ran the job whole answers with a route, and not with its retries.
  const retries = dispatch === 'one-function' ? MAX_LANE_RETRIES : sum(codes.filter((code) => code > 0));
  return { wave, dispatch, events, suspects, lostLanes, retries };
}
