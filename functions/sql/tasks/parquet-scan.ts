import * as fs from 'node:fs';
import pMap from 'p-map';
import type { Stores } from '../../engine/stage';
import { WarmCache } from '../../engine/warm-cache';
import type { ParquetBody } from '../../formats/bodies';
import { catchCorruption } from '../../formats/corrupt-files';
import { asBuffer, type InputFile, readBytes } from '../../formats/input-files';
import { FOOTER_BYTES } from '../../formats/limits';
import { verifyPages } from '../../formats/parquet-pages';
import { InputError } from '../../messages/errors';
import type { NamedBody } from '../../table/named-tables';
import type { Arena } from '../../wasm/arena';
import { withArena } from '../../wasm/arena-pool';
import type { Database } from '../database';
import type { ScannedColumn } from '../plan';
import { minMaxColumns, type PruningPredicate } from '../plan';
import { type Column, identifier, literal, readParquetSql, selectList } from '../sql-text';
import { isNumeric, widen } from '../sql-types';
import { PLAIN_PATTERNS } from '../sql-values';
import { writeAt } from './local-files';
import type { Conversion, TypeMismatch } from './scan-findings';

type Range = [start: number, end: number];
type ColumnChunk = [
  rowGroup: number,
  rows: number,
  isPruned: boolean | null,
  path: string,
  start: number,
  size: number,
  bloomStart: number | null,
  bloomSize: number | null,
];

export interface StagedParquet {
  readonly selects: readonly string[];
  readonly conversions: readonly Conversion[];
  readonly mismatches: readonly TypeMismatch[];
  /** The name and type in the file of each column. One that comes from the file's path has none. */
  readonly fileColumns: readonly (Column | undefined)[];
}

const PARALLEL_READS = 4;
const schemaCache = new WarmCache<Column[]>();

/**
 * A sparse local copy of a Parquet file. It has the same size and footer, but only the byte ranges that were fetched,
 * so DuckDB can read it without network access.
 */
export class SparseParquet {
  readonly source: string;

  private constructor(
    private readonly database: Database,
    private readonly stores: Stores,
    private readonly file: InputFile,
    private readonly path: string,
  ) {
    this.source = readParquetSql([path]);
  }

  static async open(database: Database, stores: Stores, file: InputFile): Promise<SparseParquet> {
    const sparse = new SparseParquet(database, stores, file, database.newPath());
    fs.writeFileSync(sparse.path, 'PAR1');
    const tailStart = Math.max(0, file.size - FOOTER_BYTES);
    const tail = await readBytes(stores, file, tailStart, file.size);
    writeAt(sparse.path, tailStart, [tail]);
    const footerStart = file.size - 8 - asBuffer(tail).readUInt32LE(tail.length - 8);
    if (footerStart < tailStart) await sparse.fetch([[footerStart, tailStart]]);
    return sparse;
  }

  columns(): Promise<Column[]> {
    return this.database.describe(`FROM ${this.source}`).catch((error) => {
      throw error instanceof InputError ? unreadableParquetError(this.file) : error;
    });
  }

  /** The least and greatest values that the footer gives for a column of strings. */
  async bounds(name: string): Promise<string[]> {
    const rows = await this.database.rows<(string | null)[]>(`SELECT min(stats_min_value), max(stats_max_value)
      FROM parquet_metadata(${literal(this.path)}) WHERE path_in_schema = ${literal(name)}`);
    return rows.flat().filter((bound) => bound !== null);
  }

  /**
   * Applies projection pushdown and row-group pruning: fetches only the requested columns of the body's row groups that
   * may match. Returns a SELECT for each contiguous run of those row groups.
   */
  async stage(
    body: NamedBody & ParquetBody,
    columns: readonly ScannedColumn[],
    pruningPredicates: readonly PruningPredicate[],
  ): Promise<StagedParquet> {
    const fileSchema = await schemaCache.get(body.schema, () => this.columns());
    const fileColumns = columns.map(({ position }) => fileSchema[body.fields[position]]);
    const tickRates = columns.map(({ position, type }, index) =>
      type === 'INTERVAL' ? ticksPerSecond(body, position, fileColumns[index]?.type) : undefined,
    );
    const mismatches = columns.flatMap((column, index) => {
      const { position, type, isDeclared } = column;
      const storedType = tickRates[index] ? type : fileColumns[index]?.type;
      const fits = !storedType || isDeclared || isParsed(column, storedType) || widen(type, storedType) === type;
      return fits ? [] : [{ position, type: storedType }];
    });
    const chunks = await this.columnChunks(columns, fileColumns, pruningPredicates);
    const prunedGroups = new Set(chunks.flatMap(([rowGroup, , isPruned]) => (isPruned ? [rowGroup] : [])));
    const rowRanges: Range[] = [];
    const byteRanges: Range[] = [];
    let currentGroup = -1;
    let firstRow = 0;
    let endRow = 0;
    for (const [rowGroup, rows, , path, start, size, bloomStart, bloomSize] of chunks) {
      if (rowGroup !== currentGroup) {
        currentGroup = rowGroup;
        firstRow = endRow;
        endRow += rows;
      }
      if (firstRow < body.start || firstRow >= body.end || rows === 0 || prunedGroups.has(rowGroup)) continue;
      rowRanges.push([firstRow, endRow]);
      if (!fileColumns.some((column) => column && `${path}, `.startsWith(`${column.name}, `))) continue;
      byteRanges.push([start, start + size]);
      // DuckDB checks the Bloom filter for an equality predicate, and would read an unfetched one as matching nothing.
      if (bloomStart !== null)
        byteRanges.push([bloomStart, bloomSize === null ? this.file.size : bloomStart + bloomSize]);
    }
    const chunkRanges = chunks.map(([, , , , start, size]): Range => [start, start + size]);
    await this.fetch(mergeRanges(byteRanges), chunkRanges);
    const list = columns.map(({ name, type, position, isAsWritten }, index) => {
      const stored = fileColumns[index];
      const constant = `nullif(${literal(body.constants?.[body.fields[position] - body.width] ?? '')}, '')`;
      const value = stored ? identifier(stored.name) : constant;
      if (isParsed(columns[index], stored?.type))
        return `${plainCastSql(value, columns[index])} AS ${identifier(name)}`;
      if (tickRates[index])
        return `to_microseconds((${value}::HUGEINT * 1000000 // ${tickRates[index]})::BIGINT) AS ${identifier(name)}`;
      // NaN is a missing value, as it is in training. DuckDB would take it for the largest number.
      const dropsNaN = /^(FLOAT|DOUBLE)$/.test(stored?.type ?? '') && !isAsWritten;
      return `CAST(${dropsNaN ? `nullif(${value}, 'NaN')` : value} AS ${type}) AS ${identifier(name)}`;
    });
    const selects = mergeRanges(rowRanges).map(([start, end]) => {
      const isWholeFile = start === 0 && end === endRow;
      if (!isWholeFile && fileSchema.some(({ name }) => /^file_row_number$/i.test(name))) {
        throw new InputError(`${this.file.name} has a column "file_row_number", a name that DuckDB needs. Rename it.`);
      }
      return `SELECT ${selectList(list)} FROM ${this.source}${isWholeFile ? '' : ` WHERE file_row_number >= ${start} AND file_row_number < ${end}`}`;
    });
    const conversions = columns.flatMap((column, index) =>
      isParsed(column, fileColumns[index]?.type) ? [{ position: column.position }] : [],
    );
    return { selects, mismatches, conversions, fileColumns };
  }

