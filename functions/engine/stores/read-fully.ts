import { readSync } from 'node:fs';

/** Fills `bytes` from an open file, which may take several reads. Returns false if the file ends first. */
export function readFully(handle: number, bytes: Uint8Array, position: number): boolean {
  for (let filled = 0; filled < bytes.length; ) {
    const count = readSync(handle, bytes, filled, Math.min(bytes.length - filled, 2 ** 30), position + filled);
    if (count === 0) return false;
    filled += count;
  }
  return true;
}
