import {
  columnRef,
  columnsIn,
  conjunctsOf,
  type Expression,
  equality,
  isSameName,
  type Query,
  selectAllOf,
  subqueryReference,
  type TableReference,
  UnsplittableError,
} from './ast';
import type { Relation } from './builder';
import type { PlanContext } from './context';
import { planSample } from './sample';
import { columnsNamed, resolveNames, type ScopeColumn } from './scope';
import { shareSubqueries } from './shared-subqueries';

export type JoinKind = 'INNER' | 'LEFT' | 'SEMI' | 'ANTI';

export interface Join {
  readonly columns: readonly ScopeColumn[];
  readonly left: FromClause;
  readonly right: FromClause;
  readonly kind: JoinKind;
  readonly conditions: readonly Expression[];
}

/** A FROM clause after name resolution. Its joins are planned later, once the WHERE predicates are known. */
export type FromClause = Relation | Join;

/** What a FROM clause that is no table, subquery or join means to the query's writer. */
const OTHER_SOURCES: Readonly<Record<string, string>> = {
  PIVOT: 'it has PIVOT or UNPIVOT',
  EXPRESSION_LIST: 'it has a VALUES list',
};

export async function resolveFrom(context: PlanContext, node: TableReference): Promise<FromClause> {
  const source = node.type === 'JOIN' ? await resolveJoin(context, node) : await resolveRelation(context, node);
  return node.sample ? planSample(context.builder, source, node.sample) : source;
}

async function resolveRelation(context: PlanContext, node: TableReference): Promise<Relation> {
  const planStandalone = async (scope: PlanContext, query: Query): Promise<Relation> => {
    const relation = await scope.planStandalone(scope, query);
    if (relation === undefined) throw new UnsplittableError('it has a lateral subquery');
    return relation;
  };
  if (node.type === 'SUBQUERY')
    return withAliases(await planStandalone(context, node.subquery.node), node.alias, node.column_name_alias);
  if (node.type !== 'BASE_TABLE')
    throw new UnsplittableError(OTHER_SOURCES[node.type] ?? 'it selects from something other than a table or a query');
  const cteIndex = context.ctes.findLastIndex(({ key }) => isSameName(key, node.table_name));
  const { aliases, query } = context.ctes[cteIndex]?.value ?? {};
  const table = context.tables.find(({ name }) => isSameName(name, node.table_name));
  // A CTE sees only those that come before it.
  const planCte = (cte: Query): Promise<Relation> => {
    const plan = (): Promise<Relation> => planStandalone({ ...context, ctes: context.ctes.slice(0, cteIndex) }, cte);
    const uses = context.tableReferences.filter((name) => isSameName(name, node.table_name)).length;
    return uses > 1 ? context.builder.materialise(cte, plan) : plan();
  };
  const relation = query
    ? withAliases(await planCte(query.node), '', aliases)
    : table && (await context.builder.scan(table));
  if (relation === undefined) throw new UnsplittableError(`"${node.table_name}" is used before it is defined`);
  return withAliases(relation, node.alias || node.table_name, node.column_name_alias);
}

function withAliases({ subplan, columns }: Relation, table: string, names: readonly string[] = []): Relation {
  return { subplan, columns: columns.map(({ id, name }, index) => ({ id, table, name: names[index] ?? name })) };
}

/** A table function, such as `range`, runs in one task, but the join that it is a side of need not. */
function asSubquery(side: TableReference): TableReference {
  if (side.type !== 'TABLE_FUNCTION') return side;
  return subqueryReference(selectAllOf(side), side.alias || side.function.function_name);
}

/** Whether a join is of the form `t, unnest(t.list)`. */
function isLateralUnnest({ ref_type, right }: TableReference): boolean {
  if (ref_type !== 'CROSS' || right.type !== 'TABLE_FUNCTION') return false;
  const { function_name, children = [] } = right.function;
  const isPlain = children.length === 1 && right.with_ordinality !== 'WITH_ORDINALITY' && !right.sample;
  return isSameName(function_name, 'unnest') && isPlain && columnsIn(children).length > 0;
}

/** It gives the rows that an `unnest` in the select list does, so each task can take its own. */
async function planLateralUnnest(context: PlanContext, left: Relation, node: TableReference): Promise<Relation> {
  const { builder } = context;
  const call = resolveNames(await shareSubqueries(context, node.function), left.columns);
  const [list] = await builder.printAll(call.children ?? []);
  if (!(await builder.typeOf(list, left.subplan)).endsWith(']'))
    throw new UnsplittableError('it unnests something other than a list');
  const { subplan, ids } = await builder.addColumns(left.subplan, [call]);
  const item = { id: ids[0], table: node.alias || 'unnest', name: node.column_name_alias?.[0] ?? 'unnest' };
  return { subplan, columns: [...left.columns, item] };
}

async function resolveJoin(context: PlanContext, node: TableReference): Promise<FromClause> {
  const { join_type, ref_type, using_columns, condition } = node;
  const isMirrored = join_type === 'RIGHT' && using_columns.length === 0;
  const kind = (isMirrored ? 'LEFT' : join_type) as JoinKind;
  if (!/^(INNER|LEFT|SEMI|ANTI) (REGULAR|CROSS)$/.test(`${kind} ${ref_type}`))
    throw new UnsplittableError(`it has a join of the kind ${ref_type === 'REGULAR' ? join_type : ref_type}`);
  const left = await resolveFrom(context, asSubquery(node.left));
  if ('subplan' in left && isLateralUnnest(node)) return planLateralUnnest(context, left, node.right);
  const right = await resolveFrom(context, asSubquery(node.right));
  const pairs = using_columns.map((name) => [left, right].flatMap(({ columns }) => columnsNamed(columns, name)));
  if (pairs.some(({ length }) => length !== 2))
    throw new UnsplittableError('a name in USING is not that of one column');
  const isUsingColumn = (column: ScopeColumn): boolean => pairs.some(([, other]) => other === column);
  const columns = [
    ...left.columns,
    ...right.columns.map((column) => (isUsingColumn(column) ? { ...column, isHidden: true } : column)),
  ];
  const conditions = [
    ...pairs.map(([a, b]) => equality(columnRef(a.id), columnRef(b.id))),
    ...conjunctsOf(condition && resolveNames(await shareSubqueries(context, condition), columns)),
  ];
  return {
    columns: kind === 'SEMI' || kind === 'ANTI' ? left.columns : columns,
    left: isMirrored ? right : left,
    right: isMirrored ? left : right,
    kind,
    conditions,
  };
}
