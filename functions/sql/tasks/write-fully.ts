import * as fs from 'node:fs';

/** One write may take only some of the bytes. */
export function writeFully(handle: number, bytes: Uint8Array, position: number): void {
  for (let written = 0; written < bytes.length; )
    written += fs.writeSync(handle, bytes, written, bytes.length - written, position + written);
}
