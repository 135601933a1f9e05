import type { Store, StoredObject } from '../engine/stores/store';
import { type Job, parseJob } from '../jobs/schema/job';
import { parseJobFile } from '../jobs/schema/job-file';
import { InputError } from '../messages/errors';
import { createRunId, openUsageMeter } from '../run/request';
import { digestOf, PREFIXES } from './cloud-run';
import { openRun } from './environment';
import { hasRun, startRun } from './start-run';

/** The part of EventBridge's "Object Created" event that matters here. */
export interface DroppedObject {
  readonly key: string;
  readonly etag?: string;
}

export const MAX_JOB_FILE_BYTES = 16 * 2 ** 20;

/**
 * Returns the run's id. That follows from the object alone, so an upload has one run, however often it is reported. One
 * that `mayBeOld` is first checked for a run that has since been deleted.
 */
export async function startDrop(dropped: DroppedObject, mayBeOld = false): Promise<string | undefined> {
  const meter = openUsageMeter(openRun(''), 'trigger');
  const bucket = meter.stores.inputs;
  const upload = await findUpload(bucket, dropped);
  if (upload === undefined) return undefined;
  const id = createRunId(upload.modifiedAt, upload.key, digestOf([upload]));
  if (mayBeOld && (await hasRun(id))) return undefined;
  await startRun(id, meter, () => jobForUpload(bucket, upload));
  return id;
}

/**
 * Returns undefined for a folder marker, or for an object that has since been replaced, which has its own event.
 * Sources disagree on whether the key is form-encoded, so both interpretations are checked against the ETag.
 */
async function findUpload(bucket: Store, { key, etag }: DroppedObject): Promise<StoredObject | undefined> {
  const unquote = (tag: string): string => tag.replaceAll('"', '');
  for (const candidate of new Set([key, formDecode(key)])) {
    if (candidate.endsWith('/')) return undefined;
    const object = await bucket.stat(candidate);
    if (object && (etag === undefined || unquote(object.version) === unquote(etag))) return object;
  }
  return undefined;
}

function formDecode(key: string): string {
  return new URLSearchParams(`key=${key.replaceAll('&', '%26')}`).get('key') ?? key;
}

async function jobForUpload(bucket: Store, { key, size, version }: StoredObject): Promise<Job> {
  const address = bucket.address(key);
  const [, model, file] = key.split('/');
  if (key.startsWith(PREFIXES.train)) return parseJob({ input: address }, address);
  if (key.startsWith(PREFIXES.predict)) {
    if (file !== undefined) return parseJob({ type: 'predict', model, input: address }, address);
    throw new InputError(
      `${address} does not say which model to use. Drop it in ${PREFIXES.predict}<name or run id>/.`,
    );
  }
  if (key.startsWith(PREFIXES.datasets)) {
    throw new InputError(
      `${address} does not say which model it is for. Drop it in ${PREFIXES.datasets}<name>/, where a name is up to 40 letters, digits, hyphens and underscores.`,
    );
  }
  if (!/\.json$/i.test(key) || size > MAX_JOB_FILE_BYTES) {
    throw new InputError(
      `${address} is not a job file. Drop .json jobs in ${PREFIXES.jobs} and data in ${PREFIXES.train}.`,
    );
  }
  return parseJobFile(await bucket.read(key, { start: 0, end: size, version }), address);
}
