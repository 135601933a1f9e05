import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isUint8Array } from 'node:util/types';
import { type Model, openModel } from '../dataset/scoring/open-model';
import { requireEncoders } from '../encoders/library';
import { InputError } from '../messages/errors';
import { encodersOf } from '../models/model-description';
import { decodeModel } from '../models/model-file';
import { findLocalModel, isModelWord, localRegistry } from './local-models';

export interface LoadOptions {
  /**
   * The folder of the model's encoder. It must be the very encoder that the model was trained with.
   * @default the cache, and then the model hub
   */
  readonly encoder?: string;
  /**
   * The folder that holds the models' names.
   * @default shoal-models
   */
  readonly registry?: string;
}

/** Opens a model to score rows in this process: a `.shoal` file or its bytes, a name, or a run's id or folder. */
export async function loadModel(source: string | Uint8Array, options?: LoadOptions): Promise<Model> {
  const file = isUint8Array(source)
    ? decodeModel(source, 'The model')
    : decodeModel(await readFile(await pathOf(source, options?.registry)), source);
  await requireEncoders(encodersOf(file), options?.encoder);
  return openModel(file);
}

async function pathOf(source: string, registryFolder?: string): Promise<string> {
  if (typeof source !== 'string')
    throw new InputError("loadModel takes a model's path or name, or its bytes as a Uint8Array.");
  if (!isModelWord(source) && !statSync(source).isDirectory()) return source;
  const registry = localRegistry(registryFolder);
  return registry.addressOf(await findLocalModel(registry, source));
}
