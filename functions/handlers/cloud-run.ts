import { hash } from 'node:crypto';
import type { S3Client } from '@aws-sdk/client-s3';
import { S3Store } from '../engine/stores/s3-store';
import type { StoredObject } from '../engine/stores/store';
import { mayHoldData } from '../formats/prefix/hidden-files';
import { MODEL_NAME, ModelRegistry } from '../model-registry/model-registry';
import type { Run } from '../run/request';

/** The bucket's layout. */
export const PREFIXES = {
  train: 'train/',
  jobs: 'jobs/',
  predict: 'predict/',
  datasets: 'datasets/',
  models: 'models/',
  uploads: 'uploads/',
  scratch: 'scratch/',
  runs: 'runs/',
} as const;

/** Where an upload starts a run. */
export const DROP_PREFIXES = [PREFIXES.train, PREFIXES.jobs, PREFIXES.predict, PREFIXES.datasets];

/** Where a run has a folder of its own. */
export const RUN_PREFIXES = [PREFIXES.uploads, PREFIXES.scratch, PREFIXES.runs];

export const EVENT_SOURCE = 'shoal';

/** The error of an execution whose run failed, and which wrote that in its result. */
export const REPORTED_FAILURE = 'RunFailed';

/**
 * A run id is a folder name. With the resume count appended it is also an execution name, which has at most 80
 * characters.
 */
export const RUN_ID = /^[A-Za-z0-9-]{1,74}$/;

export function cloudRun(client: S3Client, bucket: string, id: string, inputBuckets: readonly string[] = []): Run {
  const scratchOf = (run: string): S3Store => new S3Store(client, bucket, `${PREFIXES.scratch}${run}/`);
  const stores = {
    inputs: new S3Store(client, bucket, '', inputBuckets),
    scratch: scratchOf(id),
    results: new S3Store(client, bucket, `${PREFIXES.runs}${id}/`),
  };
  return { id, runner: 'stack', stores, scratchOf, registry: cloudRegistry(client, bucket) };
}

export function cloudRegistry(client: S3Client, bucket: string): ModelRegistry {
  return new ModelRegistry(
    new S3Store(client, bucket, PREFIXES.models),
    ({ runId }) => new S3Store(client, bucket, `${PREFIXES.runs}${runId}/`),
  );
}

/** The name of the model whose dataset has this key. */
export function datasetOf(key: string): string | undefined {
  const [prefix, name, file] = key.split('/');
  return `${prefix}/` === PREFIXES.datasets && file !== undefined && MODEL_NAME.test(name) ? name : undefined;
}

/** When the latest of a dataset's files landed. Undefined if none of them can hold rows. */
export function newestOf(files: readonly StoredObject[], name: string): number | undefined {
  if (!files.some(({ key, size }) => mayHoldData({ name: key, size }, PREFIXES.datasets + name))) return undefined;
  return files.reduce((time, { modifiedAt }) => Math.max(time, modifiedAt), 0);
}

/** The end of the id of a run that these uploads start. */
export function digestOf(objects: readonly StoredObject[]): string {
  const lines = objects.map(({ key, version, modifiedAt }) => [key, version, modifiedAt].join(' '));
  return hash('sha256', lines.sort().join('\n')).slice(0, 8);
}

/** In scratch, it marks a failure whose event has been sent. */
export function announcedKey(resumes: number): string {
  return `announced-${resumes}.json`;
}

/** Step Functions allows an execution name only once, so each resumption gets a new one. */
export function executionName(id: string, resumes: number): string {
  return resumes === 0 ? id : `${id}_${resumes}`;
}
