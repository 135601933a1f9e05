import { LIST_PRICES } from '../cost/prices';
import { ONE_FUNCTION_STAGE, type UsageMeter } from '../engine/invocations';
import { POLL_INTERVAL_MS, runLane } from '../engine/lanes';
import { writeProgress } from '../engine/progress';
import { RECEIPTS_FOLDER, type Task } from '../engine/receipts';
import { type JobEnding, Replay } from '../engine/replay';
import type { Stage, Stores } from '../engine/stage';
import { StageLog } from '../engine/stage-log';
import { type CachingStore, cachingStore } from '../engine/stores/caching-store';
import { SpillingStore } from '../engine/stores/spilling-store';
import { readJson, writeJson } from '../engine/stores/store';
import { stagesOf } from '../jobs/registry';
import type { Outcome } from '../report/outcomes';
import { piecesOf } from '../table/read-chunks';
import { budgetLimiter } from './budget';
import { hasEndedSince } from './cancellation';
import { FallBackPolicy } from './fall-back';
import { MAX_SCRATCH_BYTES, oneFunctionKind, oneFunctionLimits } from './one-function-limits';
import { ENDING_KEY, openUsageMeter, REQUEST_KEY, type Run, type RunEnding, type RunRequest } from './request';

/** A folder costs nothing to poll, and someone is usually watching. */
const LOCAL_POLL_INTERVAL_MS = 250;

/**
 * Runs the rest of a job in this function, with its scratch in memory. Returns how the run ended, or undefined if the
 * planner is to carry on with waves. `retries` is the number of earlier attempts to invoke it.
 */
export function executeInOneFunction(run: Run, remainingMs: () => number, retries = 0): Promise<RunEnding | undefined> {
  const meter = openUsageMeter(run, 'evaluate');
  meter.stage = ONE_FUNCTION_STAGE;
  meter.details = { ...meter.details, dispatch: 'one-function', lane: `${ONE_FUNCTION_STAGE}/0`, retries };
  return meter.track(run.stores.scratch, async () => {
    const { scratch } = meter.stores;
    const [{ job }, log] = await Promise.all([readJson<RunRequest>(scratch, REQUEST_KEY), StageLog.read(scratch)]);
    meter.details = { ...meter.details, role: oneFunctionKind(job) };
    const ending = await new OneFunctionRun(run, meter, job, log, remainingMs).runAndSave();
    if (ending) await writeJson(scratch, ENDING_KEY, ending);
    return ending;
  });
}

class OneFunctionRun {
  private readonly stores: Stores & { readonly inputs: CachingStore; readonly scratch: SpillingStore };
  private readonly policy: FallBackPolicy;
  private current?: Stage;
  private polledAt = Date.now();

  constructor(
    private readonly run: Run,
    private readonly meter: UsageMeter,
    private readonly job: RunRequest['job'],
    private readonly log: StageLog,
    private readonly remainingMs: () => number,
  ) {
    const { inputs, scratch, results } = meter.stores;
    const limits = oneFunctionLimits(run.runner, job.concurrency);
    this.stores = {
      inputs: cachingStore(inputs, limits.maxInputBytes),
      scratch: new SpillingStore(scratch, MAX_SCRATCH_BYTES),
      results,
    };
    const wave = { kind: oneFunctionKind(job), lanes: 1, dispatch: 'one-function' } as const;
    const seconds =
      job.maxCostUsd === undefined ? Infinity : budgetLimiter(job.maxCostUsd, job.prices ?? LIST_PRICES)([], wave);
    this.policy = new FallBackPolicy({
      ...limits,
      scratch: this.stores.scratch,
      remainingMs,
      deadline: Date.now() + 1000 * seconds,
    });
  }

  /** If another writer has extended the stage log meanwhile, the run is that one's to end. */
  async runAndSave(): Promise<RunEnding | undefined> {
    const ending = await this.runStages().catch(async (error) => {
      // Report the original error, even if spilling fails as well.
      await this.spill().catch(() => {});
      throw error;
    });
    if (ending?.status !== 'succeeded') return (await this.spill()) ? ending : undefined;
    // A job that has succeeded replays from its log alone, so the rest of its scratch is dropped.
    return (await this.log.save()) ? { ...ending, oneFunction: true } : undefined;
  }

  /** Returns undefined to fall back to waves. */
  private async runStages(): Promise<JobEnding<Outcome> | undefined> {
    const replay = new Replay(stagesOf(this.job), this.stores, this.log);
    for (let mustFallBack = false; ; ) {
      const step = await replay.advance();
      if (step.status !== 'unfinished') return step;
      const { stage, pending } = step;
      this.current = stage;
      if (mustFallBack || this.policy.beforeStage(stage.operation, pending)) return undefined;
      for (const { body } of pending.flatMap(piecesOf)) this.stores.inputs.noteSize(body.file);
      // As in a wave, a task gets its own copy of its input, and only what JSON keeps of it.
      const tasks: Task[] = JSON.parse(JSON.stringify(pending));
      await runLane({ number: 0, tasks }, stage.operation, this.stores, {
        remainingMs: this.remainingMs,
        isRetry: false,
        shouldStop: async (receipt, remaining) => {
          mustFallBack =
            this.policy.afterTask(receipt, remaining) || (await this.poll(tasks.length - remaining.length));
          return mustFallBack;
        },
      });
    }
  }

  /** Now and then, shows progress and returns whether the run has been cancelled. */
  private async poll(tasksDone: number): Promise<boolean> {
    const isLocal = this.run.runner === 'local';
    if (Date.now() - this.polledAt < (isLocal ? LOCAL_POLL_INTERVAL_MS : POLL_INTERVAL_MS)) return false;
    this.polledAt = Date.now();
    // A stack would not make these requests so often, so a local run's cost leaves them out.
    const { stores } = isLocal ? this.run : this.meter;
    // The run has not been resumed, so a marker of any age is about this execution.
    const [hasEnded] = await Promise.all([
      hasEndedSince(stores, -Infinity),
      writeProgress(stores.scratch, this.log.stages, this.current, tasksDone),
    ]);
    return hasEnded;
  }

  /**
   * Leaves the stored scratch as waves would have. Records follow the objects that they vouch for, so it is safe to be
   * killed at any point. Returns whether the log was saved.
   */
  private async spill(): Promise<boolean> {
    const { scratch } = this.stores;
    await scratch.spill((key) => !key.startsWith(`${RECEIPTS_FOLDER}/`));
    await scratch.spill((key) => key.startsWith(`${RECEIPTS_FOLDER}/${this.current?.name}/`));
    if (!(await this.log.save())) return false;
    await writeProgress(this.meter.stores.scratch, this.log.stages, this.current);
    return true;
  }
}
