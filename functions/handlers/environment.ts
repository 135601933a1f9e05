import { provideEncoders } from '../encoders/library';
import { createS3Client, RETRIED_REQUESTS } from '../engine/stores/s3-client';
import { S3Store } from '../engine/stores/s3-store';
import type { ModelRegistry } from '../model-registry/model-registry';
import type { Run } from '../run/request';
import { cloudRegistry, cloudRun } from './cloud-run';
import { stackEncoders } from './stack-encoders';

/** The variables that the construct sets on its functions. */
export type EnvironmentVariable =
  | 'SHOAL_BUCKET'
  | 'SHOAL_INPUT_BUCKETS'
  | 'SHOAL_STATE_MACHINE'
  | 'SHOAL_DEFAULTS'
  | 'SHOAL_ENCODERS'
  | 'SHOAL_RETRAIN_TIMER'
  | 'SHOAL_RETRAIN_DELAY'
  | 'SHOAL_MODEL_NAME';

/** Shared by all invocations, so that its connections stay open. */
const s3 = createS3Client();

provideEncoders(
  stackEncoders(JSON.parse(process.env.SHOAL_ENCODERS ?? '[]'), ({ bucket, key }) => new S3Store(s3, bucket).read(key)),
);

export function requireEnv(name: EnvironmentVariable): string {
  const value = process.env[name];
  if (value === undefined) throw new Error(`${name} is not set on this function. Deploy the stack again.`);
  return value;
}

export function openRun(id: string): Run {
  return {
    ...cloudRun(s3, requireEnv('SHOAL_BUCKET'), id, process.env.SHOAL_INPUT_BUCKETS?.split(',')),
    retriedRequests: RETRIED_REQUESTS,
  };
}

export function openRegistry(): ModelRegistry {
  return cloudRegistry(s3, requireEnv('SHOAL_BUCKET'));
}
