import { createReadStream } from 'node:fs';
import * as path from 'node:path';
import type { S3Client } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import pMap from 'p-map';
import { FolderStore } from '../../../functions/engine/stores/folder-store';
import { findFiles } from '../../../functions/formats/input-files';
import { isWithin } from '../../../functions/formats/prefix/paths';
import { PARALLEL_FILES } from '../../local-inputs';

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
  await pMap(files, (file) => uploadFile(client, { Bucket, Key: keyFor(file.name) }, file, signal), {
    concurrency: PARALLEL_FILES,
  });
  return `s3://${Bucket}/${keyFor(input)}`;
}

export async function uploadFile(
  client: S3Client,
  location: { Bucket: string; Key: string },
  { name, size }: { name: string; size: number },
  signal?: AbortSignal,
): Promise<void> {
  const params = { ...location, Body: createReadStream(name, { signal }) };
  await new Upload({ client, params, partSize: Math.max(PART_BYTES, Math.ceil(size / MAX_PARTS)) }).done();
}
