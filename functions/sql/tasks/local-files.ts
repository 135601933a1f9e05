// The files through which a task and DuckDB pass rows. They are reused, since new pages cost more than the copy that
// fills them.
import * as fs from 'node:fs';
import { readFully } from '../../engine/stores/read-fully';

/** Writes over part of a file, which is created if need be. Returns the position after the last byte. */
export function writeAt(path: string, position: number, parts: readonly Uint8Array[]): number {
  const handle = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT);
  try {
    let end = position;
    for (const part of parts) {
      const start = end;
      while (end < start + part.length) end += fs.writeSync(handle, part, end - start, start + part.length - end, end);
    }
    return end;
  } finally {
    fs.closeSync(handle);
  }
}

/** Fills `bytes` from a file. */
export function readAt<Bytes extends Uint8Array>(path: string, position: number, bytes: Bytes): Bytes {
  const handle = fs.openSync(path, 'r');
  try {
    if (!readFully(handle, bytes, position)) throw new Error(`${path} ends before byte ${position + bytes.length}.`);
    return bytes;
  } finally {
    fs.closeSync(handle);
  }
}
