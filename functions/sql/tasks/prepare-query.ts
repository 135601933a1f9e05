import type { Stores } from '../../engine/stage';
import { InputError } from '../../messages/errors';
import { isMissing } from '../../table/missing-values';
import { parse } from '../ast';
import type { CatalogTable } from '../builder';
import { asWrittenNote, staysTextNote } from '../column-notes';
import { compile, type PlanOptions } from '../compile';
import { Database } from '../database';
import { checkTableAccess } from '../guard';
import type { QueryPlan } from '../plan';
import { QueryError } from '../query-errors';
import { identifier } from '../sql-text';
import { NULL_TYPE } from '../sql-types';
import { hasImplicitColumns, namedColumns } from '../text-uses';
import { type SampledColumn, sampleColumns, type TableHead } from './table-schema';
import { chooseTextColumns, chosenType, toCatalog } from './text-columns';

export interface PrepareInput extends PlanOptions {
  readonly query: string;
  /** Each table carries only its first body, which is sampled for types. */
  readonly tables: readonly TableHead[];
}

export interface PrepareOutput {
  readonly plan: QueryPlan;
  /** Whether the plan only scans a table to infer its types, and does not run the query. */
  readonly isProbe: boolean;
  readonly notes: readonly string[];
}

const MAX_COLUMNS_LISTED = 40;

/** Infers the types of the tables that the query reads, and compiles it into steps. */
export function prepareQuery({ query: sql, tables, ...options }: PrepareInput, stores: Stores): Promise<PrepareOutput> {
  return Database.use(async (database) => {
    const query = await parse(database, sql);
    const usedTables = checkTableAccess(
      query,
      tables.map(({ name }) => name),
    );
    const named = namedColumns(query);
    const usesAll = hasImplicitColumns(query);
    const mayBeUsed = ({ name }: { name: string }): boolean => usesAll || named.has(name.toLowerCase());
    const sampled: SampledColumn[] = [];
    for (const table of tables.filter(({ name }) => usedTables.includes(name))) {
      const columns = await sampleColumns(database, stores, table, (name) => mayBeUsed({ name }));
      const untyped = columns.filter((column) => column.type === NULL_TYPE && mayBeUsed(column));
      if (untyped.length > 0 && !table.isProbed && table.bytes > 0) {
        // Any value in a column of NULL_TYPE is a type mismatch, so a query that reads such columns discovers their types.
        const tests = untyped.map(({ name }) => `${identifier(name)} IS NOT NULL`);
        const probe = `SELECT 1 FROM ${identifier(table.name)} WHERE ${tests.join(' OR ')}`;
        const catalog = toCatalog(columns, ({ type }) => type);
        const plan = await compile(database, probe, await parse(database, probe), catalog, options);
        return { plan, isProbe: true, notes: [] };
      }
      sampled.push(...columns);
    }
    const columns = await chooseTextColumns(database, sql, query, sampled);
    const catalog = toCatalog(columns);
    const notes = columns.filter(mayBeUsed).flatMap(explainText);
    const plan = await compile(database, sql, query, catalog, options).catch((error) => {
      if (!(error instanceof QueryError)) throw error;
      const schemas = catalog.length > 0 ? [`The tables are ${catalog.map(describeTable).join(', ')}.`] : [];
      throw new InputError([`The query is not valid. ${error.reason}`, ...schemas, ...notes].join('\n'));
    });
    return { plan, isProbe: false, notes };
  });
}

function describeTable({ name, columns }: CatalogTable): string {
  const list = columns.slice(0, MAX_COLUMNS_LISTED).map((column) => `${column.name} ${column.type}`);
  return `${name}(${list.join(', ')})`;
}

/** A note for a column that is text, although it looks like numbers or dates. */
function explainText(column: SampledColumn): string[] {
  const { table, name, position, type, isDeclared } = column;
  if (isDeclared || type === NULL_TYPE || chosenType(column) !== 'VARCHAR') return [];
  if (type !== 'VARCHAR') return [asWrittenNote(`${table.name}.${name}`, type)];
  const reason = table.textReasons[position];
  const value = column.textValue ?? table.observedTypes.findLast((found) => found.position === position)?.value;
  // An identifier is meant to be text, and so is a column in which the query looks for a marker.
  const isIntended = /^\d+$/.test(value ?? '') || (column.isAsWritten && isMissing(value ?? '0'));
  return reason && !isIntended ? [staysTextNote(table.name, name, reason, value)] : [];
}
