import { columnsIn, conjunctsOf, type Expression, structuralKey } from './ast';
import type { PlanBuilder, Subplan } from './builder';
import { isNumeric } from './sql-types';

/** One input of a join: its rows, and the ids of the columns that conditions can refer to. */
export interface Side {
  readonly subplan: Subplan;
  readonly ids: readonly string[];
}

export function refersOnlyTo(ids: readonly string[], expression: Expression): boolean {
  return columnsIn(expression).every((id) => ids.includes(id));
}

/** The operands of a comparison, left side first, if each is of one side's columns. */
export function operandsBySide(
  { left, right }: Expression,
  leftIds: readonly string[],
  rightIds: readonly string[],
): Expression[] | undefined {
  const isOf = (ids: readonly string[], operand?: Expression): boolean =>
    columnsIn(operand).length > 0 && refersOnlyTo(ids, operand as Expression);
  return [
    [left, right],
    [right, left],
  ].find(([a, b]) => isOf(leftIds, a) && isOf(rightIds, b)) as Expression[] | undefined;
}

export function equalityBetween(
  predicate: Expression,
  leftIds: readonly string[],
  rightIds: readonly string[],
): Expression[] | undefined {
  return /^COMPARE_(EQUAL|NOT_DISTINCT_FROM)$/.test(predicate.type)
    ? operandsBySide(predicate, leftIds, rightIds)
    : undefined;
}

/** Adds each conjunct that every branch of an OR has, since it may be a join's key or a filter of one table. */
export function withImpliedConjuncts(predicates: readonly Expression[]): Expression[] {
  const keyOf = (conjunct: Expression): string =>
    conjunct.type === 'COMPARE_EQUAL'
      ? [conjunct.left, conjunct.right]
          .map((operand) => structuralKey(operand as Expression))
          .sort()
          .join()
      : structuralKey(conjunct);
  const impliedBy = (predicate: Expression): Expression[] => {
    if (predicate.type !== 'CONJUNCTION_OR') return [];
    const [first, ...others] = (predicate.children ?? []).map((branch) => withImpliedConjuncts(conjunctsOf(branch)));
    return first.filter((conjunct) =>
      others.every((branch) => branch.some((other) => keyOf(other) === keyOf(conjunct))),
    );
  };
  return predicates.flatMap((predicate) => [...impliedBy(predicate), predicate]);
}

/**
 * The SQL of each side's keys, cast so that equal values have equal hashes. With none, `obstacle` says what is wrong with
 * the conditions.
 */
export async function joinKeys(
  builder: PlanBuilder,
  conditions: readonly Expression[],
  left: Side,
  right: Side,
): Promise<{ keys: string[][]; obstacle: string }> {
  const keys: string[][] = [[], []];
  let obstacle = 'a join has no equality between its sides to shuffle by';
  const pairs = conditions.flatMap((condition) => membersOf(equalityBetween(condition, left.ids, right.ids)));
  for (const pair of pairs) {
    const texts = await builder.printAll(pair);
    const types = [await builder.typeOf(texts[0], left.subplan), await builder.typeOf(texts[1], right.subplan)];
    const common = types[0] === types[1] ? undefined : await commonType(builder, types);
    if (types[0] !== types[1] && common === undefined)
      obstacle = `a join's equality is between ${types.join(' and ')}, whose values cannot be shuffled alike`;
    else for (const [side, text] of texts.entries()) keys[side].push(common ? `TRY_CAST(${text} AS ${common})` : text);
  }
  return { keys, obstacle };
}

/** Two tuples are equal only if their members are. */
function membersOf(pair: readonly Expression[] | undefined): Expression[][] {
  if (pair === undefined) return [];
  const [a, b] = pair.map(({ function_name, children }) => (function_name === 'row' ? children : undefined));
  return a && a.length === b?.length ? a.flatMap((member, index) => membersOf([member, b[index]])) : [[...pair]];
}

/** The type that DuckDB compares them in. */
async function commonType(builder: PlanBuilder, types: readonly string[]): Promise<string | undefined> {
  if (!types.every(isNumeric) && !types.every((type) => /^(DATE$|TIMESTAMP)/.test(type))) return undefined;
  const nulls = types.map((type) => `CAST(NULL AS ${type})`);
  const { value } = await builder.attempt(() => builder.database.describe(`SELECT coalesce(${nulls.join(', ')})`));
  return value?.[0].type;
}
