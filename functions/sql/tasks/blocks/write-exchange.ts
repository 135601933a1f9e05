import * as fs from 'node:fs';
import { blockCount, type ExchangeFile, type ExchangeSizing, writeBlocks } from '../../../engine/shuffle/exchange';
import { HASH_SLOTS } from '../../../engine/shuffle/record-keys';
import type { Store } from '../../../engine/stores/store';
import { indices } from '../../../math/indices';
import { withArena } from '../../../wasm/arena-pool';
import type { Database } from '../../database';
import type { Step } from '../../plan';
import { identifier, literal, readParquetSql } from '../../sql-text';
import { transferTypes } from '../../sql-types';
import { readAt } from '../local-files';
import { PLAIN_FORMAT } from './plain-parquet';
import { splitParquet } from './split-parquet';

interface ExchangeStep extends Pick<Step, 'sql' | 'columns' | 'partitioning'> {
  readonly chunk: number;
  readonly sizing: ExchangeSizing;
}

/** A prefix of the sort key is precise enough for range partitioning, and keeps receipts small. */
const SORT_KEY_DIGITS = 128;

/** Runs a step's SQL into a file, adding each row's partition key. Returns the number of rows. */
export function copyOutput(database: Database, step: ExchangeStep): Promise<number> {
  const { sql, columns, partitioning } = step;
  const list = columns.map(
    ({ name, type }) => `${identifier(name)}::${transferTypes(type).join('::')} AS ${identifier(name)}`,
  );
  const select = `SELECT ${[...list, `${keySql(step)} AS key`]} FROM (${sql})`;
  const order = partitioning?.by === 'range' ? 'ORDER BY key' : '';
  return database.run(`COPY (FROM (${select}) ${order}) TO ${literal(database.outputPath)} (${PLAIN_FORMAT})`);
}

/** Writes the rows of `copyOutput` to an exchange for the next step, as blocks of Parquet. */
export async function writeExchange(
  database: Database,
  scratch: Store,
  key: string,
  { partitioning, chunk, sizing }: ExchangeStep,
  rows: number,
): Promise<ExchangeFile> {
  const file = database.outputPath;
  const { size } = fs.statSync(file);
  const isOrdered = partitioning?.by === 'range';
  const isByTask = partitioning?.by === 'task';
  const blocks = partitioning && !isByTask ? blockCount(size, rows, sizing, isOrdered) : 1;
  const firstRows = isOrdered ? indices(blocks).map((block) => Math.floor((block * rows) / blocks)) : undefined;
  const bounds = firstRows && (await keysAt(database, [...firstRows, rows - 1]));
  return withArena((arena) => {
    const parts =
      blocks > 1 ? splitParquet(arena, file, blocks, firstRows) : [[readAt(file, 0, arena.reserve(Uint8Array, size))]];
    return writeBlocks(scratch, key, parts, isByTask ? [chunk, chunk] : bounds);
  });
}

function keySql({ partitioning, chunk }: ExchangeStep): string {
  if (partitioning?.by === 'range') return `left(hex(${partitioning.key}), ${SORT_KEY_DIGITS})`;
  if (partitioning?.by === 'task') return String(chunk);
  return `CAST(${partitioning?.key ?? '0'} % ${HASH_SLOTS} AS INTEGER)`;
}

async function keysAt(database: Database, rows: readonly number[]): Promise<string[]> {
  const source = readParquetSql([database.outputPath]);
  const keyOfRow = new Map(
    await database.rows<[number, string]>(
      `SELECT file_row_number::DOUBLE, key FROM ${source} WHERE file_row_number IN (${rows})`,
    ),
  );
  return rows.map((row) => keyOfRow.get(row) as string);
}
