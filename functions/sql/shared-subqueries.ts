import { type Expression, findAll, parse, type Query, rewrite, UnsplittableError, withLimit } from './ast';
import { selectFrom } from './builder';
import type { PlanContext } from './context';
import { identifier } from './sql-text';

/** A scalar subquery needs a second row only to fail on it. */
const ROWS_NEEDED: Readonly<Record<string, number>> = { SCALAR: 2, EXISTS: 1 };

/**
 * Plans each subquery in some expressions on its own, and sends its output to every task that evaluates them. DuckDB
 * still evaluates the expression, over that output, so NULLs and errors are as it would have them.
 */
export async function shareSubqueries<T>(context: PlanContext, node: T): Promise<T> {
  if (findAll<Expression>(node, (expression) => expression.class === 'SUBQUERY').length === 0) return node;
  const outermost: Expression[] = [];
  rewrite(node, (expression) => {
    if (expression.class !== 'SUBQUERY') return undefined;
    outermost.push(expression);
    return expression;
  });
  const replacements = new Map<Expression, Expression>();
  for (const expression of outermost) {
    const child = expression.child && (await shareSubqueries(context, expression.child));
    const query = await planSubquery(context, expression);
    // Only printing is to see the new query. No pass over expressions looks inside a function.
    replacements.set(expression, { ...expression, child, subquery: { toJSON: () => ({ node: query }) } as never });
  }
  return rewrite(node, (expression) => replacements.get(expression));
}

/** Returns a query that reads the subquery's output. */
async function planSubquery(context: PlanContext, { subquery, subquery_type = '' }: Expression): Promise<Query> {
  const { builder } = context;
  const query = subquery?.node as Query;
  const rows = ROWS_NEEDED[subquery_type];
  const relation = await context.planStandalone(context, rows ? withLimit(query, rows) : query);
  if (relation === undefined) throw new UnsplittableError('it has a correlated subquery');
  const list = subquery_type === 'EXISTS' ? '1' : relation.columns.map(({ id }) => identifier(id)).join(', ');
  const view = rows
    ? await builder.share(relation.subplan)
    : await builder.share(selectFrom(relation.subplan, `DISTINCT ${list}`), "a subquery's rows go to every task");
  return parse(builder.database, `SELECT ${list} FROM ${view}`);
}
