import { createHash } from 'node:crypto';
import { type FileMetaData, parquetMetadataAsync, parquetReadObjects, parquetSchema, type RowGroup } from 'hyparquet';
import type { Stores } from '../engine/stage';
import { groupBy, packNextFit } from '../math/grouping';
import { indices } from '../math/indices';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import type { ParquetBody } from './bodies';
import type { Extent } from './chunks';
import { profileColumns, rowsToShowRepeats } from './column-profile';
import { catchCorruption } from './corrupt-files';
import { previewRows, type Table } from './detected-table';
import { type InputFile, readBytes } from './input-files';
import { FOOTER_BYTES, MAX_BLOCK_BYTES, MAX_COLUMNS, MB } from './limits';
import { type KeyPath, keyPaths, valueAt } from './nested-values';
import { columnBatches } from './parquet-batches';
import { cellText, classNamesOf, expandMaps, MAX_MAP_KEYS, schemaColumns, topLevelColumns } from './parquet-columns';
import { type ByteRange, columnChunkRanges, loadCompressors, verifyPages } from './parquet-pages';
import { withRawValues } from './parquet-values';
import type { ColumnSelection, SurveyContext } from './reading-options';
import { BuiltRow, type RowSink } from './rows';

/** Every slice of a row group has to fetch the whole group, although it decodes only its own pages. */
const MAX_SLICES = 8;
/** A floor on the cost of a row. Repeated values take almost no space in the file, but each still has to be read. */
const MIN_ROW_BYTES = 32;
const SAMPLED_RUNS = 5;
const MIN_ROWS_PER_RUN = 250;
const MAX_ROWS_PER_RUN = 2_000;
const MAX_CELLS_PER_RUN = 500_000;
const RECORDS_PER_LATE_KEY = 20;
const LARGE_GROUP_BYTES = 16 * MB;

interface ParquetFile {
  readonly metadata: FileMetaData;
  read(paths: readonly KeyPath[], rowStart: number, rowEnd: number): Promise<object[]>;
}

export function detectParquetTable(
  { stores, chunkSize, options: { readsRowGroups, profileColumn, names: requestedNames } }: SurveyContext,
  file: InputFile,
): Promise<Table> {
  return withParquet(stores, file, async (source) => {
    const { metadata } = source;
    const schema = parquetSchema(metadata);
    const stored = readsRowGroups ? topLevelColumns(schema, metadata) : schemaColumns(schema, metadata);
    if (stored.length > MAX_COLUMNS)
      throw new InputError(`${file.name} has more than ${MAX_COLUMNS} columns. Drop some.`);
    const groups = metadata.row_groups.filter((group) => group.num_rows > 0);
    // A column that is too large to read, such as one of images, matters only if the job uses it.
    const chunksByName = groupBy(groups[0]?.columns ?? [], ({ meta_data }) => meta_data?.path_in_schema[0]);
    const readablePaths = stored
      .map(({ path }) => path)
      .filter(
        ([name]) =>
          groups.length > 0 && uncompressedBytes({ columns: chunksByName.get(name) ?? [] }) < MAX_BLOCK_BYTES / 4,
      );
    const records = readsRowGroups ? [] : await sampleRecords(source, readablePaths);
    const sampled = new Set(expandMaps(stored, records, requestedNames));
    const maps = stored.filter((column) => !sampled.has(column)).map(({ path }) => path);
    if (maps.length > 0) records.push(...(await recordsWithLateKeys(source, maps, records)));
    const expanded = expandMaps(stored, records, requestedNames);
    const paths = expanded.map(({ path }) => path);
    const conversions = expanded.map(({ conversion }) => conversion);
    const rows = records.map((record) => expanded.map(({ path, conversion }) => cellText(record, path, conversion)));
    const names = paths.map((path) => path.join('.'));
    const digest = createHash('sha256').update(JSON.stringify(metadata.schema)).digest('base64').slice(0, 16);
    const bodies = sliceRows(groups, chunkSize, !readsRowGroups).map(
      (slice): ParquetBody => ({
        format: 'parquet',
        file,
        paths,
        conversions,
        schema: digest,
        width: paths.length,
        unit: 'row',
        position: slice.start + 1,
        ...slice,
      }),
    );
    const share = rows.length / Number(metadata.num_rows);
    const columns = profileColumns(profileColumn, rows, paths.length, names, share).map((profile, column) => ({
      ...profile,
      classNames: classNamesOf(metadata, names[column]),
    }));
    return { name: file.name, detected: { format: 'parquet' }, columns, firstRows: previewRows(rows), bodies };
  });
}

export async function readParquet(
  stores: Stores,
  body: ParquetBody & Pick<ColumnSelection, 'wanted'>,
  sink: RowSink,
): Promise<Extent> {
  const { file, start, end, paths } = body;
  const selectedPaths = body.wanted.map((column) => paths[column]);
  const records = await withParquet(stores, file, async ({ metadata, read }) => {
    if (metadata.row_groups.some((group) => uncompressedBytes(group, selectedPaths) > MAX_BLOCK_BYTES)) {
      throw new InputError(
        `${file.name} has a row group of more than ${MAX_BLOCK_BYTES / MB} MB. Write it with smaller row groups.`,
      );
    }
    const rows = await read(selectedPaths, start, end);
    if (rows.length !== end - start) throw new Error(`${rows.length} rows were found where ${end - start} were due`);
    return rows;
  });
  const row = new BuiltRow(body.width, body.wanted);
  for (const [position, record] of records.entries()) {
    const raw = (): string => JSON.stringify(record, (_, value) => (typeof value === 'bigint' ? String(value) : value));
    sink.row(
      row.fill((field) => cellText(record, paths[field], body.conversions[field]), raw),
      position,
      start + position,
    );
  }
  return { start, end, positions: end - start };
}

