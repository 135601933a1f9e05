import { LRUCache } from 'lru-cache';
import { InputError } from '../../messages/errors';
import { asBuffer, type InputFile, PART_BYTES } from '../input-files';
import { MAX_ARCHIVE_ENTRIES } from '../limits';

/** What an unpacker yields: the name of the next entry, more of its bytes, or the name of a link, which is skipped. */
export type EntryStream = AsyncGenerator<{ readonly entry: string } | Uint8Array | { readonly link: string }>;

const SLICE_BYTES = 64 * 1024;

/** A packed file, fetched one part at a time. It counts the bytes consumed, to detect decompression bombs early. */
export class PackedSource {
  consumed = 0;
  /** Two, because an entry and its header may lie on either side of a part boundary. */
  private readonly parts = new LRUCache<number, Promise<Uint8Array>>({
    max: 2,
    memoMethod: (index) => this.fetch(index * PART_BYTES, (index + 1) * PART_BYTES),
  });

  constructor(
    readonly file: InputFile,
    private readonly fetch: (start: number, end: number) => Promise<Uint8Array>,
  ) {}

  async *slices(start = 0, end = this.file.size): AsyncGenerator<Buffer> {
    for (let offset = start; offset < Math.min(end, this.file.size); ) {
      const index = Math.floor(offset / PART_BYTES);
      const from = offset - index * PART_BYTES;
      const slice = (await this.parts.memo(index)).subarray(from, from + Math.min(SLICE_BYTES, end - offset));
      offset += slice.length;
      this.consumed = Math.min(this.file.size, this.consumed + slice.length);
      yield asBuffer(slice);
    }
  }

  async read(start: number, end: number): Promise<Buffer> {
    const slices: Buffer[] = [];
    for await (const slice of this.slices(start, end)) slices.push(slice);
    return slices.length === 1 ? slices[0] : Buffer.concat(slices);
  }
}

export function assertFewEntries(name: string, entries: number): void {
  if (entries > MAX_ARCHIVE_ENTRIES)
    throw new InputError(`${name} has more than ${MAX_ARCHIVE_ENTRIES} entries. Split it into several archives.`);
}
