import { delegateTo, readFromMemory, type Store, type StoredObject } from './store';

type KnownObject = Pick<StoredObject, 'key' | 'size'> & { readonly version?: string };

export interface CachingStore extends Store {
  /** Tells it an object's size, as `stat` does. */
  noteSize(object: KnownObject): void;
}

/**
 * Fetches an object whole, once, when a range of it is first read at a pinned version. That is for the objects whose sizes
 * it learns, for as long as they fit in `freeBytes` together.
 */
export function cachingStore(store: Store, freeBytes: number): CachingStore {
  const objects = new Map<string, KnownObject & { bytes?: Promise<Uint8Array> }>();
  const noteSize = ({ key, size, version }: KnownObject): void => {
    if (version === undefined || objects.has(key) || size > freeBytes) return;
    freeBytes -= size;
    objects.set(key, { key, size, version });
  };
  return {
    ...delegateTo(store),
    noteSize,
    write(key, ...rest) {
      objects.delete(key);
      return store.write(key, ...rest);
    },
    async stat(key) {
      const object = await store.stat(key);
      if (object) noteSize(object);
      return object;
    },
    async read(key, range) {
      const object = objects.get(key);
      if (object === undefined || object.version !== range?.version) return store.read(key, range);
      object.bytes ??= store.read(key, { start: 0, end: object.size, version: object.version });
      return readFromMemory(await object.bytes, store.address(key), range);
    },
  };
}
