import { runInNewContext } from 'node:vm';
import { rssMb } from './usage';

/** A collection takes some milliseconds, which work that allocates this much does not notice. */
const MIN_GROWTH_MB = 256;

let baselineMb = 0;

/**
 * V8 frees dead arrays and arenas when it sees fit, and knows nothing of a function's memory. So one task's garbage could
 * stay beside the next one's data. It does nothing in a process that does not have the flag `--expose-gc`.
 */
export function collectGarbageIfGrown(): void {
  const currentMb = rssMb();
  baselineMb = Math.min(baselineMb, currentMb);
  if (currentMb < baselineMb + MIN_GROWTH_MB) return;
  // Arrays are freed in the background after a collection, and the next one waits for that.
  runInNewContext('globalThis.gc?.(); globalThis.gc?.()');
  baselineMb = rssMb();
}
