import { sum } from '../math/statistics';
import { delegateTo, type Store, type StoredObject } from './stores/store';

/**
 * Adds up the sizes of the files that are looked up or listed through the returned store, which gives the size of any
 * job's input without knowing its fields. Data is read by range, so a file that is read whole, as a model is, is left out.
 */
export function observeInputSize(inputs: Store): { store: Store; bytes(): number } {
  const sizes = new Map<string, number>();
  const note = (object?: StoredObject): void => void (object && sizes.set(object.key, object.size));
  const store: Store = {
    ...delegateTo(inputs),
    read(key, range) {
      if (range === undefined) sizes.delete(key);
      return inputs.read(key, range);
    },
    async stat(key) {
      const object = await inputs.stat(key);
      note(object);
      return object;
    },
    async list(folder) {
      const objects = await inputs.list(folder);
      for (const object of objects) note(object);
      return objects;
    },
  };
  return { store, bytes: () => sum([...sizes.values()]) };
}
