import { setTimeout as sleep } from 'node:timers/promises';
import {
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  type _Error as KeyError,
  type ObjectIdentifier,
  PutObjectCommand,
  paginateListObjectsV2,
  type S3Client,
} from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { packNextFit } from '../../math/grouping';
import {
  AccessDeniedError,
  ChangedInputError,
  ExistingObjectError,
  InputError,
  MissingObjectError,
} from '../../messages/errors';
import { httpStatus, inBucketRegion, RETRIED_REQUESTS } from './s3-client';
import { retryDelayMs } from './s3-retry';
import { allocateReadBuffer, type ByteRange, type Store, type StoredObject } from './store';

/** The most that one DeleteObjects request takes. */
const KEYS_PER_DELETE = 1000;
const PARALLEL_DELETES = 3;
/** The 403s that are about the caller's credentials, and not about the object. */
const CREDENTIAL_ERROR = /Token|Signature|AccessKey|Skewed/;

class TruncatedBodyError extends Error {
  override readonly name = 'TruncatedBodyError';
}

/**
 * A store under one prefix of a bucket. A key that is a full `s3://` address can refer to the rest of the bucket, or to
 * one of `otherBuckets`.
 */
export class S3Store implements Store {
  constructor(
    private readonly client: S3Client,
    private readonly bucket: string,
    private readonly prefix: string = '',
    private readonly otherBuckets: readonly string[] = [],
  ) {}

  address(key: string): string {
    return key.startsWith('s3://') ? key : `s3://${this.bucket}/${this.prefix}${key.replace(/^(\.?\/)+/, '')}`;
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    // HTTP cannot express an empty range.
    if (range && range.start === range.end) return new Uint8Array(0);
    const request = {
      ...this.locate(key),
      Range: range && `bytes=${range.start}-${range.end - 1}`,
      IfMatch: range?.version,
    };
    try {
      return await retryingTruncation(async () => {
        const response = await inBucketRegion(this.client, request.Bucket, (client) =>
          client.send(new GetObjectCommand(request)),
        );
        const length = range ? range.end - range.start : (response.ContentLength ?? 0);
        return readBody(
          response.Body as AsyncIterable<Uint8Array>,
          allocateReadBuffer(length, range),
          this.address(key),
        );
      });
    } catch (error) {
      const translated = this.translateError(error, key);
      throw translated instanceof MissingObjectError && range?.version !== undefined
        ? new ChangedInputError(this.address(key))
        : translated;
    }
  }

  async write(key: string, pieces: readonly Uint8Array[], mustBeNew = false): Promise<void> {
    const Body = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    const request = { ...this.locate(key), Body, IfNoneMatch: mustBeNew ? '*' : undefined };
    await this.client.send(new PutObjectCommand(request)).catch((error) => {
      throw httpStatus(error) === 412 ? new ExistingObjectError(this.address(key)) : error;
    });
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    const location = this.locate(key);
    if (location.Key === '') return undefined;
    try {
      const head = await inBucketRegion(this.client, location.Bucket, (client) =>
        client.send(new HeadObjectCommand(location)),
      );
      return { key, size: head.ContentLength ?? 0, version: head.ETag ?? '', modifiedAt: Number(head.LastModified) };
    } catch (error) {
      const translated = this.translateError(error, key);
      if (translated instanceof MissingObjectError) return undefined;
      throw translated;
    }
  }

  async list(folder: string): Promise<StoredObject[]> {
    const base = folder === '' || folder.endsWith('/') ? folder : `${folder}/`;
    const { Bucket, Key: Prefix } = this.locate(base);
    try {
      return await inBucketRegion(this.client, Bucket, async (client) => {
        const objects: StoredObject[] = [];
        for await (const page of paginateListObjectsV2({ client }, { Bucket, Prefix })) {
          for (const { Key = '', Size = 0, ETag = '', LastModified } of page.Contents ?? []) {
            if (Key.endsWith('/')) continue; // the console's marker for a folder
            const key = base + Key.slice(Prefix.length);
            objects.push({ key, size: Size, version: ETag, modifiedAt: Number(LastModified) });
          }
        }
        return objects;
      });
    } catch (error) {
      const translated = this.translateError(error, base);
      if (!(translated instanceof MissingObjectError)) throw translated;
      return [];
    }
  }

  async delete(keys: readonly string[]): Promise<void> {
    const objects = keys.map((key) => ({ Key: this.locate(key).Key }));
    const batches = packNextFit(objects, () => 1, KEYS_PER_DELETE);
    const [failed] = (
      await pMap(batches, (batch) => this.deleteBatch(batch), { concurrency: PARALLEL_DELETES })
    ).flat();
    if (failed) throw new Error(`${failed.Key} could not be deleted: ${failed.Code}.`);
  }

  /** S3 can fail for single keys in a request that succeeds. Returns those that still fail after retries. */
  private async deleteBatch(Objects: ObjectIdentifier[], failures = 0): Promise<KeyError[]> {
    const command = new DeleteObjectsCommand({ Bucket: this.bucket, Delete: { Objects, Quiet: true } });
    const { Errors = [] } = await this.client.send(command);
    const delayMs = retryDelayMs('transient', failures + 1);
    if (delayMs === undefined || Errors.every(({ Code }) => Code === 'AccessDenied')) return Errors;
    await sleep(delayMs);
    return this.deleteBatch(
      Errors.map(({ Key }) => ({ Key })),
      failures + 1,
    );
  }

  private translateError(error: unknown, key: string): unknown {
    const address = this.address(key);
    const { name } = error as Error;
    switch (httpStatus(error)) {
      case 403:
        if (name === 'InvalidObjectState') return new InputError(`${address} is archived. Restore it first.`);
        if (CREDENTIAL_ERROR.test(name)) return error;
        // In the stack's own bucket a denial can pass, as when a new role has not yet propagated, so it is retried.
        return this.locate(key).Bucket === this.bucket
          ? new AccessDeniedError(address)
          : new InputError(
              `${address} cannot be read: access denied. Let the stack's roles read that bucket and use its KMS key, or copy the file into the stack's bucket.`,
            );
      case 404:
        return new MissingObjectError(address);
      case 412:
        return new ChangedInputError(address);
      default:
        return error;
    }
  }

  private locate(key: string): { Bucket: string; Key: string } {
    const [Bucket, ...parts] = this.address(key).slice('s3://'.length).split('/');
    if (Bucket !== this.bucket && !this.otherBuckets.includes(Bucket)) {
      throw new InputError(
        `${key} is not in the stack's bucket. Copy it there, or add its bucket to the construct's "inputBuckets".`,
      );
    }
    return { Bucket, Key: parts.join('/') };
  }
}

async function readBody(body: AsyncIterable<Uint8Array>, bytes: Uint8Array, address: string): Promise<Uint8Array> {
  const { length } = bytes;
  let filled = 0;
  let cause: unknown;
  try {
    for await (const piece of body) {
      bytes.set(piece, filled);
      filled += piece.length;
    }
  } catch (error) {
    cause = error;
  }
  if (cause || filled !== length)
    throw new TruncatedBodyError(`${address} gave ${filled} bytes where ${length} were expected.`, { cause });
  return bytes;
}

/** The client retries a request that fails, but it has returned by the time that a body breaks off. */
async function retryingTruncation<T>(read: () => Promise<T>): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await read();
    } catch (error) {
      const delayMs = error instanceof TruncatedBodyError ? retryDelayMs('transient', failures) : undefined;
      if (delayMs === undefined) throw error;
      RETRIED_REQUESTS.reads++;
      await sleep(delayMs);
    }
  }
}
