import * as path from 'node:path';
import { InputError } from '../engine/errors';
import { indices } from '../engine/indices';
import type { Stores } from '../engine/stage';
import type { Store } from '../engine/stores/store';
import { MB } from './limits';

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
/** A result's status comes just after its run's id. */
const RESULT_HEAD_BYTES = 256;

/**
 * Files that operating systems, tools and earlier jobs leave next to data: dot files, tool folders, commit markers,
 * Office lock files and Windows folder metadata.
 */
const IGNORED_PATH =
  /[\\/](\.[^\\/]*$|\.(git|svn|hg|dvc|idea|vscode|venv|cache|ipynb_checkpoints|Trash[^\\/]*|draft-[^\\/]*)[\\/]|~\$|_(SUCCESS|(common_)?metadata|(started|committed)_\d+)$|(__MACOSX|shoal-runs)[\\/]|Thumbs\.db$|desktop\.ini$)/;

/** Resolves an input path to files: the file itself, every file under it, or the archive that contains it. */
export async function findFiles(store: Store, input: string): Promise<InputFile[]> {
  const singleFile = await store.stat(input);
  const folder = store.address(input).replace(/\/$/, '');
  const objects = (singleFile ? [singleFile] : await store.list(input)).filter(
    ({ key }) => !isIgnoredPath(store.address(key), folder),
  );
  for (let key = input; objects.length === 0 && path.dirname(key).length < key.length; key = path.dirname(key)) {
    const archive = /\.\w+$/.test(path.dirname(key)) && (await store.stat(path.dirname(key)));
    if (archive) objects.push(archive);
  }
  if (objects.length === 0) throw missingInputError(folder);
  const files = objects
    .map(({ key, size, version }) => ({ key, name: store.address(key), size, version }))
    .sort((a, b) => (a.key < b.key ? -1 : 1));
  return (await outputOfRun(store, files, folder)) ?? files;
}

/** The folder of a query's or a map/reduce job's results stands for the table in it. */
async function outputOfRun(
  store: Store,
  files: readonly InputFile[],
  folder: string,
): Promise<InputFile[] | undefined> {
  const matching = (pattern: RegExp): InputFile[] =>
    files.filter(({ name }) => pattern.test(name.slice(folder.length)));
  const parts = matching(/^[\\/]output[\\/]part-[\d-]+\.(csv|parquet)$/);
  const [result] = matching(/^[\\/]result\.json$/);
  if (parts.length === 0 || result === undefined) return undefined;
  const head = asBuffer(await store.read(result.key, { start: 0, end: Math.min(result.size, RESULT_HEAD_BYTES) }));
  if (!/"status": ?"failed"/.test(head.toString())) return parts;
  throw new InputError(`${folder} holds a run that failed, so its output is not whole. Run it again first.`);
}

export function missingInputError(address: string): InputError {
  return new InputError(`${address} does not exist, or is a folder with no files. Check the path.`);
}

export function isIgnoredPath(name: string, folder: string): boolean {
  return IGNORED_PATH.test(name.slice(folder.length));
}

/** Whether `name` is `folder` itself or a path under it. */
export function isWithin(name: string, folder: string): boolean {
  return name.startsWith(folder) && /^[\\/]?$/.test(name.charAt(folder.length));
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
  const pieces = await Promise.all(
    indices(Math.ceil(to / PART_BYTES) - firstPart).map((index) => {
      const base = (firstPart + index) * PART_BYTES;
      const range = { start: Math.max(0, from - base), end: Math.min(PART_BYTES, to - base) };
      return stores.scratch.read(`${key}/${firstPart + index}`, range);
    }),
  );
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}

/** Views the bytes as a Buffer, without copying them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
