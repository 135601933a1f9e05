import { ExistingObjectError, MissingObjectError } from '../../messages/errors';
import { copyBytes } from '../../wasm/arena';
import { decodeJson, encodeJson } from '../json';

export interface StoredObject {
  readonly key: string;
  readonly size: number;
  /** Changes whenever the content does. */
  readonly version: string;
  /** Milliseconds since the epoch. */
  readonly modifiedAt: number;
}

/** The bytes from `start` up to, and not including, `end`. It must lie inside the object. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
  /** The read fails with a ChangedInputError if the object is no longer at this version. */
  readonly version?: string;
  /**
   * A buffer that the store may read into, if it is large enough. Allocating a new one costs more than the copy does.
   */
  readonly into?: Uint8Array;
}

/** An object store: an S3 prefix or a folder. The parts of a key are separated by `/`. */
export interface Store {
  /** Its traffic is not billed as requests or storage. */
  readonly isInMemory?: boolean;
  /** A read has no latency, so reading ahead gains nothing. */
  readonly isLocal?: boolean;
  /** The key's full path or URL, in a form that a user can open. */
  address(key: string): string;
  read(key: string, range?: ByteRange): Promise<Uint8Array>;
  /**
   * Writes the concatenated pieces as one object, atomically. With `mustBeNew`, an existing key is an error. Once it
   * resolves, the caller may overwrite the pieces.
   */
  write(key: string, pieces: readonly Uint8Array[], mustBeNew?: boolean): Promise<void>;
  stat(key: string): Promise<StoredObject | undefined>;
  /** Every object at any depth under a folder, in no particular order. */
  list(folder: string): Promise<StoredObject[]>;
  /** A key that does not exist is no error. */
  delete(keys: readonly string[]): Promise<void>;
}

export function allocateReadBuffer(length: number, range?: ByteRange): Uint8Array {
  const into = range?.into;
  return into && into.length >= length
    ? into.subarray(0, length)
    : new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
}

/** Answers a read from a whole object. It copies, since a reader may change its buffer. */
export function readFromMemory(object: Uint8Array, address: string, range?: ByteRange): Uint8Array {
  if (range && range.end > object.length)
    throw new Error(`${address} ends at byte ${object.length}, before byte ${range.end}.`);
  const part = object.subarray(range?.start, range?.end);
  const copy = allocateReadBuffer(part.length, range);
  copyBytes(part, copy);
  return copy;
}

/** A store that passes every call on. A wrapper spreads it, and replaces the methods that it changes. */
export function delegateTo(store: Store): Store {
  return {
    isLocal: store.isLocal,
    address: (key) => store.address(key),
    read: (...args) => store.read(...args),
    write: (...args) => store.write(...args),
    stat: (key) => store.stat(key),
    list: (folder) => store.list(folder),
    delete: (keys) => store.delete(keys),
  };
}

/** How many small requests one caller keeps in flight, to hide the latency of S3. */
export const PARALLEL_REQUESTS = 32;

export async function readJson<T>(store: Store, key: string): Promise<T> {
  return decodeJson(await store.read(key));
}

export async function readJsonIfPresent<T>(store: Store, key: string): Promise<T | undefined> {
  try {
    return await readJson<T>(store, key);
  } catch (error) {
    if (error instanceof MissingObjectError) return undefined;
    throw error;
  }
}

/** Returns whether it wrote the object. Of two concurrent callers, exactly one does. */
export async function writeIfAbsent(store: Store, key: string, pieces: readonly Uint8Array[]): Promise<boolean> {
  try {
    await store.write(key, pieces, true);
    return true;
  } catch (error) {
    if (error instanceof ExistingObjectError) return false;
    throw error;
  }
}

export function writeJson(store: Store, key: string, value: unknown, indent?: number): Promise<void> {
  return store.write(key, [encodeJson(value, indent)]);
}
