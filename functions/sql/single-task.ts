/**
 * Runs a query that cannot be split in one task, over as little as it can. The query is kept as it is written, but each
 * standalone query in it, and each part of a FROM clause with the filters that go with it, is planned apart and replaced
 * by a read of its output.
 */
import {
  conjunctionOf,
  conjunctsOf,
  type Expression,
  findAll,
  integerConstant,
  isSameName,
  parse,
  printQuery,
  type Query,
  survivesPrinting,
  type TableReference,
  tableNamesIn,
  UnsplittableError,
} from './ast';
import type { PlanBuilder, Relation } from './builder';
import { type PlanContext, reasonToStayInline, type ScopeCte } from './context';
import { resolveFrom } from './from-clause';
import { planRows, type RowConditions, resolveCondition } from './rows';
import type { ScopeColumn } from './scope';
import { type Column, identifier, literal, selectList } from './sql-text';
import { namedColumns } from './text-uses';

interface Detaching {
  readonly context: PlanContext;
  /** Why the task needs all the rows. */
  readonly reason: string;
}

export async function planInOneTask(
  context: PlanContext,
  query: Query,
  expected: readonly Column[],
  reason: string,
): Promise<Relation> {
  const { builder } = context;
  if (!(await survivesPrinting(builder.database, query)))
    throw new UnsplittableError('DuckDB cannot write its parts out again');
  const sql = await printQuery(builder.database, await detachQuery({ context, reason }, query));
  return relationOf(builder, sql, expected, `run the rest in one task, since ${reason}`);
}

/** The last resort, for a query that cannot be taken apart: one task runs its text. The tables are still scanned in parallel. */
export async function planAsWritten(
  { builder, tables }: PlanContext,
  sql: string,
  expected: readonly Column[],
  reason: string,
): Promise<Relation> {
  let query = `FROM query(${literal(sql)})`;
  for (const table of tables) {
    const { subplan, columns } = await builder.scan(table);
    query = `WITH ${identifier(table.name)} AS (${selectNamed(columns, await builder.share(subplan, reason))}) FROM (${query})`;
  }
  return relationOf(builder, query, expected, `run the whole query, since ${reason}`);
}

function relationOf(builder: PlanBuilder, sql: string, expected: readonly Column[], operation: string): Relation {
  const columns = expected.map(({ name }) => ({ name, id: builder.newId(name) }));
  return {
    subplan: {
      sql: `FROM (${sql}) result(${columns.map(({ id }) => identifier(id)).join(', ')})`,
      reads: [],
      operations: [operation],
      bytes: builder.sharedBytesIn(sql),
    },
    columns,
  };
}

async function detachQuery(outer: Detaching, query: Query): Promise<Query> {
  let { context } = outer;
  const inlineCtes: ScopeCte[] = [];
  for (const cte of query.cte_map.map) {
    const { node } = cte.value.query;
    const isInline = !(await context.isStandalone(context, node));
    const scope = { ...context, ctes: [...context.ctes, { ...cte, isInline }] };
    const inner = { ...outer, context: node.type === 'RECURSIVE_CTE_NODE' ? scope : context };
    if (isInline)
      inlineCtes.push({
        ...cte,
        value: { ...cte.value, query: { ...cte.value.query, node: await detachQuery(inner, node) } },
      });
    context = scope;
  }
  const detaching = { ...outer, context };
  const { cte_map, from_table, where_clause, ...clauses } = query;
  if (query.type !== 'SELECT_NODE')
    return { ...((await detachWithin(detaching, clauses)) as Query), cte_map: { map: inlineCtes } };
  const conjuncts = new Set(conjunctsOf(where_clause));
  // A sample is taken before WHERE.
  const from = await detachFrom(detaching, query, from_table, conjuncts, query.sample === null);
  const rest = await detachWithin(detaching, { ...clauses, where_clause: conjunctionOf([...conjuncts]) });
  return { ...rest, cte_map: { map: inlineCtes }, from_table: from };
}

/** Replaces the standalone queries and the tables at any depth in part of a query. */
async function detachWithin<T>(detaching: Detaching, node: T): Promise<T> {
  if (typeof node !== 'object' || node === null) return node;
  const { type, subquery_type, subquery } = node as Partial<TableReference & Expression>;
  if (type === 'BASE_TABLE')
    return (await detachFrom(detaching, undefined, node as unknown as TableReference, new Set(), false)) as T;
  if ('cte_map' in node) return (await detachSubquery(detaching, node as unknown as Query)) as T;
  const simplified =
    subquery && subquery_type === 'EXISTS'
      ? { ...node, subquery: { ...subquery, node: withoutStar(subquery.node) } }
      : node;
  const copy: Record<string, unknown> = Array.isArray(node) ? ([] as never) : {};
  for (const [key, value] of Object.entries(simplified)) copy[key] = await detachWithin(detaching, value);
  return copy as T;
}

/** EXISTS needs none of the columns that `SELECT *` would bring. */
function withoutStar(query: Query): Query {
  const isPlain =
    query.type === 'SELECT_NODE' &&
    query.modifiers.length + query.group_expressions.length === 0 &&
    query.select_list.every((item) => item.class === 'STAR');
  return isPlain ? { ...query, select_list: [integerConstant(1)] } : query;
}

