/**
 * A standalone query means the same on its own as where it stands: the whole query, a CTE, a branch of a set operation,
 * or a subquery that is not correlated. Each is split if it can be, and otherwise runs in one task over the standalone
 * queries and the tables inside it, which are planned in the same way.
 */
import { printQuery, type Query, selectAllFrom, UnsplittableError } from './ast';
import type { Relation } from './builder';
import { type PlanContext, reasonToStayInline } from './context';
import { planSelect } from './select';
import { planInOneTask } from './single-task';
import type { Column } from './sql-text';
import { planSetOperation } from './union';

export async function isStandalone(context: PlanContext, query: Query): Promise<boolean> {
  return (await bindAlone(context, query)) !== undefined;
}

export async function planStandalone(context: PlanContext, query: Query): Promise<Relation | undefined> {
  const expected = await bindAlone(context, query);
  return expected && planQuery(context, query, expected);
}

/** A name is looked for in the innermost scope first, so a query that binds alone binds in the same way where it stands. */
async function bindAlone(context: PlanContext, query: Query): Promise<Column[] | undefined> {
  if (reasonToStayInline(context, query)) return undefined;
  const standalone = context.ctes
    .filter(({ isInline }) => !isInline)
    .reduceRight((inner, cte): Query => ({ ...selectAllFrom(inner), cte_map: { map: [cte] } }), selectAllFrom(query));
  const { builder } = context;
  const { database } = builder;
  return (await builder.attempt(async () => database.describe(await printQuery(database, standalone)))).value;
}

/** A plan is used only if DuckDB infers the `expected` columns for it, which are those of the query as it is written. */
export async function planQuery(context: PlanContext, query: Query, expected: readonly Column[]): Promise<Relation> {
  const { builder } = context;
  const checked = async ({ subplan, columns }: Relation): Promise<Relation> => {
    const types = new Map((await builder.database.describe(subplan.sql)).map(({ name, type }) => [name, type]));
    const isSame = ({ name, type }: Column, index: number): boolean =>
      types.get(columns[index].id) === type &&
      [name, name.replace(/[_:]\d+$/, '')].some(
        (form) => form.toLowerCase() === (columns[index].name ?? form).toLowerCase(),
      );
    if (columns.length !== expected.length || !expected.every(isSame))
      throw new UnsplittableError('splitting it would change its columns');
    return { subplan, columns: columns.map(({ id }, index) => ({ id, name: expected[index].name })) };
  };
  const split = await builder.attempt(async () => {
    const reason = context.unsplittable.get(query) ?? reasonToStayInline(context, query);
    if (reason) throw new UnsplittableError(reason);
    const scoped = { ...context, ctes: [...context.ctes, ...query.cte_map.map] };
    return checked(
      await (query.type === 'SELECT_NODE' ? planSelect(scoped, query) : planSetOperation(scoped, query, expected)),
    );
  });
  if (split.value) return split.value;
  context.unsplittable.set(query, split.reason);
  return checked(await planInOneTask(context, query, expected, split.reason));
}