function withParquet<T>(stores: Stores, input: InputFile, use: (file: ParquetFile) => Promise<T>): Promise<T> {
  return catchCorruption(input, async (fromStore) => {
    let chunks: ByteRange[] = [];
    const slice = async (start: number, end = input.size): Promise<ArrayBuffer> => {
      const bytes = new Uint8Array(await fromStore(readBytes(stores, input, start, end)));
      verifyPages(bytes, start, chunks);
      return bytes.buffer;
    };
    const file = { byteLength: input.size, slice };
    const metadata = await parquetMetadataAsync(file, { initialFetchSize: FOOTER_BYTES });
    chunks = columnChunkRanges(metadata);
    const { metadata: raw, decode } = withRawValues(metadata);
    const read: ParquetFile['read'] = async (paths, rowStart, rowEnd) => {
      const columns = [...new Set(paths.map(([name]) => name))];
      const compressors = await loadCompressors(metadata, input.name);
      let records: Record<string, unknown>[] = [];
      for (const batch of columnBatches(raw, columns)) {
        const parts = await parquetReadObjects({ file, ...batch, compressors, rowStart, rowEnd });
        records = records.length === 0 ? parts : records.map((record, row) => Object.assign(record, parts[row]));
      }
      for (const record of records) decode(record);
      return records;
    };
    return use({ metadata, read });
  });
}

/** Runs of rows from the file's start to its end. */
async function sampleRecords({ metadata, read }: ParquetFile, paths: readonly KeyPath[]): Promise<object[]> {
  const rows = Number(metadata.num_rows);
  const wanted = Math.max(MIN_ROWS_PER_RUN, rowsToShowRepeats(rows) / SAMPLED_RUNS);
  const runRows = Math.ceil(Math.min(wanted, MAX_ROWS_PER_RUN, MAX_CELLS_PER_RUN / paths.length));
  if (rows <= SAMPLED_RUNS * runRows) return rows === 0 ? [] : read(paths, 0, rows);
  // Each run fetches its whole row group.
  const runs = uncompressedBytes(metadata.row_groups[0], paths) > LARGE_GROUP_BYTES ? 3 : SAMPLED_RUNS;
  const records: object[] = [];
  for (const run of indices(runs)) {
    const start = Math.floor((run * (rows - runRows)) / (runs - 1));
    records.push(...(await read(paths, start, start + runRows)));
  }
  return records;
}

/** A few records for each key of the maps that the sample lacks. They hold only the maps. */
async function recordsWithLateKeys(
  { metadata, read }: ParquetFile,
  maps: readonly KeyPath[],
  sample: readonly object[],
): Promise<object[]> {
  const keysOf = (record: object): string[] =>
    maps.flatMap((map) => keyPaths([valueAt(record, map) ?? {}]).map((key) => [...map, ...key].join('.')));
  const counts = new Map(sample.flatMap(keysOf).map((key) => [key, RECORDS_PER_LATE_KEY]));
  const found: object[] = [];
  let start = 0;
  for (const { num_rows } of metadata.row_groups) {
    const end = start + Number(num_rows);
    for (const record of end > start ? await read(maps, start, end) : []) {
      const keys = keysOf(record).filter((key) => (counts.get(key) ?? 0) < RECORDS_PER_LATE_KEY);
      for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
      if (keys.length > 0) found.push(record);
      // So many keys make the map one column, whatever follows.
      if (counts.size > MAX_MAP_KEYS * maps.length) return found;
    }
    start = end;
  }
  return found;
}

function uncompressedBytes({ columns }: Pick<RowGroup, 'columns'>, paths?: readonly KeyPath[]): number {
  const names = paths && new Set<unknown>(paths.map(([name]) => name));
  const selectedColumns = columns.filter(({ meta_data }) => names?.has(meta_data?.path_in_schema[0]) ?? true);
  return selectedColumns.reduce((bytes, { meta_data }) => bytes + Number(meta_data?.total_uncompressed_size ?? 0), 0);
}

/** Merges small row groups and splits large ones, so that each row range is about the size of a chunk. */
function sliceRows(
  groups: readonly RowGroup[],
  chunkSize: number,
  maySplitGroups: boolean,
): { start: number; end: number; weight: number }[] {
  const weightOf = (group: RowGroup): number =>
    Math.max(uncompressedBytes(group), MIN_ROW_BYTES * Number(group.num_rows));
  let firstRow = 0;
  return packNextFit(groups, weightOf, chunkSize).flatMap((batch) => {
    const rows = sum(batch.map((group) => Number(group.num_rows)));
    const weight = sum(batch.map(weightOf));
    const minSlices = Math.ceil(weight / (MAX_BLOCK_BYTES / MAX_SLICES));
    const slices = Math.min(
      maySplitGroups ? rows : 1,
      Math.max(minSlices, Math.min(MAX_SLICES, Math.ceil(weight / chunkSize))),
    );
    const boundaries = indices(slices + 1).map((slice) => firstRow + Math.floor((rows * slice) / slices));
    firstRow += rows;
    return indices(slices).map((slice) => ({
      start: boundaries[slice],
      end: boundaries[slice + 1],
      weight: weight / slices,
    }));
  });
}
