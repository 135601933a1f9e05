import type { Stores } from '../engine/stage';
import type { Store } from '../engine/stores/store';
import { InputError } from '../messages/errors';
import type { InputFile } from './input-files';

/**
 * Runs a third-party decoder over a file, and reports anything that it throws as a corrupt file. Store errors are
 * rethrown unchanged, however the decoder wrapped them, so that they are still retried.
 */
export async function catchCorruption<T>(
  file: InputFile,
  stores: Stores,
  decode: (stores: Stores) => Promise<T>,
): Promise<T> {
  const storeErrors: unknown[] = [];
  const recordAndRethrow = (error: unknown): never => {
    storeErrors.push(error);
    throw error;
  };
  const withErrorTracking = (store: Store): Store => ({
    address: (key) => store.address(key),
    stat: (key) => store.stat(key).catch(recordAndRethrow),
    list: (folder) => store.list(folder).catch(recordAndRethrow),
    delete: (keys) => store.delete(keys),
    read: (key, range) => store.read(key, range).catch(recordAndRethrow),
    write: (...args) => store.write(...args).catch(recordAndRethrow),
  });
  try {
    return await decode({
      ...stores,
      inputs: withErrorTracking(stores.inputs),
      scratch: withErrorTracking(stores.scratch),
    });
  } catch (error) {
    if (storeErrors.length > 0) throw storeErrors[0];
    if (error instanceof InputError) throw error;
    const reason = (error as Error).message.replace(/\.$/, '');
    throw new InputError(`${file.name} is damaged or cut short: ${reason}. Copy or export it again.`);
  }
}
