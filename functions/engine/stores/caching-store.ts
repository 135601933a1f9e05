import { sum } from '../../math/statistics';
import { type ByteRange, copyRange, type Store, type StoredObject } from './store';

type KnownObject = Pick<StoredObject, 'key' | 'size'> & { readonly version?: string };

interface CachedRange {
  readonly start: number;
  /** Infinity for a whole object. */
  readonly end: number;
  readonly version?: string;
  readonly bytes: Promise<Uint8Array>;
}

/** Fetching this much takes about as long as the few requests that it saves. */
export const MAX_READ_AHEAD_BYTES = 8 * 2 ** 20;

/**
 * A write-through cache that answers a read from any earlier read or write that covers it. It is for objects that
 * nobody else changes, or that are read at a pinned version. Once it is full it takes nothing more.
 */
export class CachingStore implements Store {
  private readonly ranges = new Map<string, CachedRange[]>();
  private readonly smallObjects = new Map<string, KnownObject>();

  constructor(
    private readonly store: Store,
    private freeBytes: number,
  ) {}

  address(key: string): string {
    return this.store.address(key);
  }

  /** The first read of a small object whose size is known, from here or from `stat`, fetches all of it. */
  noteSize(object: KnownObject): void {
    if (object.size <= MAX_READ_AHEAD_BYTES) this.smallObjects.set(object.key, object);
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    const { start = 0, end = Infinity, version } = range ?? {};
    let cached = this.ranges
      .get(key)
      ?.find((other) => other.version === version && other.start <= start && end <= other.end);
    if (cached === undefined) {
      const small = this.smallObjects.get(key);
      const fetched =
        version !== undefined && small?.version === version ? { start: 0, end: small.size } : { start, end };
      // A read with no range is of unknown size, so it never fits.
      if (fetched.end - fetched.start > this.freeBytes) return this.store.read(key, range);
      this.freeBytes -= fetched.end - fetched.start;
      cached = { ...fetched, version, bytes: this.store.read(key, { ...fetched, version }) };
      this.ranges.set(key, [...(this.ranges.get(key) ?? []), cached]);
      cached.bytes.catch(() => this.ranges.delete(key));
    }
    return copyRange(await cached.bytes, cached.start, range);
  }

  async write(key: string, pieces: readonly Uint8Array[], mustBeNew?: boolean): Promise<void> {
    this.ranges.delete(key);
    await this.store.write(key, pieces, mustBeNew);
    const size = sum(pieces.map(({ length }) => length));
    if (size > this.freeBytes) return;
    this.freeBytes -= size;
    this.ranges.set(key, [{ start: 0, end: Infinity, bytes: Promise.resolve(Buffer.concat(pieces)) }]);
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    const object = await this.store.stat(key);
    if (object) this.noteSize(object);
    return object;
  }

  list(folder: string): Promise<StoredObject[]> {
    return this.store.list(folder);
  }

  delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.ranges.delete(key);
    return this.store.delete(keys);
  }
}
