import * as path from 'node:path';
import type { Stores } from '../engine/stage';
import type { Store, StoredObject } from '../engine/stores/store';
import { indices } from '../math/indices';
import { InputError } from '../messages/errors';
import { MB } from './limits';
import { selectCurrentFiles } from './prefix/current-files';

/** A user's file, pinned to the version that the run first saw, or an entry that was unpacked from one. */
export interface InputFile {
  readonly key: string;
  /** Its full path or `s3://` address. An entry of an archive is named as though the archive were a folder. */
  readonly name: string;
  readonly size: number;
  readonly version?: string;
  /** Set for an unpacked entry. `key` is then a scratch folder whose parts hold the archive's entries, concatenated. */
  readonly unpacked?: {
    readonly offset: number;
    readonly layers: number;
    /** The compression ratio of all the layers unpacked so far. */
    readonly expansion: number;
  };
}

export const PART_BYTES = 8 * MB;
/** What lies between a table's folder and its files: Iceberg's `data`, and partitions. */
const BELOW_TABLE = /(?:\/data)?(?:\/[^/=]+=[^/]*)*\/?$/;

export async function findFiles(store: Store, input: string): Promise<InputFile[]> {
  return (await listInput(store, input)).files;
}

/** Resolves an input path to files: the file itself, the data under it, or the archive that contains it. */
export async function listInput(store: Store, input: string): Promise<{ files: InputFile[]; warnings: string[] }> {
  const toFile = ({ key, size, version }: StoredObject): InputFile => ({
    key,
    name: store.address(key),
    size,
    version,
  });
  const singleFile = await store.stat(input);
  if (singleFile) return { files: [toFile(singleFile)], warnings: [] };
  const folder = store.address(input).replace(/\/$/, '');
  const objects = (await Promise.all([store.list(input), listLogsAbove(store, input)])).flat();
  const found = await selectCurrentFiles(
    objects.map(toFile).sort((a, b) => (a.key < b.key ? -1 : 1)),
    folder,
    ({ key, version }, end) => store.read(key, { start: 0, end, version }),
  );
  if (found.files.length > 0) return found;
  for (let key = input; path.dirname(key).length < key.length; key = path.dirname(key)) {
    const archive = /\.\w+$/.test(path.dirname(key)) && (await store.stat(path.dirname(key)));
    if (archive) return { files: [toFile(archive)], warnings: [] };
  }
  throw missingInputError(folder);
}

/** If the input may be a part of a table, lists where the table's log would be. The user may not be allowed to. */
async function listLogsAbove(store: Store, input: string): Promise<StoredObject[]> {
  const { index, 0: below } = BELOW_TABLE.exec(input.replaceAll('\\', '/')) as RegExpExecArray;
  if (below.length <= 1) return [];
  const table = input.slice(0, index);
  const isInData = /^\/data(\/|$)/.test(below);
  const folders = [
    ...(isInData ? ['metadata'] : []),
    ...(below.includes('=') ? ['_delta_log', '_spark_metadata'].map((log) => (isInData ? `data/${log}` : log)) : []),
  ];
  const list = (folder: string): Promise<StoredObject[]> =>
    store.list(`${table}/${folder}`).catch((error) => (error instanceof InputError ? [] : Promise.reject(error)));
  return (await Promise.all(folders.map(list))).flat();
}

export function missingInputError(address: string): InputError {
  return new InputError(`${address} does not exist, or is a folder with no files. Check the path.`);
}

/** Reads from `start` up to `end`, or to the end of the file if that comes first. */
export async function readBytes(
  stores: Stores,
  file: InputFile,
  start: number,
  end: number,
  into?: Uint8Array,
): Promise<Uint8Array> {
  const { key, size, version, unpacked } = file;
  if (start >= Math.min(end, size)) return new Uint8Array(0);
  if (unpacked === undefined) return stores.inputs.read(key, { start, end: Math.min(end, size), version, into });
  const from = unpacked.offset + start;
  const to = unpacked.offset + Math.min(end, size);
  const firstPart = Math.floor(from / PART_BYTES);
  const buffers = await Promise.all(
    indices(Math.ceil(to / PART_BYTES) - firstPart).map((index) => {
      const base = (firstPart + index) * PART_BYTES;
      const range = { start: Math.max(0, from - base), end: Math.min(PART_BYTES, to - base) };
      return stores.scratch.read(`${key}/${firstPart + index}`, range);
    }),
  );
  return buffers.length === 1 ? buffers[0] : Buffer.concat(buffers);
}

/** Views the bytes as a Buffer, without copying them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
