import { createReadStream } from 'node:fs';
import * as path from 'node:path';
import type { S3Client } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import pMap from 'p-map';
import { FolderStore } from '../../../functions/engine/stores/folder-store';
import { findFiles, isWithin } from '../../../functions/formats/input-files';

export const PARALLEL_FILES = 8;
const MAX_PARTS = 10_000;
const PART_BYTES = 8 * 2 ** 20;

/**
 * Uploads a file or a folder, and returns its S3 address. Keys include the parent folder's name, because that may be
 * the label.
 */
export async function upload(
  client: S3Client,
  Bucket: string,
  prefix: string,
  input: string,
  signal?: AbortSignal,
): Promise<string> {
  const files = await findFiles(new FolderStore('.'), input);
  const baseFolder = path.join(isWithin(input, files[0].name) ? files[0].name : input, '../..');
  const keyFor = (file: string): string => `${prefix}/${path.relative(baseFolder, file).replaceAll(path.sep, '/')}`;
  await pMap(
    files,
    ({ name, size }) => {
      const params = { Bucket, Key: keyFor(name), Body: createReadStream(name, { signal }) };
      return new Upload({ client, params, partSize: Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS)) }).done();
    },
    { concurrency: PARALLEL_FILES },
  );
  return `s3://${Bucket}/${keyFor(input)}`;
}
