/**
 * Join ordering and predicate pushdown. Inner joins are ordered greedily along the join graph, so that there is a cross
 * product only between parts that no equality connects.
 *
 * Shoal has no statistics. It starts from the largest input, which is taken to be the fact table, and next joins an input
 * that has an equality with the largest one so far. Such an equality is most often a foreign key's, which adds no rows,
 * whereas one between two small tables may match many rows with many.
 */
import { columnsIn, type Expression, UnsplittableError } from './ast';
import type { PlanBuilder, Subplan } from './builder';
import { planFilter } from './filters';
import type { FromClause } from './from-clause';
import type { Side } from './join-keys';
import { equalityBetween, refersOnlyTo, withImpliedConjuncts } from './join-keys';
import { joinSides } from './joins';

/** An input of inner joins. `size` is its estimated bytes before any filter. */
interface Input extends Side {
  readonly size: number;
}

/**
 * Each predicate is applied as early as possible, so that fewer rows are shuffled. Unless it `allowsCrossProducts`, a
 * join that has no condition makes the query unsplittable.
 */
export async function planJoins(
  builder: PlanBuilder,
  source: FromClause,
  where: readonly Expression[],
  allowsCrossProducts = true,
): Promise<Subplan> {
  if ('subplan' in source) return planFilter(builder, source.subplan, where);
  const sideOf = async (clause: FromClause, predicates: readonly Expression[]): Promise<Side> => ({
    subplan: await planJoins(builder, clause, predicates, allowsCrossProducts),
    ids: idsOf(clause),
  });
  if (source.kind === 'INNER') {
    const { clauses, conditions } = flatten(source);
    const pending = new Set(withImpliedConjuncts([...where, ...conditions]));
    const inputs: Input[] = [];
    for (const clause of clauses)
      inputs.push({ ...(await sideOf(clause, take(pending, idsOf(clause)))), size: sizeOf(clause) });
    inputs.sort((a, b) => b.size - a.size);
    return joinInputs(builder, inputs, pending, allowsCrossProducts);
  }
  // WHERE cannot be pushed to the right side, because it must also see the rows that are padded with NULLs. ON cannot be
  // pushed to the left side, because a left row that fails it may still be kept.
  const afterJoin = new Set(where);
  const conditions = new Set(withImpliedConjuncts(source.conditions));
  const left = await sideOf(source.left, take(afterJoin, idsOf(source.left)));
  const right = await sideOf(source.right, take(conditions, idsOf(source.right)));
  return planFilter(
    builder,
    await joinSides(builder, { kind: source.kind, left, right, conditions: [...conditions] }),
    [...afterJoin],
  );
}

/** `inputs` are in descending order of size. */
async function joinInputs(
  builder: PlanBuilder,
  inputs: Input[],
  pending: Set<Expression>,
  allowsCrossProducts: boolean,
): Promise<Subplan> {
  const join = async (left: Side, right: Side): Promise<Side> => {
    const ids = [...left.ids, ...right.ids];
    const conditions = take(pending, ids);
    if (conditions.length === 0 && !allowsCrossProducts) throw new UnsplittableError('it would need a cross product');
    return { subplan: await joinSides(builder, { kind: 'INNER', left, right, conditions }), ids };
  };
  /** Takes the first input, and all that equalities lead to from it. */
  const joinComponent = async (): Promise<Side> => {
    const members = inputs.splice(0, 1);
    let joined: Side = members[0];
    for (let next = nextInput(inputs, members, pending); next; next = nextInput(inputs, members, pending)) {
      members.push(...inputs.splice(inputs.indexOf(next), 1));
      joined = await join(joined, next);
    }
    return joined;
  };
  const components: Side[] = [];
  while (inputs.length > 0) components.push(await joinComponent());
  let joined = components.shift() as Side;
  while (components.length > 0) {
    const hasCondition = ({ ids }: Side): boolean =>
      [...pending].some((predicate) => refersOnlyTo([...joined.ids, ...ids], predicate));
    joined = await join(joined, components.splice(Math.max(0, components.findIndex(hasCondition)), 1)[0]);
  }
  return joined.subplan;
}

/** Of the inputs that have an equality with the largest of the `members`, the one that its filters leave smallest. */
function nextInput(
  inputs: readonly Input[],
  members: readonly Input[],
  pending: ReadonlySet<Expression>,
): Input | undefined {
  const joinedIds = members.flatMap(({ ids }) => ids);
  const candidates = inputs.flatMap((input) => {
    const keyColumns = [...pending].flatMap((predicate) =>
      columnsIn(equalityBetween(predicate, joinedIds, input.ids)?.[0]),
    );
    const partners = members.filter(({ ids }) => keyColumns.some((id) => ids.includes(id)));
    return partners.length > 0 ? { input, partnerSize: Math.max(...partners.map(({ size }) => size)) } : [];
  });
  return candidates.sort((a, b) => b.partnerSize - a.partnerSize || a.input.subplan.bytes - b.input.subplan.bytes)[0]
    ?.input;
}

/** Removes and returns the predicates that need only these columns. */
function take(predicates: Set<Expression>, ids: readonly string[]): Expression[] {
  return [...predicates].filter((predicate) => refersOnlyTo(ids, predicate) && predicates.delete(predicate));
}

function flatten(clause: FromClause): { clauses: FromClause[]; conditions: Expression[] } {
  if ('subplan' in clause || clause.kind !== 'INNER') return { clauses: [clause], conditions: [] };
  const sides = [clause.left, clause.right].map(flatten);
  return {
    clauses: sides.flatMap(({ clauses }) => clauses),
    conditions: [...sides.flatMap(({ conditions }) => conditions), ...clause.conditions],
  };
}

function idsOf({ columns }: FromClause): string[] {
  return columns.map(({ id }) => id);
}

function sizeOf(clause: FromClause): number {
  return 'subplan' in clause ? clause.subplan.bytes : Math.max(sizeOf(clause.left), sizeOf(clause.right));
}
