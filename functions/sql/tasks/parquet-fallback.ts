import { randomUUID } from 'node:crypto';
import type { Stores } from '../../engine/stage';
import type { ParquetBody } from '../../formats/bodies';
import type { NamedBody } from '../../table/named-tables';
import { RowFindings } from '../../table/row-findings';
import type { Database } from '../database';
import type { ScannedColumn } from '../plan';
import { QueryError } from '../query-errors';
import { identifier, selectList } from '../sql-text';
import { isInteger } from '../sql-types';
import { isParsed, type StagedParquet, unreadableParquetError } from './parquet-scan';
import { StagedRows } from './staging/staged-rows';

/** Besides integers, the types whose values Shoal's reader gives exactly. It rounds a time to a millisecond. */
const EXACT_TYPES = /^(FLOAT|DOUBLE|BOOLEAN|VARCHAR|DECIMAL\((\d|1[0-5]),\d+\))$/;

/**
 * After a query over a Parquet body has failed, reads with Shoal's own reader the columns that DuckDB cannot decode, and
 * the strings that have to be parsed.
 */
export async function stageWithFallbackReader(
  database: Database,
  stores: Stores,
  body: NamedBody & ParquetBody,
  columns: readonly ScannedColumn[],
  staged: StagedParquet,
): Promise<StagedParquet> {
  const [select] = staged.selects;
  const fallbackColumns: ScannedColumn[] = [];
  for (const [index, column] of columns.entries()) {
    const stored = staged.fileColumns[index];
    if (stored === undefined) continue;
    if (!isParsed(column, stored.type) && (await canDecode(database, select, column))) continue;
    if (!isInteger(stored.type) && !EXACT_TYPES.test(stored.type)) throw unreadableParquetError(body.file, stored.name);
    fallbackColumns.push(stored.type === 'VARCHAR' ? column : { ...column, isDeclared: true, isAsWritten: true });
  }
  if (fallbackColumns.length === 0) return staged;
  const formats = Object.fromEntries(
    fallbackColumns.map(({ position, format = {} }) => [body.fields[position], format]),
  );
  const rows = new StagedRows(database, fallbackColumns);
  const findings = new RowFindings();
  findings.startPiece();
  const table = identifier(randomUUID());
  await rows.read(stores, { body: { ...body, formats }, start: body.start, end: body.end, isExact: true }, findings);
  const fallbackSelect = rows.finish();
  if (rows.mismatches.length > 0) return { ...staged, mismatches: rows.mismatches };
  try {
    await database.run(`CREATE TEMP TABLE ${table} AS ${fallbackSelect}`);
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    const mismatches = await rows.findFailedCasts();
    if (mismatches.length === 0) throw unreadableParquetError(body.file);
    return { ...staged, mismatches };
  }
  const readable = columns.filter(({ name }) => !fallbackColumns.some((column) => column.name === name));
  const listOf = (list: readonly ScannedColumn[]): string => selectList(list.map(({ name }) => identifier(name)));
  const joined = `SELECT ${listOf(columns)} FROM (SELECT ${listOf(readable)} FROM (${select})) POSITIONAL JOIN ${table}`;
  return { ...staged, selects: [joined], conversions: [...rows.conversions, ...staged.conversions] };
}

/** A value that does not fit a declared type was decoded, so that failure is left for the query to report. */
async function canDecode(database: Database, select: string, { name }: ScannedColumn): Promise<boolean> {
  try {
    await database.run(`SELECT max(hash(${identifier(name)})) FROM (${select})`);
    return true;
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    return error.kind === 'Conversion';
  }
}
