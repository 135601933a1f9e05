import { pipeline, Readable, type Writable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { extract } from 'tar-stream';
import { detectBinaryFormat } from '../magic-bytes';
import type { EntryStream, PackedSource } from './packed-source';

const TAR_BLOCK_BYTES = 512;

/** A compressed file yields one unnamed entry, unless it turns out to hold a tar archive. */
export async function* unpackStream(source: PackedSource, format: 'gzip' | 'zstd' | 'tar'): EntryStream {
  const decoders = {
    gzip: () => pipeThrough(source.slices(), createGunzip({ chunkSize: 256 * 1024 })),
    zstd: () => unzstd(source),
    tar: () => source.slices(),
  };
  const stream: AsyncIterator<Uint8Array> = decoders[format]()[Symbol.asyncIterator]();
  let prefix = Buffer.alloc(0);
  while (prefix.length < TAR_BLOCK_BYTES) {
    const next = await stream.next();
    if (next.done) break;
    prefix = Buffer.concat([prefix, next.value]);
  }
  const decompressed = (async function* () {
    yield prefix;
    yield* { [Symbol.asyncIterator]: () => stream };
  })();
  if (detectBinaryFormat(prefix, source.file.name) === 'tar') return yield* untar(decompressed);
  yield { entry: '' };
  yield* decompressed;
}

/** Pipes bytes through a transform stream. An error anywhere in the pipeline is thrown to the reader of the result. */
export function pipeThrough<T>(bytes: AsyncIterable<Uint8Array>, transform: T): T {
  pipeline(Readable.from(bytes, { objectMode: false }), transform as Writable, () => {});
  return transform;
}

async function* untar(bytes: AsyncIterable<Uint8Array>): EntryStream {
  for await (const entry of pipeThrough(bytes, extract())) {
    const { type, name } = entry.header;
    if (type === 'link' || type === 'symlink') yield { link: name };
    const isFile = type === 'file' || type === 'contiguous-file';
    if (isFile) yield { entry: name };
    for await (const buffer of entry) if (isFile) yield buffer as Uint8Array;
  }
}

async function* unzstd(source: PackedSource): AsyncGenerator<Uint8Array> {
  const decode = await (await import('./zstd')).zstdDecoder(source.file.name);
  for await (const slice of source.slices()) yield* decode(slice, false);
  yield* decode(new Uint8Array(0), true);
}