async function detachSubquery(detaching: Detaching, query: Query): Promise<Query> {
  const { context, reason } = detaching;
  const { builder } = context;
  // One that reads no table has nothing to spread, and a bare NULL or string in it would get a type from an exchange.
  const readsTable = tableNamesIn(query).length > 0;
  const relation = readsTable ? await context.planStandalone(context, query) : undefined;
  if (relation === undefined) return detachQuery(detaching, query);
  return parse(builder.database, selectNamed(relation.columns, await builder.share(relation.subplan, reason)));
}

/**
 * Replaces as large a part of a FROM clause as can be planned. With `mayFilter`, it takes from `conjuncts` those that
 * it applies. Without an `owner`, all the columns are kept.
 */
async function detachFrom(
  detaching: Detaching,
  owner: Query | undefined,
  node: TableReference,
  conjuncts: Set<Expression>,
  mayFilter: boolean,
): Promise<TableReference> {
  const { context } = detaching;
  const planned = await context.builder.attempt(() => replaceFrom(detaching, owner, node, conjuncts, mayFilter));
  if (planned.value) return planned.value;
  if (node.type === 'BASE_TABLE') {
    if (!node.sample) return node;
    return {
      ...(await detachFrom(detaching, owner, { ...node, sample: null }, conjuncts, false)),
      sample: node.sample,
    };
  }
  if (node.type !== 'JOIN') return detachWithin(detaching, node);
  const { left, right, ...join } = node;
  // A filter may go to a side only if the join neither pads that side with NULLs nor matches its rows by position.
  const keepsRows = mayFilter && /^(REGULAR|CROSS|NATURAL)$/.test(node.ref_type);
  return {
    ...(await detachWithin(detaching, join)),
    left: await detachFrom(
      detaching,
      owner,
      left,
      conjuncts,
      keepsRows && /^(INNER|LEFT|SEMI|ANTI)$/.test(node.join_type),
    ),
    right: await detachFrom(detaching, owner, right, conjuncts, keepsRows && node.join_type === 'INNER'),
  };
}

async function replaceFrom(
  { context, reason }: Detaching,
  owner: Query | undefined,
  node: TableReference,
  conjuncts: Set<Expression>,
  mayFilter: boolean,
): Promise<TableReference> {
  const { builder } = context;
  const obstacle = tableNamesIn(node).length > 0 ? reasonToStayInline(context, node) : 'it reads no table';
  if (obstacle) throw new UnsplittableError(obstacle);
  const source = await resolveFrom(context, node);
  const conditions: RowConditions[] = [];
  const applied: Expression[] = [];
  for (const conjunct of mayFilter ? conjuncts : []) {
    const { value } = reasonToStayInline(context, conjunct)
      ? {}
      : await builder.attempt(() => resolveCondition(context, conjunct, source.columns));
    if (value) conditions.push(value);
    if (value) applied.push(conjunct);
  }
  const remaining = [...conjuncts].filter((conjunct) => !applied.includes(conjunct));
  // A condition that stays behind may be what joins two of the tables.
  const allowsCrossProducts = remaining.length === 0 && owner?.from_table === node;
  const subplan = await planRows(builder, source, conditions, allowsCrossProducts);
  const view = await builder.share(subplan, reason);
  const isUsed = owner ? columnUseIn({ ...owner, where_clause: conjunctionOf(remaining) }, node) : () => true;
  // Subqueries with no alias all have the same name, so a table is a run of neighbouring columns.
  const runs: ScopeColumn[][] = [];
  for (const column of source.columns) {
    if (runs.length === 0 || runs[runs.length - 1][0].table !== column.table) runs.push([]);
    runs[runs.length - 1].push(column);
  }
  const tables = runs.map(
    (run) => `(${selectNamed(run.filter(isUsed), view)}) ${run[0].table ? identifier(run[0].table) : ''}`,
  );
  // The rows of a join come in one exchange, and each of its tables is a view of that under its own name.
  const { from_table } = await parse(builder.database, `FROM ${tables.join(' POSITIONAL JOIN ')}`);
  for (const conjunct of applied) conjuncts.delete(conjunct);
  return from_table;
}

/** Says which columns of part of its FROM clause the rest of a query may use. */
function columnUseIn(query: Query, part: TableReference): (column: ScopeColumn) => boolean {
  const without = (isLeftOut: (key: string, value: unknown) => boolean): Query =>
    JSON.parse(JSON.stringify(query, (key, value) => (value === part || isLeftOut(key, value) ? undefined : value)));
  const rest = without(() => false);
  const named = namedColumns(rest);
  const has = (node: unknown, predicate: (candidate: Expression & TableReference) => unknown): boolean =>
    findAll(node, predicate).length > 0;
  const usesAll = has(
    without((key) => key === 'subquery' || key === 'cte_map'),
    (node) => node.class === 'STAR' || node.class === 'POSITIONAL_REFERENCE' || node.ref_type === 'NATURAL',
  );
  return ({ name = '', table = '', isHidden }) => {
    const isQualified = has(
      rest,
      ({ column_names: names = [], relation_name }) =>
        isSameName(relation_name, table) ||
        (isSameName(names[0], table) && (names.length === 1 || isSameName(names[1], name))),
    );
    if (isHidden && isQualified) throw new UnsplittableError('it names a column that USING hides');
    return isQualified || (!isHidden && (usesAll || named.has(name.toLowerCase())));
  };
}

function selectNamed(columns: readonly ScopeColumn[], view: string): string {
  return `SELECT ${selectList(columns.map(({ id, name = id }) => `${identifier(id)} AS ${identifier(name)}`))} FROM ${view}`;
}
