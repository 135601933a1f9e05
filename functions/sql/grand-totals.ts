/** Windows that aggregate all the rows, as `avg(x) OVER ()` does. They have one value, so the rows need not be in one task. */
import type { Expression } from './ast';
import { type PlanBuilder, type Subplan, selectFrom } from './builder';
import { planAggregation } from './group-by';
import { identifier } from './sql-text';

/** With no ORDER BY, every row is a peer of the current one. */
const WHOLE_FRAME = /^UNBOUNDED_PRECEDING (CURRENT_ROW_RANGE|UNBOUNDED_FOLLOWING) NO_OTHER$/;

export function isGrandTotal(window: Expression): boolean {
  const { type, partitions = [], orders = [], arg_orders = [], start, end, exclude_clause, ignore_nulls } = window;
  return (
    type === 'WINDOW_AGGREGATE' &&
    partitions.length + orders.length + arg_orders.length === 0 &&
    WHOLE_FRAME.test(`${start} ${end} ${exclude_clause}`) &&
    !ignore_nulls
  );
}

/** Stores the rows and reads them twice: to aggregate them, and then to add a column for each window. */
export async function planGrandTotals(
  builder: PlanBuilder,
  subplan: Subplan,
  windows: readonly Expression[],
): Promise<{ subplan: Subplan; ids: string[] }> {
  const stored = await builder.partitionByTask(subplan);
  const totals = await planAggregation(builder, stored, [], windows.map(asAggregate));
  const view = await builder.share(totals.subplan);
  const ids = windows.map(({ function_name }) => builder.newId(function_name));
  const columns = ids.map((id, index) => `(SELECT ${identifier(totals.ids[index])} FROM ${view}) AS ${identifier(id)}`);
  return { subplan: selectFrom(stored, `*, ${columns.join(', ')}`, '', 'add the aggregates of all rows'), ids };
}

function asAggregate({ function_name, children = [], distinct, filter_expr }: Expression): Expression {
  return {
    class: 'FUNCTION',
    type: 'FUNCTION',
    function_name: function_name === 'count' && children.length === 0 ? 'count_star' : function_name,
    children,
    distinct,
    filter: filter_expr,
    order_bys: { type: 'ORDER_MODIFIER', orders: [] },
  };
}
