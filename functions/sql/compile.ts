import { type Query, tableNamesIn } from './ast';
import { type CatalogTable, PlanBuilder } from './builder';
import type { Database } from './database';
import type { QueryPlan, SizeLimits } from './plan';
import { planAsWritten } from './single-task';
import { type Column, emptySelect, identifier, literal } from './sql-text';
import { isStandalone, planQuery, planStandalone } from './standalone-queries';

export interface PlanOptions {
  readonly limits: SizeLimits;
  /** By the SQL of a join's build side that has run: whether it was small enough to broadcast. */
  readonly broadcasts?: Readonly<Record<string, boolean>>;
}

/**
 * Compiles a query into a distributed plan: fragments that run as stages of parallel tasks, connected by exchanges.
 * This is the execution model of Trino (https://github.com/trinodb/trino, docs/src/main/sphinx/overview/concepts.md).
 * Shoal's fragments are SQL for DuckDB rather than trees of operators, and its exchanges are written to scratch, so one
 * stage ends before the next starts.
 *
 * DuckDB first validates the query as it was written. Its parts are then planned in turn (standalone-queries.ts).
 */
export async function compile(
  database: Database,
  sql: string,
  query: Query,
  tables: readonly CatalogTable[],
  { limits, broadcasts }: PlanOptions,
): Promise<QueryPlan> {
  const builder = new PlanBuilder(database, limits, broadcasts);
  const expected = await bind(database, sql, tables);
  const context = {
    builder,
    tables,
    tableReferences: tableNamesIn(query),
    unsplittable: new Map(),
    ctes: [],
    isStandalone,
    planStandalone,
  };
  const planned = await builder.attempt(() => planQuery(context, query, expected));
  const { subplan, columns } = planned.value ?? (await planAsWritten(context, sql, expected, planned.reason));
  return builder.finish(
    subplan,
    expected.map((column, index) => ({ ...column, id: columns[index].id })),
  );
}

/**
 * Makes each table an empty view under its own name. Returns the columns of the query's result, or throws a QueryError
 * if it is not valid for these tables.
 */
export async function bind(database: Database, sql: string, tables: readonly CatalogTable[]): Promise<Column[]> {
  for (const { name, columns } of tables)
    await database.run(`CREATE OR REPLACE TEMP VIEW ${identifier(name)} AS ${emptySelect(columns)}`);
  return database.describe(`FROM query(${literal(sql)})`);
}
