/**
 * Filters, and the predicates for row-group pruning. A comparison with a constant is rewritten as a test of the
 * column's min/max statistics, like DataFusion's PruningPredicate (https://docs.rs/datafusion-pruning). Shoal rewrites
 * only those conjuncts that compare a bare column with constants (=, <, <=, >, >=, BETWEEN and IN), and does not use
 * null counts.
 */

import { columnsIn, type Expression, findAll } from './ast';
import { type PlanBuilder, type Subplan, selectFrom } from './builder';
import { minMaxColumns, type PruningPredicate } from './plan';
import { isNumeric } from './sql-types';

/** For each comparison with a constant, what a column's min and max must satisfy for any row to match. */
const MIN_MAX_TESTS: Readonly<Record<string, (value: string, min: string, max: string) => string>> = {
  COMPARE_EQUAL: (value, min, max) => `(${min} <= ${value} AND ${max} >= ${value})`,
  COMPARE_LESSTHAN: (value, min) => `${min} < ${value}`,
  COMPARE_LESSTHANOREQUALTO: (value, min) => `${min} <= ${value}`,
  COMPARE_GREATERTHAN: (value, _, max) => `${max} > ${value}`,
  COMPARE_GREATERTHANOREQUALTO: (value, _, max) => `${max} >= ${value}`,
};

/** The share of rows that a filter is guessed to keep. A wrong guess costs time, and never the answer. */
const ASSUMED_SELECTIVITY = 0.2;

/** A comparison of a column with a list of constants. It is true if it holds for any of them. */
type Comparison = [column: Expression | undefined, type: string, values: readonly (Expression | undefined)[]];

/** Keeps the rows that meet every condition, and pushes pruning predicates down to the scan. */
export async function planFilter(
  builder: PlanBuilder,
  subplan: Subplan,
  conditions: readonly Expression[],
): Promise<Subplan> {
  if (conditions.length === 0) return subplan;
  const pruningPredicates = [...(subplan.scan?.pruningPredicates ?? [])];
  for (const comparison of conditions.flatMap(comparisonsIn))
    pruningPredicates.push(...(await pruningPredicatesFor(builder, subplan, comparison)));
  const filtered = selectFrom(subplan, '*', `WHERE ${await conjunction(builder, conditions)}`, 'filter');
  return {
    ...filtered,
    bytes: ASSUMED_SELECTIVITY * subplan.bytes,
    scan: subplan.scan && { ...subplan.scan, pruningPredicates },
  };
}

export async function conjunction(builder: PlanBuilder, conditions: readonly Expression[]): Promise<string> {
  return (await builder.printAll(conditions)).map((text) => `(${text})`).join(' AND ') || 'true';
}

function comparisonsIn({ type, left, right, input, lower, upper, children = [] }: Expression): Comparison[] {
  if (type === 'COMPARE_IN') return [[children[0], 'COMPARE_EQUAL', children.slice(1)]];
  if (type === 'COMPARE_BETWEEN') {
    return [
      [input, 'COMPARE_GREATERTHANOREQUALTO', [lower]],
      [input, 'COMPARE_LESSTHANOREQUALTO', [upper]],
    ];
  }
  const mirrored = type.replace(/LESS|GREATER/, (side) => (side === 'LESS' ? 'GREATER' : 'LESS'));
  return type in MIN_MAX_TESTS
    ? [
        [left, type, [right]],
        [right, mirrored, [left]],
      ]
    : [];
}

async function pruningPredicatesFor(
  builder: PlanBuilder,
  subplan: Subplan,
  [operand, type, values]: Comparison,
): Promise<PruningPredicate[]> {
  const column = subplan.scan?.columns.find(({ name }) => name === operand?.column_names?.[0]);
  if (
    column === undefined ||
    columnsIn(values).length > 0 ||
    findAll<Expression>(values, (node) => node.subquery_type).length > 0
  )
    return [];
  if (!isNumeric(column.type) && !['DATE', 'TIMESTAMP', 'VARCHAR'].includes(column.type)) return [];
  const texts = await builder.printAll(values as Expression[]);
  // A text column that is compared with another type is cast, and then its min and max no longer bound it.
  for (const text of column.type === 'VARCHAR' ? texts : [])
    if ((await builder.typeOf(text, subplan)) !== 'VARCHAR') return [];
  return [
    {
      id: column.name,
      sql: texts.map((text) => MIN_MAX_TESTS[type](text, ...minMaxColumns(column.name))).join(' OR '),
    },
  ];
}
