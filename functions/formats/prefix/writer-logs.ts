import * as path from 'node:path';
import { InputError } from '../../messages/errors';
import { MB } from '../limits';

/** The files in which a writer recorded what it wrote. All paths are relative to the folder that the log is about. */
export interface Log {
  readonly folder: string;
  /** The log's own files, sorted. */
  readonly entries: readonly string[];
  /** The folder's other files that are not hidden. */
  readonly paths: readonly string[];
  /** Reads some of the entries, or the first `bytes` of each. */
  read(entries: readonly string[], bytes?: number): Promise<string[]>;
}

export interface LogContents {
  /** Files that are part of the table, and so have to exist. */
  readonly listed?: readonly string[];
  /** Files that were replaced, or never committed. */
  readonly stale?: readonly string[];
  /** Files that only describe the table. */
  readonly metadata?: readonly string[];
}

export interface LogFormat {
  /** Matches an entry's path from the slash after the log's folder. The entries of one folder are one log. */
  readonly entry: RegExp;
  /** Throws an InputError if the log cannot be followed. A failure to parse it means that it is damaged. */
  follow(log: Log): LogContents | Promise<LogContents>;
}

/** The first bytes of a file tell a manifest from data that only has such a name. */
const HEAD_BYTES = 256;
const MAX_ATHENA_MANIFEST_BYTES = MB;

export const LOG_FORMATS: readonly LogFormat[] = [
  { entry: /\/_delta_log(?=\/[^/]+$)/, follow: followDelta },
  {
    entry: /\/metadata(?=\/(?:v\d+|\d+-[\da-f-]+)(?:\.gz)?\.metadata\.json(?:\.gz)?$)/,
    follow: ({ folder }) => refuseTable(folder, 'an Iceberg table'),
  },
  {
    entry: /\/\.hoodie(?=\/|_partition_metadata)/,
    follow: ({ folder }) => refuseTable(folder, 'a Hudi table, or a partition of one'),
  },
  { entry: /\/_(?=(?:started|committed)_\w+$)/, follow: followDatabricks },
  { entry: /\/_spark_metadata(?=\/\d+(?:\.compact)?$)/, follow: followSparkStream },
  { entry: /\/(?=[^/]*manifest(?:\.json)?$)/, follow: followRedshift },
  { entry: /\/manifest-(?=(?:files|summary)\.(?:json|md5)$)/, follow: followDynamoDb },
  { entry: /\/(?=[^/]+(?:-manifest\.csv|(?:\.csv|\.txt|[\da-f]{12})\.metadata)$)/, follow: followAthena },
  { entry: /\/result\.json$/, follow: followShoalRun },
];

function refuseTable(folder: string, description: string): never {
  throw new InputError(
    `${folder} is ${description}. Its files hold old rows as well as current ones, and Shoal cannot tell which. ` +
      'Export it to a folder of plain Parquet, with UNLOAD in Athena or with write.parquet() in Spark, and give that.',
  );
}

/** The fields that are used of an action in a Delta log: https://github.com/delta-io/delta/blob/master/PROTOCOL.md */
interface DeltaAction {
  readonly add?: { path: string; partitionValues?: object; deletionVector?: object };
  readonly remove?: { path: string };
  readonly metaData?: { configuration?: Record<string, string> };
}

