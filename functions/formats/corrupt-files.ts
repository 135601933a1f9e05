import { InputError } from '../messages/errors';
import type { InputFile } from './input-files';

/** Marks a request to a store, whose failure says nothing about the file. */
export type FromStore = <T>(request: Promise<T>) => Promise<T>;

/**
 * Runs a third-party decoder over a file, and reports anything that it throws as a corrupt file. Store errors are
 * rethrown unchanged, however the decoder wrapped them, so that they are still retried.
 */
export async function catchCorruption<T>(file: InputFile, decode: (fromStore: FromStore) => Promise<T>): Promise<T> {
  let storeError: unknown;
  const record = (error: unknown): never => {
    storeError ??= error;
    throw error;
  };
  try {
    return await decode((request) => request.catch(record));
  } catch (error) {
    if (storeError || error instanceof InputError) throw storeError ?? error;
    const reason = (error as Error).message.replace(/\.$/, '');
    throw new InputError(`${file.name} is damaged or cut short: ${reason}. Copy or export it again.`);
  }
}
