import * as fs from 'node:fs';
import * as path from 'node:path';
import pMap from 'p-map';
import { indices } from '../../engine/indices';
import {
  blockCount,
  type ExchangeFile,
  type ExchangeSizing,
  findBlocks,
  writeBlocks,
} from '../../engine/shuffle/exchange';
import { type PartitionAddress, READ_AHEAD, readPartitionRange } from '../../engine/shuffle/partitions';
import { HASH_SLOTS, type KeyRange } from '../../engine/shuffle/record-keys';
import type { Store } from '../../engine/stores/store';
import type { Database } from '../database';
import type { Step } from '../plan';
import { type Column, identifier, literal, selectList, unionAll } from '../sql-text';
import { roundTripsThroughParquet } from '../sql-types';
import { withBuffer, withContents, writeAt } from './local-files';

/** An earlier step's output, or a range of its keys. */
export interface ExchangeInput {
  readonly view: string;
  readonly manifestKey: string;
  readonly columns: readonly Column[];
  readonly range: KeyRange;
}

/** A prefix of the sort key is precise enough for range partitioning, and keeps receipts small. */
const SORT_KEY_DIGITS = 128;
/** Blocks are read only once, so compressing them does not pay. */
const BLOCK_FORMAT = 'FORMAT parquet, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0';
const MAX_SEPARATE_COPIES = 4;

/** Runs a step's SQL into the table `step_output`, adding each row's partition key. Returns the number of rows. */
export function materialise(
  database: Database,
  { sql, columns, partitioning, chunk }: Pick<Step, 'sql' | 'columns' | 'partitioning'> & { readonly chunk: number },
): Promise<number> {
  const key =
    partitioning?.by === 'range'
      ? `left(hex(${partitioning.key}), ${SORT_KEY_DIGITS})`
      : partitioning?.by === 'task'
        ? String(chunk)
        : `CAST(${partitioning?.key ?? '0'} % ${HASH_SLOTS} AS INTEGER)`;
  return database.run(
    `CREATE OR REPLACE TEMP TABLE step_output AS SELECT ${[...columns.map(({ name }) => identifier(name)), `${key} AS key`]} FROM (${sql})`,
  );
}

/** Writes `step_output` to an exchange for the next step, as blocks of Parquet. */
export async function writeExchange(
  database: Database,
  scratch: Store,
  key: string,
  { columns, partitioning, chunk }: Pick<Step, 'columns' | 'partitioning'> & { readonly chunk: number },
  rows: number,
  sizing: ExchangeSizing,
): Promise<ExchangeFile> {
  const isOrdered = partitioning?.by === 'range';
  const isByTask = partitioning?.by === 'task';
  const blocks =
    partitioning && !isByTask ? blockCount(await estimateBytes(database, columns, rows), rows, sizing, isOrdered) : 1;
  const list = columns.map(
    ({ name, type }) =>
      `CAST(${identifier(name)} AS ${roundTripsThroughParquet(type) ? type : 'VARCHAR'}) AS ${identifier(name)}`,
  );
  if (isOrdered) {
    await database.run(
      `CREATE TEMP TABLE range_blocks AS SELECT *, ntile(${blocks}) OVER (ORDER BY key) - 1 AS block FROM step_output`,
    );
  }
  const block = isOrdered
    ? 'block FROM range_blocks'
    : `${isByTask ? 0 : `key // ${HASH_SLOTS / blocks}`} AS block FROM step_output`;
  const files = await copyBlocks(database, `SELECT ${[...list, 'key', block]}`, blocks);
  const blockRanges = isOrdered
    ? await database.rows<string[]>('SELECT min(key), max(key) FROM range_blocks GROUP BY block ORDER BY block')
    : undefined;
  const edges = blockRanges && [...blockRanges.map(([first]) => first), blockRanges[blocks - 1][1]];
  return withContents(files.flat(), (contents) => {
    const parts = files.map(({ length }) => contents.splice(0, length));
    return writeBlocks(scratch, key, parts, isByTask ? [chunk, chunk] : edges);
  });
}

/** Exposes an earlier step's rows as a view, in the order in which they were written. */
export async function readExchange(
  database: Database,
  scratch: Store,
  { view, manifestKey, columns, range }: ExchangeInput,
): Promise<void> {
  const blocks = await findBlocks(scratch, manifestKey, range);
  const files = (
    await pMap(blocks, (block) => downloadBlock(database, scratch, block), { concurrency: READ_AHEAD })
  ).flat();
  const list = selectList(
    columns.map(({ name, type }) => `CAST(${identifier(name)} AS ${type}) AS ${identifier(name)}`),
  );
  const rangeConditions = Object.entries({ '>=': range.from, '<': range.to }).map(([operator, bound]) =>
    bound === undefined ? 'true' : `key ${operator} ${literal(String(bound))}`,
  );
  const select = `SELECT ${list} FROM read_parquet([${files.map(literal)}], hive_partitioning = false) WHERE ${rangeConditions.join(' AND ')}`;
  await database.run(`CREATE TEMP VIEW ${view} AS ${unionAll(files.length > 0 ? [select] : [], columns)}`);
}

/** Returns the block's file, or none if it is empty. */
async function downloadBlock(database: Database, scratch: Store, block: PartitionAddress): Promise<string[]> {
  const { start, end } = await readPartitionRange(scratch, block);
  if (start === end) return [];
  const file = database.reusedPath();
  await withBuffer(end - start, async (into) => {
    fs.truncateSync(file, writeAt(file, 0, [await scratch.read(block.key, { start, end, into })]));
  });
  return [file];
}

async function estimateBytes(database: Database, columns: readonly Column[], rows: number): Promise<number> {
  const textLengths = columns
    .filter(({ type }) => type === 'VARCHAR')
    .map(({ name }) => `coalesce(sum(strlen(${identifier(name)})), 0)`);
  return (
    8 * (columns.length + 1) * rows +
    (textLengths.length > 0 ? await database.run(`SELECT ${textLengths.join(' + ')} FROM step_output`) : 0)
  );
}

/** Each block's Parquet file, or none if it is empty. PARTITION_BY takes longer than a few passes over the rows do. */
async function copyBlocks(database: Database, select: string, blocks: number): Promise<string[][]> {
  if (blocks > MAX_SEPARATE_COPIES) {
    const folder = database.newPath();
    await database.run(`COPY (${select}) TO ${literal(folder)} (${BLOCK_FORMAT}, PARTITION_BY (block))`);
    return indices(blocks).map((block) => blockFiles(path.join(folder, `block=${block}`)));
  }
  const files: string[][] = [];
  for (const block of indices(blocks)) {
    const file = database.newPath();
    const rows = await database.run(
      `COPY (SELECT * EXCLUDE (block) FROM (${select}) WHERE block = ${block}) TO ${literal(file)} (${BLOCK_FORMAT})`,
    );
    files.push(rows > 0 ? [file] : []);
  }
  return files;
}

function blockFiles(folder: string): string[] {
  const files = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  if (files.length > 1) throw new Error(`DuckDB wrote a block as ${files.length} files.`);
  return files.map((file) => path.join(folder, file));
}
