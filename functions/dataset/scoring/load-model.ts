import { readFile } from 'node:fs/promises';
import { isUint8Array } from 'node:util/types';
import { requireEncoders } from '../../encoders/library';
import { InputError } from '../../messages/errors';
import { encodersOf } from '../../models/model-description';
import { decodeModel } from '../../models/model-file';
import { type Model, openModel } from './open-model';

export interface LoadOptions {
  /**
   * The folder of the model's encoder. It must be the very encoder that the model was trained with.
   * @default the cache, and then the model hub
   */
  readonly encoder?: string;
}

/** Opens a `.shoal` file, by its path or from its bytes, to score rows in this process. */
export async function loadModel(source: string | Uint8Array, options?: LoadOptions): Promise<Model> {
  const file = isUint8Array(source) ? decodeModel(source, 'The model') : decodeModel(await readPath(source), source);
  await requireEncoders(encodersOf(file), options?.encoder);
  return openModel(file);
}

async function readPath(source: string): Promise<Uint8Array> {
  if (typeof source !== 'string')
    throw new InputError('loadModel takes the path of a .shoal file, or its bytes as a Uint8Array.');
  return readFile(source).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EISDIR') throw error;
    throw new InputError(`${source} is a folder. Give the path of a .shoal file from a run's models folder.`);
  });
}
