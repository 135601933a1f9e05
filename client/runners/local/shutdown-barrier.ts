import { setTimeout as sleep } from 'node:timers/promises';

/** The index, in the shared array, of the flag that is 1 once the barrier is closed. */
const CLOSED_FLAG = 0;
/** The index of the number of workers that are inside `guard`. */
const ACTIVE_COUNT = 1;
/** The index of the number of workers that have loaded their modules. */
const LOADED_COUNT = 2;

/**
 * Terminating a thread while it is inside DuckDB or ONNX Runtime aborts the whole process, and under Node 20 so can
 * terminating one that is loading modules. So workers call those two only inside `guard`, and the runner waits for that
 * and for loading before it terminates them.
 */
export class ShutdownBarrier {
  constructor(readonly shared: Int32Array = new Int32Array(new SharedArrayBuffer(12))) {}

  get isClosed(): boolean {
    return Atomics.load(this.shared, CLOSED_FLAG) === 1;
  }

  markLoaded(): void {
    Atomics.add(this.shared, LOADED_COUNT, 1);
  }

  /** Runs `work`, unless the barrier is closed. */
  async guard(work: () => Promise<unknown>): Promise<void> {
    Atomics.add(this.shared, ACTIVE_COUNT, 1);
    try {
      if (!this.isClosed) await work();
    } finally {
      Atomics.sub(this.shared, ACTIVE_COUNT, 1);
    }
  }

  /** Closes the barrier, and waits until it is safe to terminate the workers. It times out, since one may have died. */
  async close(workers: number): Promise<void> {
    Atomics.store(this.shared, CLOSED_FLAG, 1);
    await waitUntil(() => Atomics.load(this.shared, LOADED_COUNT) >= workers, 3000);
    await waitUntil(() => Atomics.load(this.shared, ACTIVE_COUNT) === 0, 60_000);
  }
}

async function waitUntil(condition: () => boolean, timeoutMs: number): Promise<void> {
  for (const deadline = Date.now() + timeoutMs; !condition() && Date.now() < deadline; ) await sleep(5);
}
