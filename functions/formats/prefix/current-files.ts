import pMap from 'p-map';
import { PARALLEL_REQUESTS } from '../../engine/stores/store';
import { groupBy } from '../../math/grouping';
import { InputError } from '../../messages/errors';
import { isIgnoredPath, mayHoldData } from './hidden-files';
import { isWithin, skippedFilesWarning } from './paths';
import { LOG_FORMATS, type LogFormat } from './writer-logs';

interface NamedFile {
  readonly name: string;
  readonly size: number;
}

interface FoundLog<T> {
  readonly format: LogFormat;
  readonly folder: string;
  readonly entries: T[];
}

/** Reads the first `bytes` of a file. */
type ReadHead<T> = (file: T, bytes: number) => Promise<Uint8Array>;

/**
 * Picks the data among the files of a folder, an S3 prefix or an archive: those under `input` that are not hidden, and
 * that their writer's log, if there is one, has as current. `allFiles` may include logs that lie above `input`.
 */
export async function selectCurrentFiles<T extends NamedFile>(
  allFiles: readonly T[],
  input: string,
  readHead: ReadHead<T>,
): Promise<{ files: T[]; warnings: string[] }> {
  const inInput = allFiles.filter(({ name }) => isWithin(name, input));
  const visible = inInput.filter(({ name }) => !isIgnoredPath(name, input));
  const hidden = inInput.filter((file) => isIgnoredPath(file.name, input) && mayHoldData(file, input));
  const logs = findLogs(allFiles);
  const pathsByFolder = pathsUnder(
    logs.map(({ folder }) => folder),
    visible,
  );
  const found = await pMap(logs, (log) => followLog(log, pathsByFolder.get(log.folder) ?? [], input, readHead), {
    concurrency: PARALLEL_REQUESTS,
  });
  const metadata = new Set(found.flatMap((contents) => contents.metadata));
  const staleNames = new Set(found.flatMap((contents) => contents.stale));
  const data = visible.filter(({ name }) => !metadata.has(withSlashes(name)));
  const stale = data.filter(({ name }) => staleNames.has(withSlashes(name)));
  const files = data.filter(({ name }) => !staleNames.has(withSlashes(name)));
  const warnings = [
    ...(hidden.length > 0 ? [skippedFilesWarning(hidden, 'files with a path part that begins with "_" or "."')] : []),
    ...(stale.length > 0 ? [skippedFilesWarning(stale, "files that their writer's log does not have as current")] : []),
  ];
  if (files.length === 0 && warnings.length > 0)
    throw new InputError(`${input} has no data. ${warnings.join(' ')} To read such files, name them as the input.`);
  if (files.length === 0 && visible.length > 0)
    throw new InputError(`${input} has a manifest, but none of its files. Give the folder that it lists.`);
  return { files, warnings };
}

function findLogs<T extends NamedFile>(files: readonly T[]): FoundLog<T>[] {
  return LOG_FORMATS.flatMap((format) => {
    const folderOf = ({ name }: T): string => withSlashes(name).split(format.entry, 1)[0];
    const found = files.filter(({ name }) => format.entry.test(withSlashes(name)));
    return Array.from(groupBy(found, folderOf), ([folder, entries]) => ({ format, folder, entries }));
  });
}

/** For each folder, the relative paths of the files under it. A partitioned table may have a log in every partition. */
function pathsUnder(folders: readonly string[], files: readonly NamedFile[]): Map<string, string[]> {
  const paths = new Map(folders.map((folder): [string, string[]] => [folder, []]));
  for (const file of folders.length > 0 ? files : []) {
    const name = withSlashes(file.name);
    for (const { index } of name.matchAll(/\//g)) paths.get(name.slice(0, index))?.push(name.slice(index + 1));
  }
  return paths;
}

/** Returns the full names of the files that the log leaves out. */
async function followLog<T extends NamedFile>(
  { format, folder, entries }: FoundLog<T>,
  paths: readonly string[],
  input: string,
  readHead: ReadHead<T>,
): Promise<{ metadata: string[]; stale: string[] }> {
  // A log in a hidden folder is about no file that would be read.
  if (paths.length === 0) return { metadata: [], stale: [] };
  const files = new Map(entries.map((file) => [withSlashes(file.name).slice(folder.length + 1), file]));
  const readEntry = async (entry: string, bytes = Infinity): Promise<string> => {
    const file = files.get(entry) as T;
    return file.size === 0 ? '' : new TextDecoder().decode(await readHead(file, Math.min(bytes, file.size)));
  };
  const read = (names: readonly string[], bytes?: number): Promise<string[]> =>
    pMap(names, (entry) => readEntry(entry, bytes), { concurrency: PARALLEL_REQUESTS });
  const fullNames = (relative: readonly string[] = []): string[] => relative.map((path) => `${folder}/${path}`);
  try {
    const { listed, metadata, stale } = await format.follow({ folder, entries: [...files.keys()].sort(), paths, read });
    const present = new Set(fullNames(paths));
    const missing = fullNames(listed).find((name) => isWithin(name, withSlashes(input)) && !present.has(name));
    if (missing === undefined) return { metadata: fullNames(metadata), stale: fullNames(stale) };
    throw new InputError(
      `${missing} is missing, though the log or manifest in ${folder} lists it. Copy or export the table again.`,
    );
  } catch (error) {
    if (![SyntaxError, TypeError, URIError].some(({ name }) => name === (error as Error).name)) throw error;
    throw new InputError(`The log or manifest with ${entries[0].name} is damaged. Copy or export the table again.`);
  }
}

function withSlashes(name: string): string {
  return name.replaceAll('\\', '/');
}
