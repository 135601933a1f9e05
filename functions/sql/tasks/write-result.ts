import * as fs from 'node:fs';
import type { Stores } from '../../engine/stage';
import { InputError } from '../../messages/errors';
import { formatBytes } from '../../messages/number-format';
import { type DraftPart, partName, writePart } from '../../table/output/parts';
import { OUTPUT_FOLDER, type OutputPartSummary, PREVIEW_ROWS, savePreview } from '../../table/output/preview';
import type { Database } from '../database';
import type { QueryPlan, Step } from '../plan';
import { identifier, literal, selectList } from '../sql-text';
import { isNumeric } from '../sql-types';

export interface ResultPart {
  readonly columns: QueryPlan['result'];
  /**
   * Set when the query reads durations from text, which should come out whole and legible. Parquet's INTERVAL holds no
   * negative value and no clock time of 50 days, and the JSON form is an object of months, days and microseconds.
   */
  readonly writesIntervalsAsText: boolean;
  readonly format: 'csv' | 'parquet';
  readonly part: number;
}

/** A part is held in memory on its way to the store. */
const MAX_PART_BYTES = 2 ** 29;

/** Runs the last step's SQL into the table `step_output`. Returns the number of rows. */
export function materialise(database: Database, { sql, columns }: Pick<Step, 'sql' | 'columns'>): Promise<number> {
  const list = selectList(columns.map(({ name }) => identifier(name)));
  return database.run(`CREATE OR REPLACE TEMP TABLE step_output AS SELECT ${list} FROM (${sql})`);
}

/**
 * Writes `step_output` as a part of the run's output. An empty part is written too, because it may have to replace one
 * that was written after a wrong guess at the chunk's start.
 */
export async function writeResult(
  database: Database,
  stores: Stores,
  keys: { previewKey: string; draftKey?: string },
  { columns, writesIntervalsAsText, format, part }: ResultPart,
  rows: number,
): Promise<OutputPartSummary & { draft?: DraftPart }> {
  const values = columns.map(
    ({ id, type }) => identifier(id) + (type === 'INTERVAL' && writesIntervalsAsText ? '::VARCHAR' : ''),
  );
  // A sum of integers is a HUGEINT, which would be written to Parquet as a DOUBLE and lose digits.
  const list = columns.map(
    ({ name, type }, index) =>
      `${values[index]}${type === 'HUGEINT' && format === 'parquet' ? '::DECIMAL(38, 0)' : ''} AS ${identifier(name)}`,
  );
  if (format === 'csv') {
    // A line of only separators would be skipped when it is read again. An empty string is written as "".
    const isBlank = values.map((value) => `${value} IS NULL`).join(' AND ');
    list[0] = `CASE WHEN ${isBlank} THEN '' ELSE ${values[0]}::VARCHAR END AS ${identifier(columns[0].name)}`;
  }
  const file = database.newPath();
  await database.run(`COPY (SELECT ${list} FROM step_output) TO ${literal(file)} (FORMAT ${format})`);
  const { size } = fs.statSync(file);
  if (size > MAX_PART_BYTES) {
    throw new InputError(
      `One task's share of the result is ${formatBytes(size)}. Check the query's joins, or lower --chunk-size.`,
    );
  }
  const draft = await writePart(
    stores,
    `${OUTPUT_FOLDER}/${partName(part)}.${format}`,
    fs.readFileSync(file),
    keys.draftKey,
  );
  const firstRows = await database.rows(`SELECT ${values} FROM step_output LIMIT ${PREVIEW_ROWS}`);
  const previewRows = firstRows.map((values) => values.map((value, index) => asJson(value, columns[index].type)));
  return { ...(await savePreview(stores.scratch, keys.previewKey, rows, previewRows)), draft };
}

/** Converts a numeric string to a number, unless a JSON number would lose some of its digits. */
function asJson(value: unknown, type: string): unknown {
  if (typeof value !== 'string' || !isNumeric(type)) return value;
  const digits = value
    .replace(/(\.\d*?)0+$/, '$1')
    .replace(/\D/g, '')
    .replace(/^0+/, '');
  return Number.isFinite(Number(value)) &&
    (digits.length <= 15 || (String(Number(value)) === value && Number.isSafeInteger(Number(value))))
    ? Number(value)
    : value;
}
