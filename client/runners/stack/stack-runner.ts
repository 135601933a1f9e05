import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { DescribeExecutionCommand, SFNClient, StopExecutionCommand } from '@aws-sdk/client-sfn';
import pMap from 'p-map';
import { isEmulated } from '../../../functions/engine/emulation';
import { decodeJson } from '../../../functions/engine/json';
import { readProgress } from '../../../functions/engine/progress';
import type { Stores } from '../../../functions/engine/stage';
import { createS3Client } from '../../../functions/engine/stores/s3-client';
import { S3Store } from '../../../functions/engine/stores/s3-store';
import { readJson, readJsonIfPresent, type Store } from '../../../functions/engine/stores/store';
import { cloudRun, executionName, PREFIXES } from '../../../functions/handlers/cloud-run';
import type { TriggerRequest, TriggerResponse } from '../../../functions/handlers/trigger';
import type { Job } from '../../../functions/jobs/schema/job';
import { pathsOf, withPaths } from '../../../functions/jobs/schema/paths';
import { InputError } from '../../../functions/messages/errors';
import { RESULT_KEY, type Result } from '../../../functions/report/result';
import { REQUEST_KEY, type RunRequest } from '../../../functions/run/request';
import { isRemote, PARALLEL_FILES } from '../../local-inputs';
import type { ProgressListener } from '../../run-types';
import { localRun } from '../local/local-run';
import type { Runner, StartOptions } from '../runner';
import { type Deployment, findDeployment } from './deployment';
import { upload } from './upload';

const POLL_MS = 500;
/** An account with a low Lambda concurrency quota may be throttled, so retry more than the SDK does by default. */
const MAX_ATTEMPTS = 10;
/**
 * How long to wait for a run that is not running and has no result. A new execution can take a moment to become
 * visible, and an aborted one's result is written after it ends.
 */
const GRACE_PERIOD_MS = 60_000;

/** Uploads a job's local files, starts it on a deployed stack, follows it, and downloads its results. */
export class StackRunner implements Runner {
  readonly name = 'stack';
  readonly cores?: number;
  private readonly s3 = createS3Client();
  private readonly sfn = new SFNClient({ maxAttempts: MAX_ATTEMPTS });
  private readonly uploaded = new Map<string, string>();

  private constructor(
    private readonly deployment: Deployment,
    private readonly out: string,
    private readonly signal?: AbortSignal,
  ) {
    const account = deployment.stateMachine.split(':')[4];
    this.cores = isEmulated(account) ? availableParallelism() : undefined;
  }

  storeFor(address: string): Store {
    return new S3Store(this.s3, new URL(address).host);
  }

  static async open(stack: string, out: string, signal?: AbortSignal): Promise<StackRunner> {
    return new StackRunner(await findDeployment(stack), out, signal);
  }

  async run(id: string, job: Job, { onProgress, reuseRunId, keepsScratch }: StartOptions): Promise<Result> {
    const announce = (message: string): void => onProgress?.({ runId: id, finished: [], message });
    for (const { path: input, use } of pathsOf(job)) {
      if (use === 'module' || use === 'encoder' || isRemote(input) || this.uploaded.has(input)) continue;
      announce(`Uploading ${input}`);
      this.uploaded.set(
        input,
        await upload(
          this.s3,
          this.deployment.bucket,
          `${PREFIXES.uploads}${id}/${this.uploaded.size}`,
          input,
          this.signal,
        ),
      );
    }
    this.signal?.throwIfAborted();
    await this.trigger({
      runId: id,
      job: withPaths(job, (input) => this.uploaded.get(input) ?? input),
      earlier: reuseRunId,
      keepsScratch,
    });
    announce(`Started ${this.stores(id).results.address('')}`);
    return this.follow(id, onProgress);
  }

  async resume(id: string, maxCostUsd: number | undefined, onProgress: ProgressListener): Promise<Result> {
    if ((await this.readState(id)).isRunning)
      throw new InputError(`Run ${id} is still running. Follow it with "shoal status".`);
    await this.trigger({ resume: id, maxCostUsd });
    return this.follow(id, onProgress);
  }

