import {
  columnRef,
  columnsIn,
  conjunctsOf,
  type Expression,
  findAll,
  integerValueOf,
  isSameName,
  type Modifier,
  type Query,
  rewrite,
  structuralKey,
  UnsplittableError,
  uniqueExpressions,
} from './ast';
import { type PlanBuilder, type Relation, type Subplan, substitute } from './builder';
import type { PlanContext } from './context';
import { planFilter } from './filters';
import { resolveFrom } from './from-clause';
import { aggregateMacroIn, isAggregate } from './function-catalog';
import { isGrandTotal, planGrandTotals } from './grand-totals';
import { planAggregation } from './group-by';
import { planDistinctOn, planOrderAndLimit, resolveOrders } from './order-by';
import { isSingleTask } from './plan';
import { planRows, type RowConditions, resolveCondition } from './rows';
import { planSample } from './sample';
import { resolveNames, resolveSelectList, type ScopeColumn, type SelectItem } from './scope';
import { shareSubqueries } from './shared-subqueries';

/**
 * The expressions that remain to be computed after WHERE. Each phase replaces the parts that it computes with
 * references to its output columns.
 */
interface PendingExpressions {
  readonly outputs: readonly Expression[];
  readonly sortKeys: readonly Expression[];
  readonly distinctKeys: readonly Expression[];
  readonly having: readonly Expression[];
  readonly qualify: readonly Expression[];
}

/** Plans the clauses in SQL's logical order of evaluation, and starts a new step wherever an exchange is needed. The context has the query's own CTEs. */
export async function planSelect(context: PlanContext, written: Query): Promise<Relation> {
  assertSplittable(written);
  const { builder } = context;
  const { cte_map, from_table, where_clause, sample, ...clauses } = written;
  const unsampled = await resolveFrom(context, from_table);
  const source = sample ? await planSample(builder, unsampled, sample) : unsampled;
  const query = { ...written, ...(await shareSubqueries(context, clauses)) };
  const macro = aggregateMacroIn([query.select_list, query.having, query.qualify, query.modifiers]);
  if (macro) throw new UnsplittableError(`${macro}() is a macro over an aggregate`);
  const modifier = (kind: string): Modifier | undefined =>
    query.modifiers.find(({ type }) => type === `${kind}_MODIFIER`);
  const items = resolveSelectList(query.select_list, source.columns);
  const conditions = (clause: Expression | null): Expression[] =>
    conjunctsOf(clause && resolveNames(clause, source.columns, items));
  const orders = resolveOrders(modifier('ORDER')?.orders ?? [], source.columns, items);
  const distinctOn = (modifier('DISTINCT')?.distinct_on_targets ?? []).map((expression) => ({ expression }));
  const where: RowConditions[] = [];
  for (const conjunct of conjunctsOf(where_clause))
    where.push(await resolveCondition(context, conjunct, source.columns, items));
  let subplan = await planRows(builder, source, where);
  let pending: PendingExpressions = {
    outputs: items.map(({ expression }) => expression),
    sortKeys: orders.map(({ expression }) => expression),
    distinctKeys: resolveOrders(distinctOn, source.columns, items).map(({ expression }) => expression),
    having: conditions(query.having),
    qualify: conditions(query.qualify),
  };

  const keys = groupKeys(query, source.columns, items);
  const calls = uniqueExpressions(aggregatesIn(pending));
  if (keys.length + calls.length + query.group_sets.length + pending.having.length > 0) {
    const grouped = await planAggregation(builder, subplan, keys, calls);
    pending = substitute(pending, [...keys, ...calls], grouped.ids);
    // In HAVING, a select-list alias takes precedence over an ungrouped column of the same name.
    const { outputs } = pending;
    const having = rewrite(pending.having, ({ column_names: [id] = [] }) => {
      const column = source.columns.find((candidate) => candidate.id === id && !grouped.ids.includes(id));
      return outputs[items.findIndex(({ name }) => isSameName(name, column?.name))];
    });
    subplan = await planFilter(builder, grouped.subplan, having);
  } else if (!isSingleTask(subplan)) {
    // Groups are usually few, and for them one task is quicker than two more steps.
    const unpartitioned = windowsIn(pending).filter(({ partitions = [] }) => partitions.length === 0);
    if (unpartitioned.length > 0 && unpartitioned.every(isGrandTotal)) {
      const totals = await planGrandTotals(builder, subplan, unpartitioned);
      subplan = totals.subplan;
      pending = substitute(pending, unpartitioned, totals.ids);
    }
  }
  ({ subplan, pending } = await planWindows(builder, subplan, pending));
  const computed = uniqueExpressions([...pending.outputs, ...pending.sortKeys, ...pending.distinctKeys]);
  let projected = await builder.addColumns(await planFilter(builder, subplan, pending.qualify), computed);
  if (modifier('DISTINCT') && distinctOn.length === 0) {
    if (computed.length > uniqueExpressions(pending.outputs).length)
      throw new UnsplittableError('it is ordered by what DISTINCT leaves out');
    projected = await planAggregation(builder, projected.subplan, projected.ids.map(columnRef), []);
  }
  const idOf = (expression: Expression): string =>
    projected.ids[computed.map(structuralKey).indexOf(structuralKey(expression))];
  const sorting = { orders, ids: pending.sortKeys.map(idOf), columnCount: items.length };
  subplan =
    distinctOn.length > 0
      ? await planDistinctOn(builder, projected.subplan, pending.distinctKeys.map(idOf), sorting)
      : projected.subplan;
  return {
    subplan: await planOrderAndLimit(builder, subplan, sorting, modifier('LIMIT')),
    columns: items.map(({ name }, index) => ({ name, id: idOf(pending.outputs[index]) })),
  };
}

