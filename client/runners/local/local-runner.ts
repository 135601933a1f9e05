import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { readProgress } from '../../../functions/engine/progress';
import type { Stores } from '../../../functions/engine/stage';
import { readJson } from '../../../functions/engine/stores/store';
import type { Job } from '../../../functions/jobs/schema/job';
import { pinModels } from '../../../functions/jobs/schema/paths';
import { indices } from '../../../functions/math/indices';
import { messageOf } from '../../../functions/messages/errors';
import { findLocalModel, localRegistry } from '../../../functions/model-registry/local-models';
import type { Result } from '../../../functions/report/result';
import { markCancelled, wasCancelled } from '../../../functions/run/cancellation';
import { type LastWave, planRun } from '../../../functions/run/driver';
import { classifyFailure } from '../../../functions/run/failures';
import { finishRun } from '../../../functions/run/finish';
import {
  beginRun,
  ENDING_KEY,
  REQUEST_KEY,
  type Run,
  type RunEnding,
  type RunRequest,
  resumeRun,
} from '../../../functions/run/request';
import type { ProgressListener, RunOptions } from '../../run-types';
import type { Runner, StartOptions } from '../runner';
import { sendHeartbeat } from './heartbeat';
import { bundledModulePath, localRun } from './local-run';
import { WorkerPool } from './worker-pool';

const REFRESH_MS = 500;
/** How long a cancelled job in one worker is given to end its task and spill. After that, its work is lost. */
const SPILL_GRACE_MS = 5000;

/** Does with worker threads what the state machine does with Lambdas. */
export class LocalRunner implements Runner {
  readonly name = 'local';
  readonly cores = availableParallelism();

  constructor(
    private readonly out: string,
    private readonly options: Pick<RunOptions, 'signal' | 'registry'> = {},
  ) {}

  async run(id: string, requested: Job, { onProgress, reuseRunId, keepsScratch }: StartOptions): Promise<Result> {
    const run = localRun(id, this.out);
    const registry = localRegistry(this.options.registry);
    const job = await pinModels(requested, async (word) => registry.addressOf(await findLocalModel(registry, word)));
    return WorkerPool.use(job, async (pool) => {
      if (job.type === 'mapreduce')
        await (await import('./bundle-module')).bundleModule(job.module, bundledModulePath(id, this.out));
      await beginRun(run, job, { concurrency: this.cores, reuseRunId, keepsScratch });
      return this.runToCompletion(run, pool, onProgress);
    });
  }

  async resume(id: string, maxCostUsd: number | undefined, onProgress: ProgressListener): Promise<Result> {
    const run = localRun(id, this.out);
    await resumeRun(run, maxCostUsd);
    const { job } = await readJson<RunRequest>(run.stores.scratch, REQUEST_KEY);
    return WorkerPool.use(job, (pool) => this.runToCompletion(run, pool, onProgress));
  }

  stores(id: string): Stores {
    return localRun(id, this.out).stores;
  }

  async downloadResults(): Promise<void> {}

  private async runToCompletion(run: Run, pool: WorkerPool, onProgress?: ProgressListener): Promise<Result> {
    const { scratch } = run.stores;
    const request = await readJson<RunRequest>(scratch, REQUEST_KEY);
    const byOtherCommand = new AbortController();
    const signal = AbortSignal.any([byOtherCommand.signal, ...[this.options.signal ?? []].flat()]);
    const showProgress = async (): Promise<void> => onProgress?.({ runId: run.id, ...(await readProgress(scratch)) });
    const tick = async (): Promise<void> => {
      await sendHeartbeat(scratch);
      if (await wasCancelled(scratch, request)) byOtherCommand.abort();
      await showProgress();
    };
    await sendHeartbeat(scratch);
    let ticking = Promise.resolve();
    const ticker = setInterval(() => {
      ticking = ticking.then(tick).catch(() => {});
    }, REFRESH_MS);
    const ending = await this.runWaves(run, pool, showProgress, signal);
    clearInterval(ticker);
    const closing = pool.close();
    // Lanes may still be running, and must not write to scratch while the ledger is read.
    if (ending.status !== 'succeeded') await closing;
    await ticking;
    const [result] = await Promise.all([finishRun(run, ending), closing]);
    onProgress?.({ runId: run.id, finished: result.stages });
    return result;
  }

  private async runWaves(
    run: Run,
    pool: WorkerPool,
    showProgress: () => Promise<void>,
    signal: AbortSignal,
  ): Promise<RunEnding> {
    const cancelled = once(signal, 'abort');
    let lastWave: LastWave = {};
    let isPlanner = true;
    try {
      for (; !signal.aborted; isPlanner = true) {
        const plan = await planRun(run, lastWave);
        await showProgress();
        if (plan.status !== 'running') return plan;
        const { key: wave, dispatch } = plan.wave;
        lastWave = { wave, dispatch, events: plan.events };
        isPlanner = false;
        const lanes = indices(plan.wave.lanes).map((lane) => pool.run({ id: run.id, out: this.out, wave, lane }));
        if (dispatch !== 'one-function') await Promise.race([Promise.all(lanes), cancelled]);
        else if (await hasRunToEnd(run, lanes[0], cancelled)) return await readJson(run.stores.scratch, ENDING_KEY);
      }
      return { status: 'failed', cause: 'cancelled' };
    } catch (error) {
      if (signal.aborted) return { status: 'failed', cause: 'cancelled' };
      const detail = messageOf(error);
      return { status: 'failed', cause: classifyFailure(detail), detail, isPlanner };
    }
  }
}

/** Waits for the worker that runs a job whole. If it fails, the planner carries on with waves, as it does on a stack. */
async function hasRunToEnd(run: Run, work: Promise<boolean>, cancelled: Promise<unknown>): Promise<boolean> {
  const working = work.catch(() => false);
  const hasEnded = await Promise.race([working, cancelled.then(() => undefined)]);
  if (hasEnded !== undefined) return hasEnded;
  await markCancelled(run.stores.scratch);
  return Promise.race([working, sleep(SPILL_GRACE_MS, false, { ref: false })]);
}
