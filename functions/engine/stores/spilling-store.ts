import pMap from 'p-map';
import { sum } from '../../math/statistics';
import { ExistingObjectError } from '../../messages/errors';
import { type ByteRange, PARALLEL_REQUESTS, readFromMemory, type Store, type StoredObject } from './store';

/**
 * Keeps what is written in memory until it is told to spill it to `backing`, and reads anything else from there. It has
 * the backing store's addresses, since warm caches are keyed by them. A listing has only what was written through it.
 */
export class SpillingStore implements Store {
  readonly isInMemory = true;
  readonly isLocal = true;
  /** An object did not fit, and went straight to the backing store. */
  hasOverflowed = false;
  /** An object that overflowed has no `bytes`. */
  private readonly objects = new Map<string, StoredObject & { readonly bytes?: Uint8Array }>();
  private heldBytes = 0;
  private writes = 0;

  constructor(
    private readonly backing: Store,
    private readonly capacity: number,
  ) {}

  address(key: string): string {
    return this.backing.address(key);
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    const bytes = this.objects.get(key)?.bytes;
    return bytes ? readFromMemory(bytes, this.address(key), range) : this.backing.read(key, range);
  }

  async write(key: string, pieces: readonly Uint8Array[], mustBeNew?: boolean): Promise<void> {
    if (mustBeNew && this.objects.has(key)) throw new ExistingObjectError(this.address(key));
    const size = sum(pieces.map(({ length }) => length));
    const fits = this.heldBytes + size <= this.capacity;
    if (!fits) {
      this.hasOverflowed = true;
      await this.backing.write(key, pieces);
    }
    this.forget(key);
    const bytes = fits ? Buffer.concat(pieces) : undefined;
    this.objects.set(key, { key, size, version: String(++this.writes), modifiedAt: Date.now(), bytes });
    this.heldBytes += bytes?.length ?? 0;
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    return this.objects.get(key) ?? this.backing.stat(key);
  }

  async list(folder: string): Promise<StoredObject[]> {
    return [...this.objects.values()].filter(({ key }) => folder === '' || key.startsWith(`${folder}/`));
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.forget(key);
    await this.backing.delete(keys);
  }

  /** Writes the objects in memory whose keys match to the backing store. */
  async spill(matches: (key: string) => boolean): Promise<void> {
    const held = [...this.objects.values()].flatMap(({ key, bytes }) => (bytes && matches(key) ? { key, bytes } : []));
    await pMap(held, ({ key, bytes }) => this.backing.write(key, [bytes]), { concurrency: PARALLEL_REQUESTS });
  }

  private forget(key: string): void {
    this.heldBytes -= this.objects.get(key)?.bytes?.length ?? 0;
    this.objects.delete(key);
  }
}
