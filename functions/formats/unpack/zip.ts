import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import { crc32, createInflateRaw, inflateRawSync } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { MB } from '../limits';
import { pipeThrough } from './decompress';
import { assertFewEntries, type EntryStream, type PackedSource } from './packed-source';

const STORED = 0;
const DEFLATED = 8;
const UNIX_LINK = 0o12;

/** A zip archive. yauzl reads the central directory. Entries are inflated here, so that their CRC-32 is verified. */
export class Zip {
  private constructor(
    readonly name: string,
    private readonly source: PackedSource,
    private readonly archive: ZipFile,
    /** Sorted by offset in the archive. */
    private readonly entries: readonly (readonly [name: string, entry: Entry])[],
  ) {}

  static async open(source: PackedSource): Promise<Zip> {
    const { name, size } = source.file;
    const archive = await yauzl.fromRandomAccessReaderPromise(new SourceReader(source), size, {
      decodeStrings: false,
      autoClose: false,
    });
    assertFewEntries(name, archive.entryCount);
    const entries: [string, Entry][] = [];
    for await (const entry of archive.eachEntry()) entries.push([entryName(entry), entry]);
    entries.sort(([, a], [, b]) => a.relativeOffsetOfLocalHeader - b.relativeOffsetOfLocalHeader);
    source.consumed = size;
    return new Zip(name, source, archive, entries);
  }

  get declaredBytes(): number {
    return sum(this.entries.map(([, entry]) => entry.uncompressedSize));
  }

  find(name: string): Entry | undefined {
    return this.entries.find(([other]) => other.toLowerCase() === name.toLowerCase())?.[1];
  }

  async *unpack(): EntryStream {
    for (const [name, entry] of this.entries) {
      if (name.endsWith('/')) continue;
      if (entry.externalFileAttributes >>> 28 === UNIX_LINK) {
        yield { link: name };
        continue;
      }
      yield { entry: name };
      yield* this.read(entry);
    }
  }

  async *read(entry: Entry): AsyncGenerator<Uint8Array> {
    const { compressionMethod, compressedSize, uncompressedSize } = entry;
    if (entry.isEncrypted()) throw new InputError(`${this.name} is protected by a password. Zip it again without one.`);
    if (compressionMethod !== STORED && compressionMethod !== DEFLATED) {
      throw new InputError(
        `${this.name} uses compression method ${compressionMethod}. Zip it again with Deflate, or use gzip.`,
      );
    }
    const { fileDataStart: start } = await this.archive.readLocalFileHeaderPromise(entry, { minimal: true });
    let buffers: AsyncIterable<Uint8Array> | Uint8Array[] = this.source.slices(start, start + compressedSize);
    if (compressionMethod === DEFLATED && Math.max(compressedSize, uncompressedSize) < MB) {
      // Setting up a stream takes longer than inflating a small entry.
      buffers = [inflateRawSync(await this.source.read(start, start + compressedSize), { maxOutputLength: MB })];
    } else if (compressionMethod === DEFLATED) {
      buffers = pipeThrough(buffers, createInflateRaw({ chunkSize: 256 * 1024 }));
    }
    let size = 0;
    let checksum = 0;
    for await (const buffer of buffers) {
      size += buffer.length;
      if (size > uncompressedSize) break;
      if (buffer.length > 0) checksum = crc32(buffer, checksum);
      yield buffer;
    }
    if (size !== uncompressedSize || checksum !== entry.crc32)
      throw new Error(`"${entryName(entry)}" fails its checksum`);
  }
}

/** macOS and Linux write UTF-8 names without always setting the flag that says so. */
function entryName({ fileNameRaw, generalPurposeBitFlag, extraFields }: Entry): string {
  if (isUtf8(fileNameRaw)) return fileNameRaw.toString().replaceAll('\\', '/');
  return yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}

class SourceReader extends yauzl.RandomAccessReader {
  constructor(private readonly source: PackedSource) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.source.slices(start, end), { objectMode: false });
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, bytes?: number) => void,
  ): void {
    this.source.read(position, position + length).then((bytes) => done(null, bytes.copy(buffer, offset)), done);
  }
}