  /** Lists the column chunks. Statistics that are missing, or that contain escape sequences, prune nothing. */
  private columnChunks(
    columns: readonly ScannedColumn[],
    fileColumns: readonly Column[],
    pruningPredicates: readonly PruningPredicate[],
  ): Promise<ColumnChunk[]> {
    const statsColumns = ['*'];
    const tests = ['true'];
    for (const [index, { name, type }] of columns.entries()) {
      const predicates = pruningPredicates.filter(({ id }) => id === name);
      if (predicates.length === 0 || fileColumns[index]?.type !== type) continue;
      const statistic = (field: string): string =>
        `TRY_CAST(CASE WHEN isKnown AND path_in_schema = ${literal(fileColumns[index].name)} THEN ${field} END AS ${type})`;
      const [min, max] = minMaxColumns(name);
      statsColumns.push(`${statistic('stats_min_value')} AS ${min}`, `${statistic('stats_max_value')} AS ${max}`);
      tests.push(...predicates.map(({ sql }) => `(${sql})`));
    }
    const chunks = `SELECT *, NOT contains(stats_min_value || stats_max_value, '\\') AS isKnown FROM parquet_metadata(${literal(this.path)})`;
    return this.database.rows(`SELECT row_group_id::INTEGER, row_group_num_rows::DOUBLE, NOT (${tests.join(' AND ')}), path_in_schema,
      least(nullif(dictionary_page_offset, 0), data_page_offset)::DOUBLE, total_compressed_size::DOUBLE,
      bloom_filter_offset::DOUBLE, bloom_filter_length::DOUBLE FROM (SELECT ${statsColumns} FROM (${chunks}))`);
  }

  private fetch(ranges: readonly Range[], chunks: readonly Range[] = []): Promise<unknown> {
    const copy = async (arena: Arena, [start, end]: Range): Promise<void> => {
      const bytes = await readBytes(this.stores, this.file, start, end, arena.reserve(Uint8Array, end - start));
      await catchCorruption(this.file, async () => verifyPages(bytes, start, chunks));
      writeAt(this.path, start, [bytes]);
    };
    return withArena((arena) => pMap(ranges, (range) => copy(arena, range), { concurrency: PARALLEL_READS }));
  }
}

/** Set if the column is one of pandas' durations, which Parquet stores as plain integers. */
export function ticksPerSecond(
  body: NamedBody & ParquetBody,
  position: number,
  storedType?: string,
): number | undefined {
  const conversion = body.conversions[body.fields[position]];
  return storedType === 'BIGINT' && typeof conversion === 'number' ? conversion : undefined;
}

/** Whether the file has the column as strings, and the query is to get it as another type. */
export function isParsed({ type, isAsWritten }: ScannedColumn, storedType?: string): boolean {
  return storedType === 'VARCHAR' && !isAsWritten && (type in PLAIN_PATTERNS || type === 'INTERVAL');
}

/** SQL that casts a plain string. Any other fails the query, and the table layer's parsers then read the column. */
function plainCastSql(text: string, { type, format }: ScannedColumn): string {
  const needsParser = type === 'INTERVAL' || (isNumeric(type) && format?.decimal === ',');
  const isPlain = needsParser ? 'false' : `regexp_full_match(${text}, ${literal(PLAIN_PATTERNS[type])})`;
  return `CASE WHEN ${text} IS NULL OR ${isPlain} THEN CAST(${text} AS ${type}) ELSE error('A value is not plain.') END`;
}

export function unreadableParquetError(file: InputFile, column?: string): InputError {
  return new InputError(
    `${column ? `The column "${column}" of ` : ''}${file.name} is damaged, or is stored in a way that SQL cannot read. ` +
      'Write the file again with the default encodings and compression, or as CSV.',
  );
}

function mergeRanges(unmerged: readonly Range[]): Range[] {
  const merged: Range[] = [];
  for (const [start, end] of unmerged.toSorted(([a], [b]) => a - b)) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  return merged;
}
