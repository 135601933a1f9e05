import { sum } from '../../math/statistics';
import { ChangedInputError, ExistingObjectError } from '../../messages/errors';
import { type LogEntry, SharedLog } from './shared-log';
import { type ByteRange, readFromMemory, type Store, type StoredObject } from './store';

/** Whether an object goes straight to the backing store. One that does must not vouch for any that are in memory. */
export type BypassRule = (key: string, size: number, usedBytes: number) => boolean;

/**
 * Keeps objects in memory that the threads of a process share, until it is full or is told to spill. They are spilled in
 * the order that they were written, so the backing store is always as it would have been at some earlier time.
 */
export class SharedMemoryStore implements Store {
  readonly isLocal = true;
  private readonly log: SharedLog;
  private readonly entries = new Map<string, Required<LogEntry>>();

  constructor(
    memory: SharedArrayBuffer,
    private readonly backing: Store,
    private readonly bypasses: BypassRule,
  ) {
    this.log = new SharedLog(memory);
  }

  address(key: string): string {
    return this.backing.address(key);
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    const entry = this.held().get(key);
    if (entry === undefined) return this.backing.read(key, range);
    if (range?.version !== undefined && range.version !== toStoredObject(entry).version)
      throw new ChangedInputError(this.address(key));
    return readFromMemory(entry.bytes, this.address(key), range);
  }

  /** As in a folder, no two threads write the same key at once. */
  async write(key: string, pieces: readonly Uint8Array[], mustBeNew = false): Promise<void> {
    if (mustBeNew && (await this.stat(key))) throw new ExistingObjectError(this.address(key));
    const size = sum(pieces.map(({ length }) => length));
    const isBypassed = !this.held().has(key) && this.bypasses(key, size, this.log.usedBytes);
    if (isBypassed || !(await this.append(key, pieces))) await this.backing.write(key, pieces);
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    const entry = this.held().get(key);
    return entry ? toStoredObject(entry) : this.backing.stat(key);
  }

  async list(folder: string): Promise<StoredObject[]> {
    const held = [...this.held().values()].filter(({ key }) => folder === '' || key.startsWith(`${folder}/`));
    const objects = [...(await this.backing.list(folder)), ...held.map(toStoredObject)];
    return [...new Map(objects.map((object) => [object.key, object])).values()];
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) if (this.held().has(key)) await this.append(key);
    await this.backing.delete(keys);
  }

  /** For when the other threads have been terminated, perhaps in the middle of a spill. */
  spillAlone(): Promise<void> {
    this.log.unlock();
    return this.spill();
  }

  /** Moves everything to the backing store, which every thread uses from then on. */
  spill(): Promise<void> {
    return this.log.drain(({ key, bytes }) => (bytes ? this.backing.write(key, [bytes]) : this.backing.delete([key])));
  }

  /** Returns false if the store has spilled, now or earlier. */
  private async append(key: string, pieces?: readonly Uint8Array[]): Promise<boolean> {
    if (this.log.isClosed) return false;
    if (this.log.append(key, pieces)) return true;
    await this.spill();
    return false;
  }

  private held(): ReadonlyMap<string, Required<LogEntry>> {
    for (const { key, modifiedAt, bytes } of this.log.readNew()) {
      if (bytes) this.entries.set(key, { key, modifiedAt, bytes });
      else this.entries.delete(key);
    }
    if (this.log.isClosed) this.entries.clear();
    return this.entries;
  }
}

function toStoredObject({ key, modifiedAt, bytes }: Required<LogEntry>): StoredObject {
  return { key, size: bytes.length, version: String(bytes.byteOffset), modifiedAt };
}
