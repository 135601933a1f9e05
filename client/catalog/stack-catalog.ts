import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { SFNClient, StopExecutionCommand } from '@aws-sdk/client-sfn';
import { decodeJson } from '../../functions/engine/json';
import type { Stores } from '../../functions/engine/stage';
import { createS3Client } from '../../functions/engine/stores/s3-client';
import { readJson, readJsonIfPresent } from '../../functions/engine/stores/store';
import {
  announcedKey,
  cloudRegistry,
  cloudRun,
  executionName,
  newestOf,
  PREFIXES,
  REPORTED_FAILURE,
  RUN_PREFIXES,
} from '../../functions/handlers/cloud-run';
import { type ExecutionEnding, Executions } from '../../functions/handlers/executions';
import type { TriggerRequest, TriggerResponse } from '../../functions/handlers/trigger';
import { InputError } from '../../functions/messages/errors';
import type { ModelRegistry, ModelVersion } from '../../functions/model-registry/model-registry';
import { RESULT_KEY, type Result } from '../../functions/report/result';
import { REQUEST_KEY, type RunRequest } from '../../functions/run/request';
import { type Deployment, findDeployment } from '../runners/stack/deployment';
import { type Catalog, type RunState, stateOf } from './catalog';
import { checkRunId } from './local-catalog';

/** An account with a low Lambda concurrency quota may be throttled, so retry more than the SDK does by default. */
const MAX_ATTEMPTS = 10;
/** A retraining is claimed a moment before its run begins. */
const START_MS = 10_000;

export class StackCatalog implements Catalog {
  readonly s3 = createS3Client();
  readonly registry: ModelRegistry;
  private readonly sfn = new SFNClient({ maxAttempts: MAX_ATTEMPTS });
  private readonly lambda = new LambdaClient({ maxAttempts: MAX_ATTEMPTS });
  private readonly executions: Executions;

  private constructor(readonly deployment: Deployment) {
    this.registry = cloudRegistry(this.s3, deployment.bucket);
    this.executions = new Executions(this.sfn, deployment.stateMachine);
  }

  static async open(stack: string): Promise<StackCatalog> {
    return new StackCatalog(await findDeployment(stack));
  }

  stores(id: string): Stores {
    return cloudRun(this.s3, this.deployment.bucket, id).stores;
  }

  /** Those that have results, and those that so far have only scratch. */
  async runIds(): Promise<string[]> {
    const ids = new Set<string>();
    for (const Prefix of [PREFIXES.runs, PREFIXES.scratch]) {
      const request = { Bucket: this.deployment.bucket, Prefix, Delimiter: '/' };
      for await (const page of paginateListObjectsV2({ client: this.s3 }, request))
        for (const folder of page.CommonPrefixes ?? []) ids.add(folder.Prefix?.slice(Prefix.length, -1) ?? '');
    }
    return [...ids];
  }

  /** A result from before the run was last resumed is ignored. An execution that ended without writing one is `lost`. */
  async readState(id: string): Promise<RunState<Result> & { readonly lost?: ExecutionEnding }> {
    const { scratch, results } = this.stores(id);
    const request = await readJsonIfPresent<RunRequest>(scratch, REQUEST_KEY);
    // Read the state before the result, so that a run that ends between the two is not taken to have left no result.
    const execution = request && (await this.executions.describe(executionName(id, request.resumes)));
    const result = await readJsonIfPresent<Result>(results, RESULT_KEY);
    if (result && result.resumes >= (request?.resumes ?? 0)) return stateOf(result);
    if (execution === undefined) return { status: request ? 'interrupted' : 'missing' };
    const { name, status, input, error, cause } = execution;
    if (status === 'RUNNING') return { status: 'running' };
    if (status === 'SUCCEEDED' || error === REPORTED_FAILURE) return { status: 'missing' };
    const lost = { name, status, input, error, cause } as ExecutionEnding;
    return { status: status === 'ABORTED' ? 'stopped' : 'failed', lost };
  }

  /** For a name, its latest retraining, and whether files have landed that are waiting for the next. */
  async retrainingOf(name: string): Promise<{ runId?: string; isPending: boolean }> {
    const newest = newestOf(await this.stores('').inputs.list(PREFIXES.datasets + name), name) ?? 0;
    const last = await this.registry.retrainings(name).last();
    const isStarting =
      last && Date.now() - last.claimedAt < START_MS && (await this.readState(last.runId)).status === 'missing';
    return { runId: last?.runId, isPending: isStarting || newest > (last?.newest ?? 0) };
  }

  /** Asks a run to stop. Its result comes later. */
  async cancel(id: string): Promise<void> {
    const { resumes } = await readJson<RunRequest>(this.stores(id).scratch, REQUEST_KEY);
    await this.trigger({ cancel: id });
    const executionArn = this.executions.arnOf(executionName(id, resumes));
    await this.sfn.send(new StopExecutionCommand({ executionArn, error: 'Cancelled' }));
  }

  async promote(run: string, name: string): Promise<ModelVersion | undefined> {
    return (await this.trigger({ promote: run, as: name })).version;
  }

  async rollback(name: string): Promise<ModelVersion> {
    return (await this.trigger({ rollback: name })).version as ModelVersion;
  }

  async versionUsing(id: string): Promise<ModelVersion | undefined> {
    return (await this.registry.versionsInUse()).find(({ runId }) => runId === id);
  }

  /** The result goes last, so that a run whose deletion broke off is still listed. A mark is left to expire. */
  async delete(id: string): Promise<void> {
    const { inputs: bucket, scratch, results } = this.stores(checkRunId(id));
    const objects = (await Promise.all(RUN_PREFIXES.map((prefix) => bucket.list(prefix + id)))).flat();
    const spared = [results.address(RESULT_KEY), scratch.address(announcedKey(0))];
    await bucket.delete(objects.map(({ key }) => key).filter((key) => !spared.includes(bucket.address(key))));
    await results.delete([RESULT_KEY]);
  }

  async trigger(request: TriggerRequest): Promise<TriggerResponse> {
    const command = new InvokeCommand({ FunctionName: this.deployment.trigger, Payload: JSON.stringify(request) });
    const { FunctionError, Payload = new Uint8Array(0) } = await this.lambda.send(command);
    const response = decodeJson<TriggerResponse & { errorMessage?: string }>(Payload);
    if (FunctionError) throw new Error(`The stack's trigger failed: ${response.errorMessage}`);
    if (response.refusal !== undefined) throw new InputError(response.refusal);
    return response;
  }
}