async function followDelta({ folder, entries, paths, read }: Log): Promise<LogContents> {
  const refuse = (feature: string): never => refuseTable(folder, `a Delta table ${feature}`);
  const commits = entries.filter((entry) => /\/\d+\.json$/.test(entry));
  if (commits.length === 0 || commits.some((entry, version) => Number(path.basename(entry, '.json')) !== version))
    refuse('whose log no longer has every commit');
  const current = new Map<string, NonNullable<DeltaAction['add']>>();
  for (const commit of await read(commits)) {
    const actions = parseLines<DeltaAction>(commit);
    for (const { remove } of actions) if (remove) current.delete(decodeURIComponent(remove.path));
    for (const { add, metaData } of actions) {
      if (add) current.set(decodeURIComponent(add.path), add);
      if ((metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none') refuse('with column mapping');
    }
  }
  for (const [file, { deletionVector, partitionValues }] of current) {
    if (deletionVector) refuse('with deletion vectors');
    if (/^(\/|\w+:\/)/.test(file)) refuse('with files outside its folder');
    if (Object.keys(partitionValues ?? {}).length > 0 && !file.includes('=')) refuse('with no partition folders');
  }
  return { listed: [...current.keys()], stale: paths.filter((file) => !current.has(file)) };
}

/** Each transaction leaves `_started_<id>`, then files with `-tid-<id>-` in their names, then `_committed_<id>`. */
async function followDatabricks({ entries, paths, read }: Log): Promise<LogContents> {
  const commits = entries.filter((entry) => entry.startsWith('_committed_'));
  const markers = (await read(commits)).filter((text) => text.includes('{'));
  const removed = new Set(markers.flatMap((text): string[] => JSON.parse(text.slice(text.indexOf('{'))).removed ?? []));
  const isUncommitted = (id?: string): boolean =>
    entries.includes(`_started_${id}`) && !entries.includes(`_committed_${id}`);
  return { stale: paths.filter((file) => removed.has(file) || isUncommitted(/^[^/]*-tid-(\d+)-/.exec(file)?.[1])) };
}

/** A compacted batch repeats all the batches before it. Each opens with a line for its version. */
async function followSparkStream({ entries, paths, read }: Log): Promise<LogContents> {
  const batchOf = (entry: string): number => Number.parseInt(path.basename(entry), 10);
  const first = Math.max(0, ...entries.filter((entry) => entry.endsWith('.compact')).map(batchOf));
  const batches = await read(entries.filter((entry) => batchOf(entry) >= first));
  const records = batches.flatMap((text) => parseLines<{ path: string }>(text.replace(/^v\d+/, '')));
  const listed = relativePaths(
    records.map((record) => decodeURIComponent(record.path)),
    paths,
  );
  return { listed, stale: without(paths, listed) };
}

/** UNLOAD names its manifest and its parts with one prefix. It leaves the surplus parts of an earlier UNLOAD in place. */
async function followRedshift({ entries, paths, read }: Log): Promise<LogContents> {
  const heads = await read(entries, HEAD_BYTES);
  const metadata = entries.filter((_, index) =>
    /^\s*\{[^[]*"entries"\s*:\s*\[\s*(\{\s*"(url|mandatory|meta)"|\])/.test(heads[index]),
  );
  const lists = (await read(metadata)).map((text) =>
    relativePaths(
      JSON.parse(text).entries.map(({ url }: { url: string }) => url),
      paths,
    ),
  );
  const prefixes = metadata
    .filter((_, index) => lists[index].length > 0)
    .map((entry) => entry.split(/manifest(?:\.json)?$/)[0]);
  const isPart = (file: string): boolean =>
    prefixes.some(
      (prefix) => file.startsWith(prefix) && /^(.*=.*\/)?\d+(_part_\d+)?(\.|$)/.test(file.slice(prefix.length)),
    );
  return { metadata, listed: lists.flat(), stale: without(paths.filter(isPart), lists.flat()) };
}

async function followDynamoDb({ entries, paths, read }: Log): Promise<LogContents> {
  const [manifest = ''] = await read(entries.filter((entry) => entry === 'manifest-files.json'));
  const keys = parseLines<{ dataFileS3Key: string }>(manifest.includes('"dataFileS3Key"') ? manifest : '');
  return {
    metadata: entries,
    listed: relativePaths(
      keys.map(({ dataFileS3Key }) => dataFileS3Key),
      paths,
    ),
  };
}

/** A manifest has the addresses of what one query wrote, which need not be all of a table. */
async function followAthena({ entries, read }: Log): Promise<LogContents> {
  const candidates = entries.filter((entry) => entry.endsWith('.csv'));
  const texts = await read(candidates, MAX_ATHENA_MANIFEST_BYTES);
  const isManifest = (text: string): boolean =>
    text
      .split('\n')
      .slice(0, -1)
      .every((line) => /^s3:\/\/[^,]+$/.test(line)) && /^(s3:|$)/.test(text);
  return {
    metadata: without(
      entries,
      candidates.filter((_, index) => !isManifest(texts[index])),
    ),
  };
}

/** The folder of a run that wrote a table stands for that table. */
async function followShoalRun({ folder, entries, paths, read }: Log): Promise<LogContents> {
  const parts = paths.filter((file) => /^(output|predictions|clusters)\/part-[\d-]+\.(csv|parquet)(\.gz)?$/.test(file));
  const [head] = parts.length > 0 ? await read(entries, HEAD_BYTES) : [''];
  const status = /"status": ?"(\w+)"/.exec(head)?.[1];
  if (status === 'failed')
    throw new InputError(`${folder} holds a run that failed, so its output is not whole. Run it again first.`);
  return status === undefined ? {} : { metadata: [...entries, ...without(paths, parts)] };
}

/**
 * Converts the addresses that a writer recorded to paths in a folder that may since have been copied elsewhere. There
 * are none if the folder has none of the files, as when they were renamed.
 */
function relativePaths(addresses: readonly string[], paths: readonly string[]): string[] {
  const present = new Set(paths);
  for (const address of addresses) {
    for (const { index } of address.matchAll(/^|(?<=\/)/g)) {
      if (!present.has(address.slice(index))) continue;
      return addresses.filter((other) => other.startsWith(address.slice(0, index))).map((other) => other.slice(index));
    }
  }
  return [];
}

function without(paths: readonly string[], others: readonly string[]): string[] {
  const excluded = new Set(others);
  return paths.filter((file) => !excluded.has(file));
}

function parseLines<T>(text: string): T[] {
  return text.split('\n').flatMap((line) => (line.trim() === '' ? [] : [JSON.parse(line)]));
}
