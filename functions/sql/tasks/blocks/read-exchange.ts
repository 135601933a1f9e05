import * as fs from 'node:fs';
import pMap from 'p-map';
import { findBlocks } from '../../../engine/shuffle/exchange';
import { type PartitionAddress, READ_AHEAD, readPartitionRange } from '../../../engine/shuffle/partitions';
import type { KeyRange } from '../../../engine/shuffle/record-keys';
import type { Store } from '../../../engine/stores/store';
import type { Database } from '../../database';
import { type Column, identifier, literal, readParquetSql, selectList, unionAll } from '../../sql-text';
import { withBuffer, writeAt } from '../local-files';

/** An earlier step's output, or a range of its keys. */
export interface ExchangeInput {
  readonly view: string;
  readonly manifestKey: string;
  readonly columns: readonly Column[];
  readonly range: KeyRange;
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
  const select = `SELECT ${list} FROM ${readParquetSql(files)} WHERE ${rangeConditions.join(' AND ')}`;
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
