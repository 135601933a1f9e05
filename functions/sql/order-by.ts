/**
 * Distributed ORDER BY and LIMIT. With a LIMIT it is a top-N: each task keeps its first rows, and one task merges them.
 * Without one, rows are range-partitioned by their sort key and each task sorts one range, as with Spark's
 * RangePartitioner (https://github.com/apache/spark, core/src/main/scala/org/apache/spark/Partitioner.scala). Spark
 * samples the input to choose the boundaries; Shoal takes them from the quantiles that each writer reports.
 */

import { type Expression, integerValueOf, isSameName, type Modifier, type Order, UnsplittableError } from './ast';
import { type PlanBuilder, type Subplan, selectFrom } from './builder';
import { isSingleTask } from './plan';
import { resolveNames, type ScopeColumn, type SelectItem } from './scope';
import { identifier, literal } from './sql-text';

const ESTIMATED_COLUMN_BYTES = 32;

/** `ids` are the columns that hold the values of the `orders`. */
interface Sorting {
  readonly orders: readonly Order[];
  readonly ids: readonly string[];
}

/** In ORDER BY and DISTINCT ON, a bare name resolves to an item of the select list before it resolves to an input column. */
export function resolveOrders<T extends Pick<Order, 'expression'>>(
  orders: readonly T[],
  scope: readonly ScopeColumn[],
  items: readonly SelectItem[],
): T[] {
  return orders.flatMap((order) => {
    const { column_names: names = [], columns, expr, exclude_list } = order.expression;
    const position = integerValueOf(order.expression);
    const isOrderByAll = columns && !expr && exclude_list?.length === 0;
    const matches = items.filter(
      ({ name }, index) => isOrderByAll || position === index + 1 || (names.length === 1 && isSameName(name, names[0])),
    );
    if (matches.length > 1 && !isOrderByAll) throw new UnsplittableError(`"${names[0]}" is not the name of one column`);
    const expressions =
      matches.length > 0 ? matches.map((item) => item.expression) : [resolveNames(order.expression, scope, items)];
    return expressions.map((expression) => ({ ...order, expression }));
  });
}

/** Each task keeps its first row for each key, and those rows are shuffled by key to find the first of all. */
export async function planDistinctOn(
  builder: PlanBuilder,
  subplan: Subplan,
  keyIds: readonly string[],
  sorting: Sorting,
): Promise<Subplan> {
  const keys = keyIds.map(identifier);
  const firstRows = (rows: Subplan): Subplan =>
    selectFrom(rows, `DISTINCT ON (${keys.join(', ')}) *`, orderByClause(sorting), 'keep the first row of each key');
  return firstRows(isSingleTask(subplan) ? subplan : await builder.hashPartition(firstRows(subplan), keys));
}

/** `columnCount` is the result's number of columns. */
export async function planOrderAndLimit(
  builder: PlanBuilder,
  subplan: Subplan,
  { orders, ids, columnCount }: Sorting & { readonly columnCount: number },
  modifier: Modifier | undefined,
): Promise<Subplan> {
  const orderBy = orderByClause({ orders, ids });
  if (modifier === undefined) {
    if (ids.length === 0) return subplan;
    return selectFrom(
      isSingleTask(subplan) ? subplan : await partitionBySortKey(builder, subplan, ids, orders.map(directionOf)),
      '*',
      orderBy,
      'sort',
    );
  }
  const [limit, offset = 0] = [modifier.limit, modifier.offset].map(rowCountOf);
  const operation = ids.length > 0 ? 'sort and limit' : 'limit';
  const topN =
    limit === undefined || isSingleTask(subplan)
      ? subplan
      : selectFrom(subplan, '*', `${orderBy}LIMIT ${limit + offset}`, operation);
  const stopsEarly = limit !== undefined && ids.length === 0 && topN.scan !== undefined;
  const gathered = await builder.colocate(
    stopsEarly ? { ...topN, rowLimit: limit + offset } : topN,
    [],
    'LIMIT and OFFSET count the rows in one place',
  );
  const bytes = Math.min(subplan.bytes, (limit ?? Infinity) * columnCount * ESTIMATED_COLUMN_BYTES);
  return { ...selectFrom(gathered, '*', `${orderBy}LIMIT ${limit ?? 'ALL'} OFFSET ${offset}`, operation), bytes };
}

function directionOf({ type, null_order }: Order): string {
  return `${type === 'DESCENDING' ? 'DESC' : 'ASC'} NULLS ${/FIRST/.test(null_order) ? 'FIRST' : 'LAST'}`;
}

function orderByClause({ orders, ids }: Sorting): string {
  const keys = ids.map((id, index) => `${identifier(id)} ${directionOf(orders[index])}`);
  return keys.length > 0 ? `ORDER BY ${keys.join(', ')} ` : '';
}

/**
 * ORDER BY treats 24 hours as equal to a day and allows for a time's zone, but create_sort_key does neither. So an
 * INTERVAL is normalised first, and the other types that may be affected are sorted in one task.
 */
async function partitionBySortKey(
  builder: PlanBuilder,
  subplan: Subplan,
  ids: readonly string[],
  directions: readonly string[],
): Promise<Subplan> {
  const sortKeyArgs: string[] = [];
  for (const [index, id] of ids.map(identifier).entries()) {
    const type = await builder.typeOf(id, subplan);
    if (type !== 'INTERVAL' && /INTERVAL|TIME WITH|VARIANT/.test(type))
      return builder.gather(subplan, `it is ordered by a ${type}`);
    sortKeyArgs.push(type === 'INTERVAL' ? `normalized_interval(${id})` : id, literal(directions[index]));
  }
  return builder.endStep(subplan, { by: 'range', key: `create_sort_key(${sortKeyArgs.join(', ')})` });
}

function rowCountOf(expression: Expression | null | undefined): number | undefined {
  if (!expression || expression.value?.is_null) return undefined;
  const count = integerValueOf(expression);
  if (count === undefined) throw new UnsplittableError('its LIMIT or OFFSET is not a plain number');
  return count;
}
