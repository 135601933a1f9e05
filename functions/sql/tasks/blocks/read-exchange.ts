import * as fs from 'node:fs';
import { findBlocks } from '../../../engine/shuffle/exchange';
import { locatePartitions, readRanges } from '../../../engine/shuffle/partitions';
import type { KeyRange } from '../../../engine/shuffle/record-keys';
import type { Store } from '../../../engine/stores/store';
import { withArena } from '../../../wasm/arena-pool';
import type { Database } from '../../database';
import { type Column, identifier, literal, readParquetSql, selectList, unionAll } from '../../sql-text';
import { transferTypes } from '../../sql-types';
import { writeAt } from '../local-files';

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
  const blocks = await locatePartitions(scratch, await findBlocks(scratch, manifestKey, range));
  const filled = blocks.filter(({ start, end }) => start < end);
  const files: string[] = [];
  await withArena(async (arena) => {
    for await (const block of readRanges(scratch, filled, arena)) {
      const file = database.reusedPath();
      fs.truncateSync(file, writeAt(file, 0, [block]));
      files.push(file);
    }
  });
  const list = selectList(
    columns.map(
      ({ name, type }) => `${identifier(name)}::${transferTypes(type).reverse().join('::')} AS ${identifier(name)}`,
    ),
  );
  const rangeConditions = Object.entries({ '>=': range.from, '<': range.to }).map(([operator, bound]) =>
    bound === undefined ? 'true' : `key ${operator} ${literal(String(bound))}`,
  );
  const select = `SELECT ${list} FROM ${readParquetSql(files)} WHERE ${rangeConditions.join(' AND ')}`;
  await database.run(`CREATE TEMP VIEW ${view} AS ${unionAll(files.length > 0 ? [select] : [], columns)}`);
}
