// The files through which a task and DuckDB pass rows. New pages cost more than the copy that fills them, and every
// 64 MB of new buffers costs a full garbage collection, so both files and buffers are reused.
import * as fs from 'node:fs';
import { readFully } from '../../engine/stores/read-fully';
import { sum } from '../../math/statistics';

const MAX_IDLE_BYTES = 48 * 2 ** 20;
/** A new buffer has room for the next request too, which is mostly of a similar size. */
const HEADROOM = 1.25;

const idleBuffers: Uint8Array[] = [];

/** Lends a buffer until `work` succeeds. After a failure, a read that it started may still be writing to it. */
export async function withBuffer<T>(length: number, work: (buffer: Uint8Array) => Promise<T>): Promise<T> {
  const index = idleBuffers.findIndex((buffer) => buffer.length >= length);
  const [buffer] = index < 0 ? [Buffer.allocUnsafeSlow(Math.ceil(HEADROOM * length))] : idleBuffers.splice(index, 1);
  const result = await work(buffer.subarray(0, length));
  idleBuffers.push(buffer);
  idleBuffers.sort((a, b) => a.length - b.length);
  while (sum(idleBuffers.map(({ length }) => length)) > MAX_IDLE_BYTES) idleBuffers.shift();
  return result;
}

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
