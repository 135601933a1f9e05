import * as fs from 'node:fs';
import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { createS3Client, inBucketRegion } from '../functions/engine/stores/s3-client';
import { S3Store } from '../functions/engine/stores/s3-store';
import { InputError, messageOf } from '../functions/messages/errors';
import { uploadFile } from './runners/stack/upload';

/** Its first request finds the bucket's region, and shows a wrong name or missing credentials before any work is done. */
export async function openS3Destination(
  address: string,
): Promise<{ store: S3Store; put(key: string, file: string): Promise<void> }> {
  const [Bucket, ...folders] = address.slice('s3://'.length).replace(/\/+$/, '').split('/');
  const Prefix = folders.map((folder) => `${folder}/`).join('');
  if (Bucket === '') throw new InputError(`${address} names no bucket. Give another --out.`);
  const client = await inBucketRegion(createS3Client(), Bucket, (regional) =>
    regional.send(new ListObjectsV2Command({ Bucket, Prefix, MaxKeys: 1 })).then(() => regional),
  ).catch((error) => {
    throw new InputError(
      `${address} cannot be reached: ${messageOf(error).replace(/\.$/, '')}. Check your AWS settings, or give another --out.`,
    );
  });
  return {
    store: new S3Store(client, Bucket, Prefix),
    put: (key, name) => uploadFile(client, { Bucket, Key: Prefix + key }, { name, size: fs.statSync(name).size }),
  };
}