  stores(id: string): Stores {
    return cloudRun(this.s3, this.deployment.bucket, id).stores;
  }

  async downloadResults(id: string): Promise<void> {
    const source = this.stores(id).results;
    const destination = localRun(id, this.out).stores.results;
    await pMap(await source.list(''), async ({ key }) => destination.write(key, [await source.read(key)]), {
      concurrency: PARALLEL_FILES,
    });
  }

  /** Asks a run to stop. Its result comes later. */
  async cancel(id: string): Promise<void> {
    const { resumes } = await readJson<RunRequest>(this.stores(id).scratch, REQUEST_KEY);
    await this.trigger({ cancel: id });
    await this.sfn.send(
      new StopExecutionCommand({ executionArn: this.executionArn(executionName(id, resumes)), error: 'Cancelled' }),
    );
  }

  async follow(id: string, onProgress?: ProgressListener): Promise<Result> {
    let isCancelled = false;
    for (let lastRunningAt = Date.now(); ; await sleep(POLL_MS)) {
      const { result, isRunning, state } = await this.readState(id);
      onProgress?.({
        runId: id,
        ...(result ? { finished: result.stages } : await readProgress(this.stores(id).scratch)),
      });
      if (isRunning && this.signal?.aborted && !isCancelled) {
        isCancelled = true;
        await this.cancel(id);
      }
      if (isRunning) lastRunningAt = Date.now();
      if (result === undefined && state !== undefined && Date.now() - lastRunningAt < GRACE_PERIOD_MS) continue;
      if (result) return result;
      if (state === undefined)
        throw new InputError(`The stack has no run ${id}. "shoal runs" lists those that it has.`);
      throw new Error(`Run ${id} ended as ${state} and left no result. Continue it with "shoal resume".`);
    }
  }

  /** A run's current state. A result from before the run was last resumed is ignored. */
  async readState(id: string): Promise<{ result?: Result; isRunning: boolean; state?: string }> {
    const { scratch, results } = this.stores(id);
    const request = await readJsonIfPresent<RunRequest>(scratch, REQUEST_KEY);
    // Read the state before the result, so that a run that ends between the two is not taken to have left no result.
    const state = request && (await this.executionState(executionName(id, request.resumes)));
    const result = await readJsonIfPresent<Result>(results, RESULT_KEY);
    const isCurrent = result && result.resumes >= (request?.resumes ?? 0);
    return { result: isCurrent ? result : undefined, isRunning: !isCurrent && state === 'RUNNING', state };
  }

  /** The ids of all its runs: those that have results, and those that so far have only scratch. */
  async runIds(): Promise<string[]> {
    const ids = new Set<string>();
    for (const Prefix of [PREFIXES.runs, PREFIXES.scratch]) {
      for await (const page of paginateListObjectsV2(
        { client: this.s3 },
        { Bucket: this.deployment.bucket, Prefix, Delimiter: '/' },
      )) {
        for (const folder of page.CommonPrefixes ?? []) ids.add(folder.Prefix?.slice(Prefix.length, -1) ?? '');
      }
    }
    return [...ids];
  }

  private executionArn(execution: string): string {
    return `${this.deployment.stateMachine.replace(':stateMachine:', ':execution:')}:${execution}`;
  }

  private async executionState(name: string): Promise<string | undefined> {
    try {
      return (await this.sfn.send(new DescribeExecutionCommand({ executionArn: this.executionArn(name) }))).status;
    } catch (error) {
      if ((error as Error).name === 'ExecutionDoesNotExist') return 'NOT_STARTED';
      throw error;
    }
  }

  private async trigger(event: TriggerRequest): Promise<void> {
    const command = new InvokeCommand({ FunctionName: this.deployment.trigger, Payload: JSON.stringify(event) });
    const { FunctionError, Payload = new Uint8Array(0) } = await new LambdaClient({ maxAttempts: MAX_ATTEMPTS }).send(
      command,
    );
    const { refusal, errorMessage } = decodeJson<TriggerResponse & { errorMessage?: string }>(Payload);
    if (FunctionError) throw new Error(`The stack's trigger failed: ${errorMessage}`);
    if (refusal !== undefined) throw new InputError(refusal);
  }
}
