/**
 * Chooses the columns that a query gets as they are written. A query may do its own parsing, as in
 * `strptime(day, '%m/%d/%Y')` or `amount <> 'NA'`, and then converting the column first would break it.
 */

import { isMissing } from '../../table/missing-values';
import { isSameName, type Query } from '../ast';
import type { CatalogTable } from '../builder';
import { bind } from '../compile';
import type { Database } from '../database';
import { QueryError } from '../query-errors';
import { literal } from '../sql-text';
import { NULL_TYPE } from '../sql-types';
import { toSqlValue } from '../sql-values';
import { findTextUses, namedColumns, type TextUse } from '../text-uses';
import type { SampledColumn } from './table-schema';

/** Bounds the search, which a mistake in the query would otherwise take through every subset of its columns. */
const MAX_ATTEMPTS = 64;

/** If the query binds under no choice, the first is returned, and `compile` reports the error. */
export async function chooseTextColumns(
  database: Database,
  sql: string,
  query: Query,
  columns: readonly SampledColumn[],
): Promise<SampledColumn[]> {
  const uses = findTextUses(query);
  const preferred: SampledColumn[] = [];
  for (const column of columns) {
    const use = uses.get(column.name.toLowerCase());
    const keepsPadding = use?.compared.some((text) => text.trim() !== '' && text !== text.trim());
    const isSuspect = column.table.suspects.includes(column.position);
    const isAsWritten =
      !column.isDeclared && (isSuspect || (use && (await expectsText(database, column, use, columns))));
    preferred.push({ ...column, isAsWritten, keepsPadding });
  }
  const named = namedColumns(query);
  const convertible = preferred.filter(({ type, typeAsWritten }) => type !== typeAsWritten);
  if (convertible.length === 0) return preferred;
  const candidates = convertible.filter(({ name }) => named.has(name.toLowerCase()));
  const converted = (list: SampledColumn[]): SampledColumn[] => list.filter(({ isAsWritten }) => !isAsWritten);
  for (const flipped of [...smallestSubsets(candidates), converted(candidates), converted(convertible)]) {
    const choice = preferred.map((column) =>
      flipped.includes(column) ? { ...column, isAsWritten: !column.isAsWritten } : column,
    );
    try {
      await bind(database, sql, toCatalog(choice));
      return choice;
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
    }
  }
  return preferred;
}

export function chosenType({ type, typeAsWritten, isAsWritten }: SampledColumn): string {
  const chosen = isAsWritten ? typeAsWritten : type;
  return chosen === NULL_TYPE ? 'VARCHAR' : chosen;
}

export function toCatalog(columns: readonly SampledColumn[], typeOf = chosenType): CatalogTable[] {
  return [...new Set(columns.map(({ table }) => table))].map((table) => ({
    name: table.name,
    bytes: table.bytes,
    columns: columns
      .filter((column) => column.table === table)
      .map((column) => {
        const { name, isDeclared, isAsWritten, keepsPadding, format } = column;
        return { name, type: typeOf(column), isDeclared, isAsWritten, keepsPadding, format };
      }),
  }));
}

/**
 * Whether the query names a marker in the column, spells it out, or compares it with text that DuckDB may cast in another
 * way than the column's own values are read.
 */
async function expectsText(
  database: Database,
  column: SampledColumn,
  use: TextUse,
  columns: readonly SampledColumn[],
): Promise<boolean> {
  if (use.named.some((text) => text.trim() !== '' && isMissing(text))) return true;
  const { type, table, position } = column;
  const [body] = table.bodies;
  // Only Parquet has empty strings that are not NULL.
  if (body?.format === 'parquet' && use.compared.some((text) => text.trim() === '')) return true;
  if (type === 'VARCHAR' || type === NULL_TYPE) return false;
  const isTextPeer = (other: SampledColumn): boolean =>
    other.type === 'VARCHAR' && use.peers.some((name) => isSameName(name, other.name));
  if (use.isSpeltOut || columns.some(isTextPeer)) return true;
  const cast = (text: string): string => `TRY_CAST(${literal(text)} AS ${type})`;
  for (const text of new Set(use.compared)) {
    const value = toSqlValue(text.trim(), column.format ?? body?.formats[body.fields[position]] ?? {});
    if (!(await database.run(`SELECT ${cast(text)} = ${cast(value.text)}`))) return true;
  }
  return false;
}

/** Subsets in order of size, starting with the empty one. */
function smallestSubsets<T>(items: readonly T[]): T[][] {
  const subsets: T[][] = [[]];
  for (const subset of subsets) {
    if (subsets.length >= MAX_ATTEMPTS) break;
    const later = items.slice(items.indexOf(subset[subset.length - 1]) + 1);
    subsets.push(...later.map((item) => [...subset, item]));
  }
  return subsets;
}
