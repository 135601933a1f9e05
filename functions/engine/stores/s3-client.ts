import { setTimeout as sleep } from 'node:timers/promises';
import { S3Client, type S3ServiceException } from '@aws-sdk/client-s3';
import { configuredEndpoint } from '../emulation';
import type { RequestCounts } from '../usage';
import { type RetryKind, retryDelayMs } from './s3-retry';

// The SDK is pinned to a release that supports Node 20, so its warning about later ones is only noise.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** The requests that this process has sent again after an error. Every one is billed. */
export const RETRIED_REQUESTS: RequestCounts = { reads: 0, writes: 0 };

/** What the SDK carries from one attempt at a request to the next. */
class RetryToken {
  readonly failures: Record<RetryKind, number> = { throttled: 0, transient: 0 };

  getRetryCount(): number {
    return this.failures.throttled + this.failures.transient;
  }

  /** The strategy has already waited. */
  getRetryDelay(): number {
    return 0;
  }

  getRetryCost(): undefined {
    return undefined;
  }
}

/** Replaces the SDK's own strategy, whose quota of retries a client uses up when many requests are throttled at once. */
const RETRY_STRATEGY = {
  acquireInitialRetryToken: async (): Promise<RetryToken> => new RetryToken(),
  async refreshRetryTokenForRetry(
    token: RetryToken,
    { error, errorType }: { error?: unknown; errorType: string },
  ): Promise<RetryToken> {
    const kind = retryKindOf(httpStatus(error), errorType);
    const delayMs = kind && retryDelayMs(kind, ++token.failures[kind]);
    // The SDK discards this error, and throws the request's own.
    if (delayMs === undefined) throw new Error('The request is not retried.');
    await sleep(delayMs);
    return token;
  },
  recordSuccess(): void {},
};

/** The answer to a HEAD has no body to name its error, so throttling is told by the status. 409 is a write conflict. */
function retryKindOf(status: number | undefined, errorType: string): RetryKind | undefined {
  if (status === 503 || errorType === 'THROTTLING') return 'throttled';
  return status === 409 || errorType === 'TRANSIENT' ? 'transient' : undefined;
}

export function httpStatus(error: unknown): number | undefined {
  return (error as Partial<S3ServiceException> | undefined)?.$metadata?.httpStatusCode;
}

/** A client for one region, by default the configured one. */
export function createS3Client(region?: string): S3Client {
  const client = new S3Client({
    region,
    // Emulators have no DNS name for each bucket.
    forcePathStyle: configuredEndpoint('s3') !== undefined,
    // The SDK's default checksum is computed in JavaScript, and CPU time is billed. Uploads are still signed.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // Otherwise a PUT of 2 MiB or more opens a new connection, and waits a round trip for "100 Continue".
    expectContinueHeader: false,
    retryStrategy: RETRY_STRATEGY,
    // By default the SDK waits on a silent connection for ever.
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
  });
  client.middlewareStack.add(
    (next, { commandName = '' }) =>
      (args) => {
        const { headers } = args.request as { headers: Record<string, string> };
        const isBilledRetry = /attempt=(?!1\b)/.test(headers['amz-sdk-request'] ?? '') && !/^Delete/.test(commandName);
        if (isBilledRetry) RETRIED_REQUESTS[/^(Get|Head)/.test(commandName) ? 'reads' : 'writes']++;
        return next(args);
      },
    { step: 'deserialize' },
  );
  return client;
}

/** The clients of the buckets that turned out to be in other regions. */
const clientsByBucket = new Map<string, S3Client>();

/**
 * Sends a request with the client of the bucket's own region. The SDK can follow a redirect itself, but it does so by
 * changing the region of the client, under every other request in flight.
 */
export async function inBucketRegion<T>(
  defaultClient: S3Client,
  bucket: string,
  send: (client: S3Client) => Promise<T>,
): Promise<T> {
  const knownClient = clientsByBucket.get(bucket);
  if (knownClient) return send(knownClient);
  try {
    return await send(defaultClient);
  } catch (error) {
    const region = (error as Partial<S3ServiceException>).$response?.headers['x-amz-bucket-region'];
    const isRedirect = [301, 400].includes(httpStatus(error) ?? 0) && region !== (await defaultClient.config.region());
    if (region === undefined || !isRedirect) throw error;
    if (!clientsByBucket.has(bucket)) clientsByBucket.set(bucket, createS3Client(region));
    return inBucketRegion(defaultClient, bucket, send);
  }
}
