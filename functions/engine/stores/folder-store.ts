import * as fs from 'node:fs';
import * as path from 'node:path';
import { threadId } from 'node:worker_threads';
import { ChangedInputError, ExistingObjectError, InputError, MissingObjectError } from '../../messages/errors';
import { readFully } from './read-fully';
import { allocateReadBuffer, type ByteRange, type Store, type StoredObject } from './store';

const TEMP_SUFFIX = '.unfinished';

/**
 * A store on the local disk. An absolute key refers to a path outside the root. The calls are synchronous, since a
 * worker has nothing else to do and the thread pool would only add latency.
 */
export class FolderStore implements Store {
  readonly isLocal = true;

  /** A folder that `isShared` may have several processes writing the same key, and needs a disk with hard links. */
  constructor(
    private readonly root: string,
    private readonly options: { readonly isShared?: boolean } = {},
  ) {}

  address(key: string): string {
    return path.resolve(this.root, key);
  }

  async read(key: string, range?: ByteRange): Promise<Uint8Array> {
    const file = this.address(key);
    const handle = openToRead(file);
    try {
      // A file can be overwritten while it is open, so its version is checked again afterwards.
      const checkedSize = (): number => {
        const { size, version } = toStoredObject(key, fs.fstatSync(handle));
        if (range?.version !== undefined && range.version !== version) throw new ChangedInputError(file);
        return size;
      };
      const size = checkedSize();
      const { start, end } = range ?? { start: 0, end: size };
      const bytes = allocateReadBuffer(end - start, range);
      if (!readFully(handle, bytes, start))
        throw new Error(`${file} ends at byte ${checkedSize()}, before byte ${end}.`);
      checkedSize();
      return bytes;
    } finally {
      fs.closeSync(handle);
    }
  }

  async write(key: string, pieces: readonly Uint8Array[], mustBeNew = false): Promise<void> {
    const file = this.address(key);
    // For a run's folder this check is enough: one process owns it, and no two of its threads write the same key.
    if (mustBeNew && fs.existsSync(file)) throw new ExistingObjectError(file);
    const tempFile = `${file}.${process.pid}-${threadId}${TEMP_SUFFIX}`;
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const handle = fs.openSync(tempFile, 'w');
    try {
      for (const piece of pieces) fs.writeFileSync(handle, piece);
    } catch (error) {
      fs.rmSync(tempFile);
      throw error;
    } finally {
      fs.closeSync(handle);
    }
    (mustBeNew && this.options.isShared ? moveIfAbsent : fs.renameSync)(tempFile, file);
  }

  async stat(key: string): Promise<StoredObject | undefined> {
    const stats = statIfPresent(this.address(key));
    if (stats === undefined || stats.isDirectory()) return undefined;
    if (!stats.isFile()) {
      throw new InputError(`${this.address(key)} is a pipe or a device, which cannot be split. Save it as a file.`);
    }
    return toStoredObject(key, stats);
  }

  async list(folder: string): Promise<StoredObject[]> {
    return [...this.walk(folder, [])];
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) fs.rmSync(this.address(key), { force: true });
  }

  /** Follows symbolic links, except those that lead back to one of the `ancestors`. */
  private *walk(key: string, ancestors: readonly string[]): Generator<StoredObject> {
    const address = this.address(key);
    const stats = statIfPresent(address);
    if (stats?.isFile() && ancestors.length > 0) yield toStoredObject(key, stats);
    if (!stats?.isDirectory()) return;
    const realPath = fs.realpathSync(address);
    if (ancestors.includes(realPath)) return;
    for (const name of fs.readdirSync(address)) {
      if (!name.endsWith(TEMP_SUFFIX)) yield* this.walk(path.posix.join(key, name), [...ancestors, realPath]);
    }
  }
}

/** Unlike a rename, a link fails if its name is taken. */
function moveIfAbsent(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EEXIST' ? new ExistingObjectError(to) : error;
  } finally {
    fs.rmSync(from);
  }
}

function toStoredObject(key: string, stats: fs.Stats): StoredObject {
  return { key, size: stats.size, version: `${stats.size}@${stats.mtimeMs}`, modifiedAt: stats.mtimeMs };
}

function openToRead(file: string): number {
  try {
    return fs.openSync(file, 'r');
  } catch (error) {
    throw translateError(error, file);
  }
}

function statIfPresent(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch (error) {
    const translated = translateError(error, file);
    if (translated instanceof MissingObjectError) return undefined;
    throw translated;
  }
}

function translateError(error: unknown, file: string): unknown {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') return new MissingObjectError(file);
  if (code === 'EACCES') return new InputError(`${file} cannot be read: permission denied. Check its permissions.`);
  return error;
}
