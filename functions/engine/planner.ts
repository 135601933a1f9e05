import { sum } from '../math/statistics';
import { chooseDispatch, type Dispatch, type DispatchContext } from './dispatch';
import { type Invocation, ONE_FUNCTION_STAGE, readRunInvocations } from './invocations';
import { type Wave, writeWave } from './lanes';
import { writeProgress } from './progress';
import type { FinishedStage } from './receipts';
import { type JobEnding, Replay, type UnfinishedStage } from './replay';
import type { Stages, Stores, TaskKind } from './stage';
import { StageLog } from './stage-log';
import { cachingStore } from './stores/caching-store';
import type { Store } from './stores/store';

/** Fetching this much takes about as long as the few requests that it saves. */
const MAX_READ_AHEAD_BYTES = 8 * 2 ** 20;

export type Plan<Outcome> =
  | { readonly status: 'running'; readonly stage: string; readonly wave: Wave }
  | { readonly status: 'stopped'; readonly stage: string }
  | JobEnding<Outcome>;

export interface PlanOptions extends DispatchContext {
  readonly concurrency: number;
  /**
   * How many seconds each lane of the next wave may keep starting tasks, given the invocations so far. Zero stops the
   * run.
   */
  readonly laneSecondsInBudget?: (spent: readonly Invocation[], wave: Omit<Wave, 'key'>) => number;
  /**
   * An earlier run whose stages are reused for as long as their digests match. The scratch store must fall back to that
   * run's scratch.
   */
  readonly reuse?: { readonly id: string; readonly stages: readonly FinishedStage[] };
  /** The function that runs the job whole, if no lane has run yet and the input is no larger than this. */
  readonly oneFunction?: { readonly kind: TaskKind; readonly maxInputBytes: number };
}

/**
 * Replays a job against the existing receipts, and returns the next wave or how the job ended. The planner is
 * stateless, so a retry, a resumed run and a further round of training are all just another call. A caller can pass the
 * `log` if it has read it alongside requests of its own.
 */
export async function plan<Outcome>(
  startJob: () => Stages<Outcome>,
  stores: Stores,
  options: PlanOptions,
  log?: StageLog,
): Promise<Plan<Outcome>> {
  const stageLog = log ?? (await StageLog.read(stores.scratch));
  // A survey samples a file in several places, which would be a good part of a small job's requests.
  const inputs = options.oneFunction ? cachingStore(stores.inputs, MAX_READ_AHEAD_BYTES) : stores.inputs;
  const step = await new Replay(startJob(), { ...stores, inputs }, stageLog, options.reuse?.stages).advance();
  // What lanes give is the same for every planner, so the wave can be written while the log is. What a planner finds
  // itself may differ, and only the one that saves it may build a wave on it.
  const mustSaveFirst = stageLog.unsavedStages.some(({ kind }) => kind === 'plan');
  const saving = stageLog.save();
  if (mustSaveFirst && !(await saving)) return plan(startJob, stores, options);
  const [isSaved, next] = await Promise.all([
    saving,
    step.status === 'unfinished' ? schedule(step, stageLog.stages, stores.scratch, options) : step,
  ]);
  return isSaved ? next : plan(startJob, stores, options);
}

async function schedule(
  unfinished: UnfinishedStage,
  finished: readonly FinishedStage[],
  scratch: Store,
  options: PlanOptions,
): Promise<Plan<never>> {
  const whole = oneFunctionWave(unfinished, finished, options);
  if (whole) return { status: 'running', stage: ONE_FUNCTION_STAGE, wave: whole };
  const { stage, pending } = unfinished;
  const { concurrency, laneSecondsInBudget, reuse } = options;
  const lanes = Math.min(concurrency, pending.length);
  const dispatch = chooseDispatch(lanes, options);
  const seconds = laneSecondsInBudget?.(await invocationsSoFar(unfinished, finished, scratch), {
    kind: stage.operation.kind as TaskKind,
    lanes,
    dispatch,
  });
  const isStopped = seconds !== undefined && seconds <= 0;
  const [wave] = await Promise.all([
    isStopped ? undefined : writeWave(scratch, stage, pending, lanes, { dispatch, seconds, reuseRunId: reuse?.id }),
    writeProgress(scratch, finished, stage),
  ]);
  return wave ? { status: 'running', stage: stage.name, wave } : { status: 'stopped', stage: stage.name };
}

function oneFunctionWave(
  { receipts }: UnfinishedStage,
  finished: readonly FinishedStage[],
  { oneFunction, laneSecondsInBudget }: PlanOptions,
): Wave | undefined {
  if (oneFunction === undefined || receipts.length > 0 || finished.some(({ kind }) => kind !== 'plan')) return;
  if (sum(finished.map(({ inputBytes = 0 }) => inputBytes)) > oneFunction.maxInputBytes) return;
  const dispatch: Dispatch = 'one-function';
  const wave = { kind: oneFunction.kind, key: ONE_FUNCTION_STAGE, lanes: 1, dispatch };
  return (laneSecondsInBudget?.([], wave) ?? Infinity) > 0 ? wave : undefined;
}

async function invocationsSoFar(
  unfinished: UnfinishedStage,
  finished: readonly FinishedStage[],
  scratch: Store,
): Promise<Invocation[]> {
  const stages = [...finished, unfinished];
  const beganInOneFunction = stages.some(({ receipts }) => receipts.some((receipt) => receipt.trafficIfFannedOut));
  const earlier = beganInOneFunction ? (await readRunInvocations(scratch))[ONE_FUNCTION_STAGE] : [];
  return [...earlier, ...stages.flatMap(({ invocations }) => invocations)];
}
