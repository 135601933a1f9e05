import { performance } from 'node:perf_hooks';

/** Sums over small requests, whose whole duration is close to their time to first byte. */
export interface Latencies {
  timedReads: number;
  readLatencyMs: number;
  timedWrites: number;
  writeLatencyMs: number;
}

/** A Lambda transfers this much in about 3 ms. */
const MAX_TIMED_BYTES = 256 * 1024;
/** A response may lie unread while the thread computes, so a request is not timed if it computed for longer than this. */
const MAX_BUSY_MS = 25;

/** Measures the latency of store requests, and the time spent waiting for them. */
export class RequestTimer {
  private readonly sums: Latencies = { timedReads: 0, readLatencyMs: 0, timedWrites: 0, writeLatencyMs: 0 };
  private inFlight = 0;
  private waitedMs = 0;
  private idleAtFirstRequest = 0;

  /** `bytesOf` gives the size of the transfer. A request that fails, or has no `kind`, counts only as waiting. */
  async time<T>(send: () => Promise<T>, kind?: 'read' | 'write', bytesOf = (_: T): number => 0): Promise<T> {
    const sentAt = performance.now();
    const idleBefore = idleMs();
    if (this.inFlight++ === 0) this.idleAtFirstRequest = idleBefore;
    try {
      const response = await send();
      const elapsedMs = performance.now() - sentAt;
      const busyMs = elapsedMs - (idleMs() - idleBefore);
      if (kind !== undefined && busyMs <= MAX_BUSY_MS && bytesOf(response) <= MAX_TIMED_BYTES) {
        this.sums[kind === 'read' ? 'timedReads' : 'timedWrites']++;
        this.sums[`${kind}LatencyMs`] += elapsedMs;
      }
      return response;
    } finally {
      if (--this.inFlight === 0) this.waitedMs += idleMs() - this.idleAtFirstRequest;
    }
  }

  /** How long the thread has been idle with a request in flight. */
  waitMs(): number {
    return Math.round(this.waitedMs + (this.inFlight > 0 ? idleMs() - this.idleAtFirstRequest : 0));
  }

  latencies(): Latencies {
    const { readLatencyMs, writeLatencyMs } = this.sums;
    return { ...this.sums, readLatencyMs: Math.round(readLatencyMs), writeLatencyMs: Math.round(writeLatencyMs) };
  }
}

/** A clock, in milliseconds, that runs only while this thread waits for I/O or a timer, and stops while it computes. */
function idleMs(): number {
  return performance.eventLoopUtilization().idle;
}
