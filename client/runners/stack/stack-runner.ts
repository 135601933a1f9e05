import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { isEmulated } from '../../../functions/engine/emulation';
import { readProgress } from '../../../functions/engine/progress';
import type { Stores } from '../../../functions/engine/stage';
import { S3Store } from '../../../functions/engine/stores/s3-store';
import type { Store } from '../../../functions/engine/stores/store';
import { PREFIXES } from '../../../functions/handlers/cloud-run';
import type { Job } from '../../../functions/jobs/schema/job';
import { isModelWordIn, pathsOf, withPaths } from '../../../functions/jobs/schema/paths';
import { InputError } from '../../../functions/messages/errors';
import type { Result } from '../../../functions/report/result';
import type { StackCatalog } from '../../catalog/stack-catalog';
import { isRemote, PARALLEL_FILES } from '../../local-inputs';
import type { ProgressListener } from '../../run-types';
import { localRun } from '../local/local-run';
import type { Runner, StartOptions } from '../runner';
import { upload } from './upload';

const POLL_MS = 500;
/** A new execution can take a moment to become visible. */
const START_WAIT_MS = 60_000;
/** An aborted execution's result is written when its event comes, and AWS does not promise that it will. */
const EVENT_WAIT_MS = 5000;

/** Uploads a job's local files, starts it on a deployed stack, follows it, and downloads its results. */
export class StackRunner implements Runner {
  readonly name = 'stack';
  readonly cores?: number;
  private readonly uploaded = new Map<string, string>();

  constructor(
    readonly catalog: StackCatalog,
    private readonly out: string,
    private readonly signal?: AbortSignal,
  ) {
    const account = catalog.deployment.stateMachine.split(':')[4];
    this.cores = isEmulated(account) ? availableParallelism() : undefined;
  }

  storeFor(address: string): Store {
    return new S3Store(this.catalog.s3, new URL(address).host);
  }

  async run(id: string, job: Job, { onProgress, reuseRunId, keepsScratch }: StartOptions): Promise<Result> {
    const announce = (message: string): void => onProgress?.({ runId: id, finished: [], message });
    const { s3, deployment } = this.catalog;
    for (const { path: input, use } of pathsOf(job).filter((path) => !isModelWordIn(path))) {
      if (use === 'module' || use === 'encoder' || isRemote(input) || this.uploaded.has(input)) continue;
      announce(`Uploading ${input}`);
      this.uploaded.set(
        input,
        await upload(s3, deployment.bucket, `${PREFIXES.uploads}${id}/${this.uploaded.size}`, input, this.signal),
      );
    }
    this.signal?.throwIfAborted();
    await this.catalog.trigger({
      runId: id,
      job: withPaths(job, (input) => this.uploaded.get(input) ?? input),
      earlier: reuseRunId,
      keepsScratch,
    });
    announce(`Started ${this.stores(id).results.address('')}`);
    return this.follow(id, onProgress);
  }

  async resume(id: string, maxCostUsd: number | undefined, onProgress: ProgressListener): Promise<Result> {
    const { status } = await this.catalog.readState(id);
    if (status === 'running') throw new InputError(`Run ${id} is still running. Follow it with "shoal status".`);
    if (status !== 'missing') await this.catalog.trigger({ resume: id, maxCostUsd });
    return this.follow(id, onProgress);
  }

  stores(id: string): Stores {
    return this.catalog.stores(id);
  }

  async downloadResults(id: string): Promise<void> {
    const source = this.stores(id).results;
    const destination = localRun(id, this.out).stores.results;
    await pMap(await source.list(''), async ({ key }) => destination.write(key, [await source.read(key)]), {
      concurrency: PARALLEL_FILES,
    });
  }

  async follow(id: string, onProgress?: ProgressListener): Promise<Result> {
    let isCancelled = false;
    for (let lastRunningAt = Date.now(); ; await sleep(POLL_MS)) {
      const { result, status, lost } = await this.catalog.readState(id);
      if (status === 'missing')
        throw new InputError(`The stack has no run ${id}, or it was deleted. "shoal runs" lists those that it has.`);
      onProgress?.({
        runId: id,
        ...(result ? { finished: result.stages } : await readProgress(this.stores(id).scratch)),
      });
      if (result) return result;
      if (status === 'running') lastRunningAt = Date.now();
      if (status === 'running' && this.signal?.aborted && !isCancelled) {
        isCancelled = true;
        await this.catalog.cancel(id);
      }
      if (lost && Date.now() - lastRunningAt > EVENT_WAIT_MS) await this.catalog.trigger({ lost });
      if (status === 'interrupted' && Date.now() - lastRunningAt > START_WAIT_MS)
        throw new Error(`Run ${id} never started. Continue it with "shoal resume".`);
    }
  }
}
