import { sum } from '../math/statistics';
import {
  integerValueOf,
  isSameName,
  type Modifier,
  type Query,
  selectAllFrom,
  UnsplittableError,
  withLimit,
} from './ast';
import { type Relation, type Subplan, selectFrom } from './builder';
import type { PlanContext } from './context';
import { isSingleTask } from './plan';
import { planSelect } from './select';
import { type Column, identifier } from './sql-text';

const NO_CTES = { map: [] };

/** Each branch of a UNION ALL ends a step, and the next step's tasks share those steps' output in order. */
export async function planSetOperation(
  context: PlanContext,
  query: Query,
  expected: readonly Column[],
): Promise<Relation> {
  const { builder } = context;
  const { setop_type, setop_all, modifiers } = query;
  if (!isUnion(query)) throw new UnsplittableError(`it has ${setop_type}`);
  if (!setop_all || modifiers.length > 0) {
    const all = { ...query, cte_map: NO_CTES, setop_all: true, modifiers: [] };
    const rowLimit = setop_all && modifiers.length === 1 ? rowsNeededBy(modifiers[0]) : undefined;
    const rows = selectAllFrom(rowLimit === undefined ? all : limitBranches(all, rowLimit));
    return planSelect(context, {
      ...rows,
      modifiers: setop_all ? modifiers : [{ type: 'DISTINCT_MODIFIER' }, ...modifiers],
    });
  }
  const relations: Relation[] = [];
  for (const branch of branchesOf(query)) {
    const relation = await context.planStandalone(context, branch);
    if (relation === undefined) throw new UnsplittableError('a branch of its UNION cannot be run alone');
    relations.push(relation);
  }
  // Beside a branch that is spread, one that is not would otherwise be repeated by every task.
  const isSpread = !relations.every(({ subplan }) => isSingleTask(subplan));
  const branches: Subplan[] = [];
  for (const relation of relations) {
    const ids = expected.map(({ name }) => identifier(builder.newId(name)));
    const values =
      setop_type === 'UNION' ? relation.columns.map(({ id }) => identifier(id)) : byName(relation, expected);
    const casts = values.map((value, index) => `CAST(${value} AS ${expected[index].type}) AS ${ids[index]}`);
    const cast = selectFrom(relation.subplan, casts.join(', '));
    branches.push(selectFrom(isSpread ? await builder.partitionByTask(cast) : cast, ids.join(', ')));
  }
  const columns = expected.map(({ name }) => ({ name, id: builder.newId(name) }));
  const union = branches.map(({ sql }) => `(${sql})`).join(' UNION ALL ');
  return {
    subplan: {
      sql: `FROM (${union}) branches(${columns.map(({ id }) => identifier(id)).join(', ')})`,
      reads: branches.flatMap(({ reads }) => reads),
      operations: [...branches.flatMap(({ operations }) => operations), 'union'],
      bytes: sum(branches.map(({ bytes }) => bytes)),
    },
    columns,
  };
}

/** The SQL for each of the union's columns, which is NULL where the branch has none of that name. */
function byName({ columns }: Relation, expected: readonly Column[]): string[] {
  const matches = expected.map(({ name }) => columns.find((column) => isSameName(column.name, name)));
  if (!columns.every((column) => matches.includes(column)))
    throw new UnsplittableError('a branch of its UNION BY NAME has a column that cannot be matched');
  return matches.map((column) => (column ? identifier(column.id) : 'NULL'));
}

function isUnion({ setop_type }: Query): boolean {
  return setop_type === 'UNION' || setop_type === 'UNION_BY_NAME';
}

function isPlainUnion(query: Query): boolean {
  return isUnion(query) && query.setop_all === true && query.modifiers.length + query.cte_map.map.length === 0;
}

function branchesOf(query: Query): Query[] {
  return ([query.left, query.right] as Query[]).flatMap((side) =>
    isPlainUnion(side) && side.setop_type === query.setop_type ? branchesOf(side) : side,
  );
}

/** Limit pushdown: no branch has to give more rows than the whole union does. */
function limitBranches(query: Query, rows: number): Query {
  if (!isPlainUnion(query)) return withLimit(query, rows);
  return { ...query, left: limitBranches(query.left as Query, rows), right: limitBranches(query.right as Query, rows) };
}

function rowsNeededBy({ type, limit, offset }: Modifier): number | undefined {
  const kept = limit && integerValueOf(limit);
  const skipped = offset ? integerValueOf(offset) : 0;
  const rows = (kept ?? Infinity) + (skipped ?? Infinity);
  return type === 'LIMIT_MODIFIER' && rows < 2 ** 31 ? rows : undefined;
}
