import { readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { sum } from '../math/statistics';
import { functionMemoryMb } from './function-memory';
import { type Latencies, RequestTimer } from './request-timer';
import type { Stores } from './stage';
import { delegateTo, type Store } from './stores/store';
import { helperCpuMs } from './thread-team';

export interface RequestCounts {
  reads: number;
  /** Includes the pages of listings, which S3 bills at the price of a write. */
  writes: number;
}

export interface Traffic extends RequestCounts {
  readonly bytesRead: number;
  readonly bytesWritten: number;
  /** The part of `bytesWritten` that went to scratch. Absent in ledgers that were written before it was counted. */
  readonly scratchBytes?: number;
}

/** The resources that a task or an invocation used. Older ledgers have no latencies and no `waitMs`. */
export interface Usage extends Traffic, Partial<Latencies> {
  /** Milliseconds since the epoch. */
  readonly startedAt: number;
  readonly endedAt: number;
  readonly cpuMs: number;
  /** Includes the garbage collector's and JIT compiler's threads and, in a local run, the other lanes. */
  readonly processCpuMs: number;
  /** The peak resident memory of the whole process, which in a local run includes the other lanes. */
  readonly peakMb: number;
  /** The time in which it had nothing to do but wait for a store. */
  readonly waitMs?: number;
  /**
   * For a task of a job that ran in one function: what its traffic would have been in a wave. Its own counts are zero,
   * and the few real requests are in the invocation's record.
   */
  readonly trafficIfFannedOut?: Traffic;
  /** This was the first task, or the first invocation, on its Lambda or thread. */
  readonly isCold: boolean;
  /** The Lambda's memory size. Absent in a local run. */
  readonly memoryMb?: number;
}

const NO_TRAFFIC = { reads: 0, writes: 0, bytesRead: 0, bytesWritten: 0, scratchBytes: 0 };
const KEYS_PER_PAGE = 1000;
const warmKinds = new Set<string>();
const assetTraffic = { reads: 0, bytesRead: 0 };

/** Counts the read of a file that is in none of a run's stores, such as an encoder, as this thread's current work. */
export function countAssetRead(bytes: number): void {
  assetTraffic.reads++;
  assetTraffic.bytesRead += bytes;
}

/** Starts measuring. Only requests made through the returned `stores`, or those passed to `instrument`, are counted. */
export function measureUsage(
  stores: Stores,
  kind: 'task' | 'invocation',
): { stores: Stores; instrument(stores: Stores): Stores; read(): Usage; latencies(): Latencies } {
  const traffic = { ...NO_TRAFFIC };
  const assetsBefore = { ...assetTraffic };
  const timer = new RequestTimer();
  const withCounting = (store: Store, isScratch = false): Store => ({
    ...delegateTo(store),
    async read(key, range) {
      if (range && range.end === range.start) return store.read(key, range);
      traffic.reads++;
      const bytes = await timer.time(
        () => store.read(key, range),
        'read',
        ({ length }) => length,
      );
      traffic.bytesRead += bytes.length;
      return bytes;
    },
    stat(key) {
      traffic.reads++;
      return timer.time(() => store.stat(key), 'read');
    },
    write(key, pieces, mustBeNew) {
      traffic.writes++;
      const bytes = sum(pieces.map(({ length }) => length));
      traffic.bytesWritten += bytes;
      if (isScratch) traffic.scratchBytes += bytes;
      return timer.time(
        () => store.write(key, pieces, mustBeNew),
        'write',
        () => bytes,
      );
    },
    async list(folder) {
      const objects = await timer.time(() => store.list(folder));
      traffic.writes += Math.max(1, Math.ceil(objects.length / KEYS_PER_PAGE));
      return objects;
    },
  });
  const isCold = !warmKinds.has(kind);
  warmKinds.add(kind);
  const startedAt = Date.now();
  const cpuBefore = cpuMs();
  const highWaterBefore = highWaterMb();
  const rssBefore = rssMb();
  const processCpuBefore = processCpuMs();
  const memoryMb = functionMemoryMb();
  const instrument = ({ inputs, scratch, results }: Stores): Stores => ({
    inputs: withCounting(inputs),
    scratch: withCounting(scratch, true),
    results: withCounting(results),
  });
  return {
    stores: instrument(stores),
    instrument,
    latencies: () => timer.latencies(),
    read() {
      // The high-water mark covers the life of the process, so it describes this work only if this work raised it.
      const peak = highWaterMb() > highWaterBefore ? highWaterMb() : Math.max(rssBefore, rssMb());
      const total = {
        ...traffic,
        reads: traffic.reads + assetTraffic.reads - assetsBefore.reads,
        bytesRead: traffic.bytesRead + assetTraffic.bytesRead - assetsBefore.bytesRead,
      };
      return {
        startedAt,
        endedAt: Date.now(),
        cpuMs: Math.round(cpuMs() - cpuBefore),
        processCpuMs: Math.round(processCpuMs() - processCpuBefore),
        peakMb: Math.round(peak),
        isCold,
        memoryMb,
        ...(stores.scratch.isInMemory
          ? { ...NO_TRAFFIC, trafficIfFannedOut: total }
          : { ...total, ...timer.latencies(), waitMs: timer.waitMs() }),
      };
    },
  };
}

/**
 * The CPU time of this lane and its helper threads. A Lambda has its process to itself. A worker thread needs its
 * own CPU time, which Linux reports; on other systems wall-clock time is used instead.
 */
function cpuMs(): number {
  if (isMainThread) return processCpuMs();
  try {
    return Number.parseInt(readFileSync('/proc/thread-self/schedstat', 'latin1'), 10) / 1e6 + helperCpuMs();
  } catch {
    return performance.now() + helperCpuMs();
  }
}

function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function highWaterMb(): number {
  return process.resourceUsage().maxRSS / 1024;
}

export function rssMb(): number {
  return process.memoryUsage.rss() / 2 ** 20;
}