function assertSplittable({ modifiers, group_sets }: Query): void {
  const features = {
    'a LIMIT in per cent': modifiers.some((modifier) => modifier.type === 'LIMIT_PERCENT_MODIFIER'),
    'ROLLUP, CUBE or GROUPING SETS': group_sets?.length > 1,
  };
  for (const [feature, isPresent] of Object.entries(features))
    if (isPresent) throw new UnsplittableError(`it has ${feature}`);
}

function groupKeys(query: Query, scope: readonly ScopeColumn[], items: readonly SelectItem[]): Expression[] {
  const outputs = items.map(({ expression }) => expression);
  if (query.aggregate_handling !== 'FORCE_AGGREGATES') {
    return uniqueExpressions(
      query.group_expressions.map((key) => outputs[(integerValueOf(key) ?? 0) - 1] ?? resolveNames(key, scope, items)),
    );
  }
  const keys = outputs.filter(
    (expression) => columnsIn(expression).length > 0 && aggregatesIn(expression).length === 0,
  );
  if (windowsIn(keys).length > 0) throw new UnsplittableError('it has GROUP BY ALL beside a window');
  return uniqueExpressions(keys);
}

function aggregatesIn(node: unknown): Expression[] {
  return findAll<Expression>(
    node,
    (expression) => expression.class === 'FUNCTION' && isAggregate(expression.function_name ?? ''),
  );
}

function windowsIn(node: unknown): Expression[] {
  return uniqueExpressions(findAll<Expression>(node, (expression) => expression.class === 'WINDOW'));
}

/** Windows with the same PARTITION BY share a shuffle. */
async function planWindows(
  builder: PlanBuilder,
  subplan: Subplan,
  pending: PendingExpressions,
): Promise<{ subplan: Subplan; pending: PendingExpressions }> {
  const windows = windowsIn(pending);
  if (windows.length === 0) return { subplan, pending };
  const partitionKeyOf = ({ partitions = [] }: Expression): string => partitions.map(structuralKey).sort().join();
  const samePartition = windows.filter((window) => partitionKeyOf(window) === partitionKeyOf(windows[0]));
  const keys = await builder.printAll(windows[0].partitions ?? []);
  const colocated = await builder.colocate(subplan, keys, 'a window has no PARTITION BY');
  const extended = await builder.addColumns(
    { ...colocated, operations: [...colocated.operations, 'compute windows'] },
    samePartition,
  );
  return planWindows(builder, extended.subplan, substitute(pending, samePartition, extended.ids));
}
