/**
 * Two-phase aggregation: each task computes partial aggregates, and after a shuffle by group key a final aggregation
 * merges them. These are DataFusion's Partial and FinalPartitioned modes
 * (https://docs.rs/datafusion-physical-plan/43.0.0/datafusion_physical_plan/aggregates/enum.AggregateMode.html). Shoal
 * cannot export DuckDB's accumulators, so it writes each state as ordinary SQL columns. If any aggregate has no such
 * decomposition, the rows themselves are shuffled and aggregated in one phase.
 */

import { type CallWriter, DECOMPOSITIONS, type Decomposition } from './aggregates';
import type { Expression } from './ast';
import { type PlanBuilder, type Subplan, selectFrom } from './builder';
import { isSingleTask } from './plan';
import { identifier } from './sql-text';
import { isNumeric } from './sql-types';

/** An aggregate call that can be computed as a partial and a final aggregate. */
interface DecomposedAggregate {
  readonly decomposition: Decomposition;
  readonly type: string;
  readonly partialSql: readonly string[];
  /** The columns that hold its partial state. */
  readonly stateColumns: readonly string[];
  /**
   * With DISTINCT: the column that holds its argument, and the SQL for it. The partial state is computed only after a
   * shuffle has put equal values in the same task.
   */
  readonly distinct?: { readonly name: string; readonly sql: string };
}

const ESTIMATED_ROW_BYTES = 100;
/** Groups are guessed to be fewer than the rows that two filters keep, so they are the side that a join broadcasts. */
const ASSUMED_GROUP_SHARE = 0.02;

/** Outputs a row for each group. `ids` names a column for each key and then one for each call. */
export async function planAggregation(
  builder: PlanBuilder,
  input: Subplan,
  keyExpressions: readonly Expression[],
  calls: readonly Expression[],
): Promise<{ subplan: Subplan; ids: string[] }> {
  const { subplan, ids: keyIds } = await builder.addColumns(input, keyExpressions);
  const callIds = calls.map(({ function_name }) => builder.newId(function_name));
  const keys = [...new Set(keyIds)].map(identifier);
  const decomposed: (DecomposedAggregate | undefined)[] = [];
  for (const call of isSingleTask(subplan) ? [] : calls) decomposed.push(await decompose(builder, subplan, call));
  const withAlias = (sql: string, index: number): string => `${sql} AS ${identifier(callIds[index])}`;
  let grouped: Subplan;
  if (isSingleTask(subplan) || decomposed.includes(undefined)) {
    const reason = `${calls[decomposed.indexOf(undefined)]?.function_name}() needs all the rows together`;
    grouped = groupBy(
      await builder.colocate(subplan, keys, reason),
      keys,
      (await builder.printAll(calls)).map(withAlias),
      'aggregate',
    );
  } else {
    const aggregates = decomposed as DecomposedAggregate[];
    const partial = aggregates.some(({ distinct }) => distinct)
      ? await planPartialWithDistinct(builder, subplan, keys, aggregates)
      : groupBy(
          subplan,
          keys,
          aggregates.flatMap((aggregate) => asStateColumns(aggregate, aggregate.partialSql)),
          'compute partial aggregates',
        );
    const merged = groupBy(
      await builder.colocate(partial, keys),
      keys,
      aggregates.flatMap(mergeColumns),
      'compute final aggregates',
    );
    const finalColumns = aggregates
      .map(({ decomposition, stateColumns, type }) => `CAST(${decomposition.final(stateColumns)} AS ${type})`)
      .map(withAlias);
    grouped = selectFrom(merged, ['*', ...finalColumns].join(', '));
  }
  return {
    subplan: { ...grouped, bytes: keys.length > 0 ? ASSUMED_GROUP_SHARE * grouped.bytes : ESTIMATED_ROW_BYTES },
    ids: [...keyIds, ...callIds],
  };
}

