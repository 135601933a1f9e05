import { sum } from '../../math/statistics';
import type { ByteRange, Store, StoredObject } from './store';

/** A write waits for earlier ones rather than hold more than this in memory. */
const MAX_PENDING_BYTES = 64 * 2 ** 20;

/**
 * A write-behind buffer: `write` returns once it has copied the bytes, and the upload goes on in the background. Reads
 * wait for the uploads that they could see. An upload's error is thrown by a later call, at the latest by `flush`.
 */
export class WriteBehindStore implements Store {
  /** These never reject. */
  private readonly uploads = new Map<string, Promise<void>>();
  private pendingBytes = 0;
  private readonly errors: unknown[] = [];

  constructor(private readonly store: Store) {}

  address(key: string): string {
    return this.store.address(key);
  }

  async write(key: string, pieces: readonly Uint8Array[], mustBeNew?: boolean): Promise<void> {
    const length = sum(pieces.map((piece) => piece.length));
    const mustWait = (): boolean => this.uploads.has(key) || this.pendingBytes + length > MAX_PENDING_BYTES;
    while (this.uploads.size > 0 && mustWait()) await Promise.race(this.uploads.values());
    this.throwFirstError();
    // The caller of a create-only write needs its answer.
    if (mustBeNew || length > MAX_PENDING_BYTES) return this.store.write(key, pieces, mustBeNew);
    this.pendingBytes += length;
    const upload = this.store
      .write(key, [Buffer.concat(pieces)])
      .catch((error) => void this.errors.push(error))
      .then(() => {
        this.pendingBytes -= length;
        this.uploads.delete(key);
      });
    this.uploads.set(key, upload);
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    await this.waitFor(key);
    return this.store.read(key, range);
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    await this.waitFor(key);
    return this.store.stat(key);
  }

  async list(folder: string): Promise<StoredObject[]> {
    await this.flush();
    return this.store.list(folder);
  }

  async delete(keys: readonly string[]): Promise<void> {
    await this.flush();
    return this.store.delete(keys);
  }

  /** Waits for every upload to end, and then throws if one failed. */
  async flush(): Promise<void> {
    while (this.uploads.size > 0) await Promise.all(this.uploads.values());
    this.throwFirstError();
  }

  private async waitFor(key: string): Promise<void> {
    await this.uploads.get(key);
    this.throwFirstError();
  }

  private throwFirstError(): void {
    if (this.errors.length > 0) throw this.errors[0];
  }
}
