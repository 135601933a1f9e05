import type { S3Client } from '@aws-sdk/client-s3';
import { S3Store } from '../engine/stores/s3-store';
import type { Run } from '../run/request';

/** The bucket's layout. Only uploads under `train/`, `jobs/` and `predict/` start runs. */
export const PREFIXES = {
  train: 'train/',
  jobs: 'jobs/',
  predict: 'predict/',
  uploads: 'uploads/',
  scratch: 'scratch/',
  runs: 'runs/',
} as const;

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
  return { id, runner: 'stack', stores, scratchOf };
}

/** Step Functions allows an execution name only once, so each resumption gets a new one. */
export function executionName(id: string, resumes: number): string {
  return resumes === 0 ? id : `${id}_${resumes}`;
}
