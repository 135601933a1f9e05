/**
 * FROM and WHERE. A condition that is IN or EXISTS becomes a semi-join, and its negation an anti-join. A correlated
 * subquery is unnested by moving the conditions that refer to the outer query into that join: Kim (1982), "On Optimizing an
 * SQL-like Nested Query". Shoal unnests no aggregate.
 */

import {
  anyOf,
  columnRef,
  columnsIn,
  conjunctsOf,
  type Expression,
  equality,
  findAll,
  isNull,
  type Query,
  UnsplittableError,
} from './ast';
import { type PlanBuilder, type Subplan, selectFrom } from './builder';
import type { PlanContext } from './context';
import { type FromClause, resolveFrom } from './from-clause';
import { aggregateMacroIn, isAggregate } from './function-catalog';
import type { Side } from './join-keys';
import { planJoins } from './join-order';
import { type JoinRequest, joinSides } from './joins';
import { resolveNames, resolveSelectList, type ScopeColumn, type SelectItem } from './scope';
import { shareSubqueries } from './shared-subqueries';
import { identifier } from './sql-text';

/** A conjunct of WHERE, after name resolution. */
export interface RowConditions {
  readonly predicates?: readonly Expression[];
  readonly semiJoin?: Omit<JoinRequest, 'left'>;
}

export async function planRows(
  builder: PlanBuilder,
  source: FromClause,
  conditions: readonly RowConditions[],
  allowsCrossProducts = true,
): Promise<Subplan> {
  let subplan = await planJoins(
    builder,
    source,
    conditions.flatMap(({ predicates = [] }) => predicates),
    allowsCrossProducts,
  );
  const ids = source.columns.map(({ id }) => id);
  for (const { right, ...join } of conditions.flatMap(({ semiJoin }) => semiJoin ?? [])) {
    const used = [...new Set(columnsIn(join.conditions))].filter((id) => right.ids.includes(id));
    const distinct = selectFrom(right.subplan, `DISTINCT ${used.map(identifier).join(', ') || '1'}`);
    subplan = await joinSides(builder, { ...join, left: { subplan, ids }, right: { ...right, subplan: distinct } });
  }
  return subplan;
}

export async function resolveCondition(
  context: PlanContext,
  conjunct: Expression,
  scope: readonly ScopeColumn[],
  aliases: readonly SelectItem[] = [],
): Promise<RowConditions> {
  const resolve = async (expression: Expression): Promise<Expression> =>
    resolveNames(await shareSubqueries(context, expression), scope, aliases);
  const isNegated = conjunct.type === 'OPERATOR_NOT';
  const { subquery, subquery_type, comparison_type, child } = isNegated
    ? (conjunct.children as Expression[])[0]
    : conjunct;
  const isIn = subquery_type === 'ANY' && comparison_type === 'COMPARE_EQUAL';
  const kind = isNegated ? 'ANTI' : 'SEMI';
  if (subquery === undefined || !(isIn || subquery_type === 'EXISTS'))
    return { predicates: conjunctsOf(await resolve(conjunct)) };
  const isCorrelated = !(await context.isStandalone(context, subquery.node));
  const operands = child?.function_name === 'row' ? (child.children ?? []) : child ? [child] : [];
  // With NULLs, NOT IN over several columns is no equi-join.
  if (!isCorrelated && (!isIn || (isNegated && operands.length > 1))) return { predicates: [await resolve(conjunct)] };
  const { inner, outputs, correlations } = isCorrelated
    ? await unnest(context, subquery.node, scope, isIn)
    : await planValues(context, subquery.node);
  if (isIn && outputs.length !== operands.length) throw new UnsplittableError('it has IN over a struct');
  const matches: Expression[] = [];
  for (const [index, operand] of operands.entries()) {
    const value = await resolve(operand);
    const match = equality(value, outputs[index]);
    matches.push(isNegated && isCorrelated ? anyOf([match, isNull(value), isNull(outputs[index])]) : match);
  }
  const conditions = [...correlations, ...matches];
  return { semiJoin: { kind, right: inner, conditions, isNotIn: isNegated && !isCorrelated } };
}

interface InnerRows {
  readonly inner: Side;
  readonly outputs: readonly Expression[];
  readonly correlations: readonly Expression[];
}

async function planValues(context: PlanContext, query: Query): Promise<InnerRows> {
  const relation = await context.planStandalone(context, query);
  const ids = relation?.columns.map(({ id }) => id) ?? [];
  return { inner: { subplan: relation?.subplan as Subplan, ids }, outputs: ids.map(columnRef), correlations: [] };
}

async function unnest(
  outer: PlanContext,
  query: Query,
  outerScope: readonly ScopeColumn[],
  needsOutputs: boolean,
): Promise<InnerRows> {
  const { type, modifiers, group_expressions, having, qualify, sample, select_list, aggregate_handling } = query;
  const changesRows = ({ class: kind, function_name = '' }: Expression): boolean =>
    kind === 'WINDOW' || kind === 'SUBQUERY' || function_name === 'unnest' || isAggregate(function_name);
  const isPlain =
    type === 'SELECT_NODE' &&
    aggregate_handling === 'STANDARD_HANDLING' &&
    modifiers.every(
      (modifier) =>
        modifier.type === 'ORDER_MODIFIER' ||
        (modifier.type === 'DISTINCT_MODIFIER' && !modifier.distinct_on_targets?.length),
    ) &&
    group_expressions.length + query.group_sets.length + findAll([select_list, modifiers], changesRows).length === 0 &&
    !(having || qualify || sample || aggregateMacroIn(select_list));
  if (!isPlain) throw new UnsplittableError('it has a correlated subquery');
  const context = { ...outer, ctes: [...outer.ctes, ...query.cte_map.map] };
  const source = await resolveFrom(context, query.from_table);
  const scope = [...source.columns, ...outerScope.map((column) => ({ ...column, isOuter: true }))];
  const own: RowConditions[] = [];
  const correlations: Expression[] = [];
  const aliases = select_list.flatMap(({ alias }) => alias?.toLowerCase() || []);
  for (const conjunct of conjunctsOf(query.where_clause)) {
    const { value } = await context.builder.attempt(() => resolveCondition(context, conjunct, source.columns));
    if (value) own.push(value);
    // An alias of the subquery's own would outrank an outer column.
    else if (columnsIn(conjunct).some((name) => aliases.includes(name.toLowerCase())))
      throw new UnsplittableError('it has a correlated subquery');
    else correlations.push(resolveNames(await shareSubqueries(context, conjunct), scope));
  }
  const subplan = await planRows(context.builder, source, own, false);
  const outputs = needsOutputs ? resolveSelectList(select_list, scope).map(({ expression }) => expression) : [];
  return { inner: { subplan, ids: source.columns.map(({ id }) => id) }, outputs, correlations };
}