async function decompose(
  builder: PlanBuilder,
  subplan: Subplan,
  call: Expression,
): Promise<DecomposedAggregate | undefined> {
  const { function_name: name = '', children = [], filter, order_bys } = call;
  const decomposition = DECOMPOSITIONS.get(name);
  if (
    decomposition?.arity !== children.length ||
    order_bys?.orders.length ||
    (call.distinct && decomposition.arity !== 1)
  )
    return undefined;
  const args = await builder.printAll(children);
  if (decomposition.isNumericOnly && !isNumeric(await builder.typeOf(args[0], subplan))) return undefined;
  const filterSql = filter ? await builder.print(filter) : undefined;
  const distinct = call.distinct
    ? {
        name: identifier(builder.newId('distinct')),
        sql: filterSql ? `CASE WHEN ${filterSql} THEN ${args[0]} END` : args[0],
      }
    : undefined;
  const writeCall: CallWriter = (functionName, callArgs, condition) => {
    if (distinct) return `${functionName}(DISTINCT ${distinct.name})`;
    const conditions = [filterSql, condition].filter(Boolean).map((sql) => `(${sql})`);
    const filterClause = conditions.length > 0 ? ` FILTER (${conditions.join(' AND ')})` : '';
    return `${functionName}(${callArgs.join(', ')})${filterClause}`;
  };
  const partialSql = decomposition.partial(writeCall, args);
  const type = await builder.typeOf(await builder.print(call), subplan);
  return {
    decomposition,
    type,
    partialSql,
    stateColumns: partialSql.map(() => identifier(builder.newId(name))),
    distinct,
  };
}

/**
 * Each task deduplicates the values that it saw in each group, with one grouping set for each DISTINCT aggregate and
 * one for the regular aggregates. Shuffling by the values as well as the keys spreads even a single group over many
 * tasks. Spark's RewriteDistinctAggregates rule expands rows in the same way, with an Expand operator where Shoal has
 * GROUPING SETS (https://github.com/apache/spark, sql/catalyst, optimizer/RewriteDistinctAggregates.scala).
 */
async function planPartialWithDistinct(
  builder: PlanBuilder,
  subplan: Subplan,
  keys: readonly string[],
  aggregates: readonly DecomposedAggregate[],
): Promise<Subplan> {
  const distincts = aggregates.flatMap(({ distinct }) => distinct ?? []);
  const values = distincts.map(({ name }) => name);
  const regular = aggregates.filter(({ distinct }) => !distinct);
  const groupingSets = [...values.map((value) => [...keys, value]), ...(regular.length > 0 ? [keys] : [])];
  const isRegularRow = values.map((value) => `grouping(${value}) = 1`).join(' AND ');
  const partialSql = regular.flatMap((aggregate) =>
    asStateColumns(
      aggregate,
      aggregate.partialSql.map((sql) => `CASE WHEN ${isRegularRow} THEN ${sql} END`),
    ),
  );
  const deduplicated = selectFrom(
    selectFrom(subplan, ['*', ...distincts.map(({ sql, name }) => `${sql} AS ${name}`)].join(', ')),
    [...keys, ...values, ...partialSql].join(', '),
    `GROUP BY GROUPING SETS (${groupingSets.map((set) => `(${set.join(', ')})`).join(', ')})`,
    'list the distinct values',
  );
  const columns = aggregates.flatMap((aggregate) =>
    aggregate.distinct ? asStateColumns(aggregate, aggregate.partialSql) : mergeColumns(aggregate),
  );
  return groupBy(
    await builder.hashPartition(deduplicated, [...keys, ...values]),
    keys,
    columns,
    'compute partial aggregates',
  );
}

function mergeColumns(aggregate: DecomposedAggregate): string[] {
  return asStateColumns(aggregate, aggregate.decomposition.merge(aggregate.stateColumns));
}

function asStateColumns({ stateColumns }: DecomposedAggregate, expressions: readonly string[]): string[] {
  return expressions.map((sql, index) => `${sql} AS ${stateColumns[index]}`);
}

function groupBy(subplan: Subplan, keys: readonly string[], columns: readonly string[], operation: string): Subplan {
  return selectFrom(
    subplan,
    [...keys, ...columns].join(', ') || 'count(*)',
    `GROUP BY (${keys.join(', ')})`,
    operation,
  );
}
