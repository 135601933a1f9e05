import { existsSync, statSync } from 'node:fs';
import * as path from 'node:path';
import { FolderStore } from '../engine/stores/folder-store';
import { InputError } from '../messages/errors';
import { BUILT_IN_ENCODERS } from './built-in';
import type { CheckpointFiles } from './conversion/checkpoint';
import { type EncoderLibrary, packEncoder, unpackEncoder } from './encoder-file';
import { describeEncoder, type EncoderSpec, folderName, isHubId } from './encoder-spec';
import { hubSettings } from './hub/environment';

/** Raise it when converting gives other bytes, so that no earlier file is read. */
const CONVERSION_VERSION = 1;

const disk = new FolderStore('.');

/** Encoders from the model hub or from folders, each converted once and kept by its hash. */
export const localEncoders: EncoderLibrary = {
  async find(name) {
    const builtIn = BUILT_IN_ENCODERS.find((encoder) => encoder.name === name);
    if (builtIn === undefined) return convert(await filesOf(name));
    await localEncoders.require(builtIn);
    return builtIn;
  },
  async require(spec, location) {
    if (location === undefined && existsSync(convertedPath(spec))) return;
    if (location === undefined && spec.revision === undefined) {
      throw new InputError(
        `The model needs the encoder ${describeEncoder(spec)}, which came from a folder and is not in ${hubSettings().assets}. Give that folder as "encoder".`,
      );
    }
    const isOwn = location === undefined || (location === spec.name && spec.revision !== undefined);
    await convert(await (isOwn ? fromHub(spec.name, spec.revision) : filesOf(location)), spec);
  },
  async read(spec) {
    await localEncoders.require(spec);
    const file = convertedPath(spec);
    return unpackEncoder(await disk.read(file), spec.sha256, file, 'Delete it, and it will be made again.');
  },
};

export function convertedPath({ sha256 }: EncoderSpec): string {
  return path.join(hubSettings().assets, `${sha256}.${CONVERSION_VERSION}.encoder`);
}

async function fromHub(name: string, revision?: string): Promise<CheckpointFiles> {
  return (await import('./hub/download')).hubFiles(name, revision);
}

async function filesOf(location: string): Promise<CheckpointFiles> {
  if (!statSync(location, { throwIfNoEntry: false })?.isDirectory()) {
    if (isHubId(location) && !existsSync(location)) return fromHub(location);
    throw new InputError(`The encoder ${location} is not a folder. Give a folder, or a model hub id.`);
  }
  return {
    name: folderName(path.resolve(location)),
    locate: async (file) => [path.join(location, file)].find(existsSync),
  };
}

async function convert(files: CheckpointFiles, expected?: EncoderSpec): Promise<EncoderSpec> {
  const checkpoint = await (await import('./conversion/checkpoint')).openCheckpoint(files);
  const { spec } = checkpoint;
  if (expected && spec.sha256 !== expected.sha256) {
    const folder = path.dirname((await files.locate('config.json')) as string);
    throw new InputError(
      `${folder} is damaged or is a different encoder: it holds ${describeEncoder(spec)}, and ${describeEncoder(expected)} is needed. ` +
        (files.revision && files.name === expected.name ? 'Delete it to download it again.' : 'Give the right one.'),
    );
  }
  const file = convertedPath(spec);
  if (!existsSync(file)) await disk.write(file, packEncoder(await checkpoint.convert(), spec.sha256));
  return spec;
}
