import { LIST_PRICES } from '../cost/prices';
import { type Dispatch, type DispatchContext, MAX_HISTORY_EVENTS, retryEvents, waveEvents } from '../engine/dispatch';
import { readLane, runLane } from '../engine/lanes';
import { type Plan, plan } from '../engine/planner';
import type { FinishedStage } from '../engine/receipts';
import { overlayStore } from '../engine/reuse';
import type { Stores, TaskKind } from '../engine/stage';
import { StageLog } from '../engine/stage-log';
import { readJson, readJsonIfPresent, type Store, writeJson } from '../engine/stores/store';
import { OPERATIONS, stagesOf } from '../jobs/registry';
import type { Outcome } from '../report/outcomes';
import { budgetLimiter } from './budget';
import { hasEndedSince } from './cancellation';
import { findSuspectTasks, type LostLane } from './lost-lanes';
import { oneFunctionKind, oneFunctionLimits } from './one-function-limits';
import {
  ENDING_KEY,
  openUsageMeter,
  REQUEST_KEY,
  type Run,
  type RunEnding,
  type RunFailure,
  type RunRequest,
} from './request';

/** What the runner knows of the wave that it has just run. It is empty on an execution's first call. */
export interface LastWave {
  readonly wave?: string;
  readonly dispatch?: Dispatch;
  /** The events in the execution's history, but for those of this wave's retries. */
  readonly events?: number;
  /** Summed over the lanes that were not lost. */
  readonly retries?: number;
  readonly lostLanes?: readonly LostLane[];
  /** The tasks that lanes were lost on in the wave before it. */
  readonly suspects?: readonly string[];
}

type PlannedWave = Extract<Plan<Outcome>, { status: 'running' }>;
type NextWave = PlannedWave & Required<Pick<LastWave, 'events' | 'suspects'>>;
type History = Required<Pick<DispatchContext, 'events' | 'wasThrottled'>>;

/**
 * Returns the next wave, or how the run ended. An ending is also written to scratch. If the wave's dispatch is
 * `one-function`, the runner calls `executeInOneFunction` and not `executeLane`.
 */
export function planRun(run: Run, lastWave: LastWave = {}): Promise<NextWave | RunEnding> {
  const meter = openUsageMeter(run, 'plan');
  const { wave, dispatch = 'distributed', events = 0, retries = 0, lostLanes = [] } = lastWave;
  const history: History = {
    events: events + retryEvents(dispatch, retries, lostLanes.length),
    wasThrottled: lostLanes.some(({ cause }) => cause === 'throttled'),
  };
  return meter.track(run.stores.scratch, async () => {
    const { scratch } = meter.stores;
    const planned = await replayJob(run, meter.stores, history, wave === undefined);
    const next = planned.status === 'running' ? await checkProgress(scratch, planned, lastWave, history) : planned;
    if (next.status === 'running') meter.stage = next.stage;
    else await writeJson(scratch, ENDING_KEY, next);
    return next;
  });
}

/** A lost lane's tasks go into the next wave. The run fails only if a wave finishes nothing, or a task is lost twice. */
async function checkProgress(
  scratch: Store,
  next: PlannedWave,
  { wave = '', dispatch, lostLanes = [], suspects = [] }: LastWave,
  history: History,
): Promise<NextWave | RunFailure> {
  // Only a Distributed Map has waited long enough for throttling to be a reason to give up.
  const mayWaitLonger = history.wasThrottled && dispatch !== 'distributed';
  // A wave's key holds its stage and the number of tasks left, so the same key twice means that no task finished.
  if (next.wave.key === wave && !mayWaitLonger) return { status: 'failed', cause: lostLanes[0]?.cause ?? 'stalled' };
  const newSuspects = await findSuspectTasks(scratch, wave, dispatch === 'one-function' ? [] : lostLanes);
  const events = history.events + waveEvents(next.wave.dispatch, next.wave.lanes);
  const cause =
    suspects.map((task) => newSuspects.get(task)).find(Boolean) ?? (events > MAX_HISTORY_EVENTS && 'tooManyWaves');
  return cause ? { status: 'failed', cause } : { ...next, events, suspects: [...newSuspects.keys()] };
}

async function replayJob(run: Run, stores: Stores, history: History, isFirstCall: boolean): Promise<Plan<Outcome>> {
  const [{ job, resumes, reuseRunId, keepsScratch }, log] = await Promise.all([
    readJson<RunRequest>(stores.scratch, REQUEST_KEY),
    StageLog.read(stores.scratch),
  ]);
  const { concurrency, fanOut, maxCostUsd, prices = LIST_PRICES } = job;
  // Reuse works on stored scratch, which one function does not leave.
  const mayRunWhole = isFirstCall && resumes === 0 && fanOut !== 'always' && reuseRunId === undefined && !keepsScratch;
  const { maxInputBytes } = oneFunctionLimits(run.runner, concurrency);
  const options = {
    ...history,
    concurrency,
    fanOut,
    oneFunction: mayRunWhole ? { kind: oneFunctionKind(job), maxInputBytes } : undefined,
    laneSecondsInBudget: maxCostUsd === undefined ? undefined : budgetLimiter(maxCostUsd, prices),
    reuse:
      reuseRunId === undefined
        ? undefined
        : { id: reuseRunId, stages: await reusableStages(run.scratchOf(reuseRunId)) },
  };
  return plan(() => stagesOf(job), withReusedScratch(run, stores, reuseRunId), options, log);
}

/** A run that was not told to keep its scratch still has the records of its stages, but not what they wrote. */
async function reusableStages(scratch: Store): Promise<FinishedStage[]> {
  const [request, log] = await Promise.all([
    readJsonIfPresent<RunRequest>(scratch, REQUEST_KEY),
    StageLog.read(scratch),
  ]);
  return request?.keepsScratch ? log.stages : [];
}

/** `retries` is the number of earlier attempts at this lane. */
export function executeLane(
  run: Run,
  wave: string,
  number: number,
  remainingMs: () => number,
  retries = 0,
): Promise<void> {
  const meter = openUsageMeter(run, 'map');
  return meter.track(run.stores.scratch, async () => {
    const lane = await readLane(meter.stores.scratch, wave, number);
    const operation = OPERATIONS.find(({ name }) => name === lane.operation);
    if (operation === undefined) throw new Error(`This function has no operation named "${lane.operation}".`);
    meter.stage = lane.tasks[0].stage;
    meter.details = { role: operation.kind as TaskKind, lane: `${wave}/${number}`, retries, dispatch: lane.dispatch };
    await runLane(lane, operation, withReusedScratch(run, meter.stores, lane.reuseRunId), {
      remainingMs,
      isRetry: retries > 0,
      writesBehind: run.runner === 'stack',
      hasEndedSince: (time) => hasEndedSince(meter.stores, time),
    });
  });
}

function withReusedScratch(run: Run, stores: Stores, reuseRunId?: string): Stores {
  return reuseRunId === undefined
    ? stores
    : { ...stores, scratch: overlayStore(stores.scratch, run.scratchOf(reuseRunId)) };
}
