import { createHash } from 'node:crypto';
import { SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import type { UsageMeter } from '../engine/invocations';
import type { Store, StoredObject } from '../engine/stores/store';
import { type Job, parseJob } from '../jobs/schema/job';
import { parseJobFile } from '../jobs/schema/job-file';
import { InputError } from '../messages/errors';
import { markCancelled } from '../run/cancellation';
import { finishRun } from '../run/finish';
import { beginRun, createRunId, openUsageMeter, type RunDefaults, resumeRun } from '../run/request';
import { executionName, PREFIXES, RUN_ID } from './cloud-run';
import { openRun, requireEnv } from './environment';
import { withRedactedErrors } from './error-redaction';

/** The part of EventBridge's "Object Created" event that matters here. */
interface ObjectCreatedEvent {
  readonly time: string;
  readonly detail: { readonly object: { readonly key: string; readonly etag?: string; readonly sequencer?: string } };
}

/** How the CLI starts a run, without waiting for an event. */
export interface StartRequest {
  readonly runId: string;
  readonly job: unknown;
  /** The id of an earlier run whose vectors may be reused (`reuseRunId` elsewhere). */
  readonly earlier?: string;
  /** Later runs will name this one as `earlier`. */
  readonly keepsScratch?: boolean;
}

export interface ResumeRequest {
  readonly resume: string;
  readonly maxCostUsd?: number;
}

/** Sent before the execution is stopped. */
export interface CancelRequest {
  readonly cancel: string;
}

export type TriggerRequest = StartRequest | ResumeRequest | CancelRequest;

export interface TriggerResponse {
  readonly runId?: string;
  /** The input error that kept the run from being started or resumed. */
  readonly refusal?: string;
}

const MAX_JOB_FILE_BYTES = 16 * 2 ** 20;

const sfn = new SFNClient();

export const handler = withRedactedErrors(handleEvent);

async function handleEvent(event: ObjectCreatedEvent | TriggerRequest): Promise<TriggerResponse> {
  const fields = event as Partial<StartRequest & ResumeRequest & CancelRequest>;
  if ([fields.runId, fields.earlier, fields.resume, fields.cancel].some((id) => id !== undefined && !RUN_ID.test(id)))
    return { refusal: "A run's id is up to 74 letters, digits and hyphens." };
  if ('resume' in event) return resume(event);
  if ('cancel' in event) return markCancelled(openRun(event.cancel).stores.scratch).then(() => ({}));
  const meter = openUsageMeter(openRun('runId' in event ? event.runId : ''), 'trigger');
  if ('runId' in event) {
    const reuse = { reuseRunId: event.earlier, keepsScratch: event.keepsScratch };
    return start(event.runId, meter, async () => parseJob(event.job, 'The job'), reuse);
  }
  const bucket = meter.stores.inputs;
  const upload = await findUpload(bucket, event);
  if (upload === undefined) return {};
  // The id is an idempotency key: a duplicate event maps to the same run, and a new upload to a new one.
  const identity = [upload.key, upload.version, event.detail.object.sequencer].join('\n');
  const suffix = createHash('sha256').update(identity).digest('hex').slice(0, 8);
  return start(createRunId(Date.parse(event.time), upload.key, suffix), meter, () => jobForUpload(bucket, upload));
}

async function start(
  id: string,
  meter: UsageMeter,
  readJob: () => Promise<Job>,
  reuse: Pick<RunDefaults, 'reuseRunId' | 'keepsScratch'> = {},
): Promise<TriggerResponse> {
  const run = openRun(id);
  meter.switchStores(run.stores);
  try {
    await beginRun(
      run,
      await readJob(),
      { ...(JSON.parse(requireEnv('SHOAL_DEFAULTS')) as RunDefaults), ...reuse },
      meter,
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    await finishRun(run, { status: 'inputError', message: error.message }, meter);
    return { runId: id };
  }
  return startExecution(id, 0);
}

async function resume({ resume: id, maxCostUsd }: ResumeRequest): Promise<TriggerResponse> {
  try {
    return await startExecution(id, await resumeRun(openRun(id), maxCostUsd));
  } catch (error) {
    if (error instanceof InputError) return { refusal: error.message };
    throw error;
  }
}

async function startExecution(id: string, resumes: number): Promise<TriggerResponse> {
  const execution = {
    stateMachineArn: requireEnv('SHOAL_STATE_MACHINE'),
    name: executionName(id, resumes),
    input: JSON.stringify({ runId: id }),
  };
  await sfn.send(new StartExecutionCommand(execution)).catch((error: Error) => {
    if (error.name !== 'ExecutionAlreadyExists') throw error;
  });
  return { runId: id };
}

/**
 * Returns undefined for a folder marker, or for an object that has since been replaced, which has its own event.
 * Sources disagree on whether the key is form-encoded, so both interpretations are checked against the ETag.
 */
async function findUpload(bucket: Store, { detail }: ObjectCreatedEvent): Promise<StoredObject | undefined> {
  const { key, etag } = detail.object;
  const unquote = (tag: string): string => tag.replaceAll('"', '');
  for (const candidate of new Set([key, new URLSearchParams(`key=${key.replaceAll('&', '%26')}`).get('key') ?? key])) {
    if (candidate.endsWith('/')) return undefined;
    const object = await bucket.stat(candidate);
    if (object && (etag === undefined || unquote(object.version) === unquote(etag))) return object;
  }
  return undefined;
}

async function jobForUpload(bucket: Store, { key, size, version }: StoredObject): Promise<Job> {
  const address = bucket.address(key);
  if (key.startsWith(PREFIXES.train)) return parseJob({ input: address }, address);
  if (key.startsWith(PREFIXES.predict)) {
    const [, run, file] = key.split('/');
    if (file === undefined)
      throw new InputError(
        `${address} does not say which run's model to use. Drop it in ${PREFIXES.predict}<run id>/.`,
      );
    return parseJob({ type: 'predict', model: bucket.address(PREFIXES.runs + run), input: address }, address);
  }
  if (!/\.json$/i.test(key) || size > MAX_JOB_FILE_BYTES) {
    throw new InputError(
      `${address} is not a job file. Drop .json jobs in ${PREFIXES.jobs} and data in ${PREFIXES.train}.`,
    );
  }
  return parseJobFile(await bucket.read(key, { start: 0, end: size, version }), address);
}
