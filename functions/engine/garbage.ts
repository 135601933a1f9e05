import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { dropIdleArenas } from '../wasm/arena-pool';
import { rssMb } from './usage';

/** A collection takes some milliseconds, which work that allocates this much does not notice. */
const MIN_GROWTH_MB = 256;
/** Below this, garbage is no threat to any function. */
const MIN_COLLECTED_MB = 640;

let baselineMb = 0;

/** It sets a flag of the whole process, so it is not for a program that calls `run`. */
export function allowCollections(): void {
  setFlagsFromString('--expose-gc');
}

/**
 * V8 frees dead arrays and arenas when it sees fit, and knows nothing of a function's memory. So one task's garbage could
 * stay beside the next one's data. It does nothing without `allowCollections`.
 */
export function collectGarbageIfGrown(): void {
  const currentMb = rssMb();
  baselineMb = Math.min(baselineMb, currentMb);
  if (currentMb >= Math.max(MIN_COLLECTED_MB, baselineMb + MIN_GROWTH_MB)) collectGarbage();
}

/** Call it before a step that needs much of a function's memory. */
export function makeRoom(): void {
  dropIdleArenas();
  collectGarbage();
}

function collectGarbage(): void {
  // Arrays are freed in the background after a collection, and the next one waits for that.
  runInNewContext('globalThis.gc?.(); globalThis.gc?.()');
  baselineMb = rssMb();
}
