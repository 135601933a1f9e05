/** Parquet's strings may hold markers, numbers and dates as a text file's cells do, and are read by the same rules. */

import type { ParquetBody } from '../../formats/bodies';
import { InputError } from '../../messages/errors';
import { type CellFormat, notationOf } from '../../table/cell-formats';
import { profileColumn } from '../../table/column-statistics';
import { settledOrder } from '../../table/date-orders';
import { isMissing, isMissingCategory, MISSING_PATTERN } from '../../table/missing-values';
import type { NamedBody } from '../../table/named-tables';
import { parseInAnyOrder } from '../../table/value-kinds';
import type { Database } from '../database';
import type { ScannedColumn } from '../plan';
import { QueryError } from '../query-errors';
import { identifier, literal, selectList } from '../sql-text';
import { NULL_TYPE } from '../sql-types';
import { toSqlValue } from '../sql-values';
import { ColumnReader, hasTextMarkers } from './column-reader';
import type { SparseParquet, StagedParquet } from './parquet-scan';
import type { Conversion, TypeMismatch } from './scan-findings';

export interface SampledStrings {
  /** Empty if the sample has only markers. */
  readonly types: TypeMismatch[];
  readonly format?: CellFormat;
}

const MAX_SAMPLED_ROWS = 100_000;
const MAX_SAMPLED_VALUES = 1000;
/** No marker is longer, but for a run of dashes or of #. */
const MAX_MARKER_BYTES = 24;

/** Types a column of strings from its first row group, unless the file's footer already shows that it is text. */
export async function sampleStrings(
  database: Database,
  file: SparseParquet,
  body: NamedBody & ParquetBody,
  position: number,
  storedName: string,
): Promise<SampledStrings> {
  const isText = (text: string): boolean =>
    !isMissing(text) &&
    !parseInAnyOrder(text) &&
    !profileColumn([text.trim()]).notation &&
    toSqlValue(text.trim(), {}).type === 'VARCHAR';
  const column = { name: 'v', position, type: 'VARCHAR', isDeclared: false, isAsWritten: true };
  let values: string[] = [];
  try {
    if ((await file.bounds(storedName)).some(isText)) return { types: [] };
    const { selects } = await file.stage({ ...body, end: body.start + 1 }, [column], []);
    if (selects.length === 0) return { types: [] };
    const rows = await database.rows<string[]>(`SELECT DISTINCT v FROM (${selects[0]} LIMIT ${MAX_SAMPLED_ROWS})
      WHERE v IS NOT NULL ORDER BY hash(v), v LIMIT ${MAX_SAMPLED_VALUES}`);
    values = rows.map(([value]) => value.trim());
  } catch (error) {
    // The scan reports a column that DuckDB cannot decode, or reads it in another way.
    if (!(error instanceof InputError)) throw error;
  }
  const profile = profileColumn(values);
  const format = { decimal: profile.decimal, order: settledOrder(profile), notation: notationOf(profile) };
  const reader = new ColumnReader({ ...column, type: NULL_TYPE, isAsWritten: false }, format);
  for (const value of values) if (!reader.mismatches.has('VARCHAR')) reader.read(value, true);
  return { types: [...reader.mismatches.values()], format };
}

/**
 * Makes NULLs of the markers in columns of text, and gives an example from each. They are looked for first, so that a
 * column with none is scanned as it is stored.
 */
export async function dropMarkers(
  database: Database,
  columns: readonly ScannedColumn[],
  staged: StagedParquet,
): Promise<StagedParquet> {
  const { selects, fileColumns } = staged;
  const conversions: Conversion[] = [];
  const list: string[] = [];
  for (const [index, column] of columns.entries()) {
    const name = identifier(column.name);
    const mayHaveMarkers = selects.length > 0 && hasTextMarkers(column) && fileColumns[index]?.type === 'VARCHAR';
    const markers = mayHaveMarkers ? await findMarkers(database, name, selects.join(' UNION ALL ')) : [];
    list.push(
      markers.length > 0 ? `CASE WHEN ${name} NOT IN (${markers.map(literal)}) THEN ${name} END AS ${name}` : name,
    );
    if (markers.length > 0) conversions.push({ position: column.position, value: markers[0].trim(), text: '' });
  }
  return {
    ...staged,
    selects: selects.map((select) => (conversions.length > 0 ? `SELECT ${selectList(list)} FROM (${select})` : select)),
    conversions: [...staged.conversions, ...conversions],
  };
}

async function findMarkers(database: Database, name: string, select: string): Promise<string[]> {
  const pattern = literal(String.raw`(?i)\s*(${MISSING_PATTERN})\s*`);
  try {
    const rows = await database.rows<string[]>(`SELECT DISTINCT ${name} FROM (${select})
      WHERE strlen(${name}) <= ${MAX_MARKER_BYTES} AND regexp_full_match(${name}, ${pattern}) ORDER BY 1 DESC`);
    return rows.flat().filter(isMissingCategory);
  } catch (error) {
    // The query will fail on this column too, and then it is read in another way.
    if (error instanceof QueryError) return [];
    throw error;
  }
}
