// What one lane of a local run has worked out, for the others to use. A Lambda has no other lanes, and so no cache.
import { SharedLog } from './stores/shared-log';

const CAPACITY_BYTES = 128 * 2 ** 20;

let log: SharedLog | undefined;
const entries = new Map<string, Uint8Array | undefined>();

export function allocateSharedCache(): SharedArrayBuffer {
  return SharedLog.allocate(CAPACITY_BYTES);
}

/** Called by each worker thread of a local run, with the same memory. */
export function shareCache(memory: SharedArrayBuffer): void {
  log = new SharedLog(memory);
}

/** Every thread must compute the same array for a key, and none may change it. Once the cache is full, it takes no more. */
export function sharedArray(key: string, compute: () => Int32Array): Int32Array {
  const find = (): Int32Array | undefined => {
    for (const entry of log?.readNew() ?? []) entries.set(entry.key, entry.bytes);
    const bytes = entries.get(key);
    return bytes && new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  };
  const known = find();
  if (known) return known;
  const array = compute();
  if (!find()) log?.append(key, [new Uint8Array(array.buffer, array.byteOffset, array.byteLength)]);
  return find() ?? array;
}
