import { InputError } from '../messages/errors';
import type { Database } from './database';
import { literal } from './sql-text';

/**
 * The parts of DuckDB's AST that the planner reads, under the keys that json_serialize_sql gives them. The rest is
 * carried along untouched.
 */
export interface Expression {
  readonly class: string;
  readonly type: string;
  readonly alias?: string;
  readonly column_names?: readonly string[];
  readonly function_name?: string;
  readonly children?: readonly Expression[];
  readonly child?: Expression;
  readonly cast_type?: { readonly id: string };
  readonly left?: Expression;
  readonly right?: Expression;
  readonly input?: Expression;
  readonly lower?: Expression;
  readonly upper?: Expression;
  readonly lhs?: Expression;
  readonly filter?: Expression | null;
  readonly distinct?: boolean;
  readonly order_bys?: { readonly type: string; readonly orders: readonly Order[] };
  readonly partitions?: readonly Expression[];
  readonly orders?: readonly Order[];
  readonly arg_orders?: readonly Order[];
  readonly start?: string;
  readonly end?: string;
  readonly exclude_clause?: string;
  readonly ignore_nulls?: boolean;
  readonly filter_expr?: Expression | null;
  readonly value?: { readonly type: { readonly id: string }; readonly is_null: boolean; readonly value: unknown };
  readonly relation_name?: string;
  readonly exclude_list?: readonly string[];
  readonly replace_list?: readonly { readonly key: string; readonly value: Expression }[];
  readonly rename_list?: readonly { readonly key: QualifiedName; readonly value: string }[];
  readonly qualified_exclude_list?: readonly QualifiedName[];
  readonly columns?: boolean;
  readonly expr?: Expression | null;
  readonly subquery?: { readonly node: Query };
  readonly subquery_type?: string;
  readonly comparison_type?: string;
}

/** `table` is empty if the name is not qualified. */
export interface QualifiedName {
  readonly table: string;
  readonly column: string;
}

export interface Sample {
  readonly sample_size: { readonly value: unknown };
  readonly is_percentage: boolean;
  /** -1 for none. */
  readonly seed: number | string;
}

export interface Order {
  readonly type: string;
  readonly null_order: string;
  readonly expression: Expression;
}

export interface Modifier {
  readonly type: string;
  readonly orders?: readonly Order[];
  readonly distinct_on_targets?: readonly Expression[];
  readonly limit?: Expression | null;
  readonly offset?: Expression | null;
}

export interface TableReference {
  readonly type: string;
  readonly alias: string;
  readonly sample: Sample | null;
  readonly table_name: string;
  readonly schema_name?: string;
  readonly column_name_alias?: readonly string[];
  readonly subquery: { readonly node: Query };
  readonly function: Expression;
  readonly with_ordinality?: string;
  readonly left: TableReference;
  readonly right: TableReference;
  readonly condition: Expression | null;
  readonly join_type: string;
  readonly ref_type: string;
  readonly using_columns: readonly string[];
}

export interface CteEntry {
  readonly key: string;
  readonly value: { readonly aliases: readonly string[]; readonly query: { readonly node: Query } };
}

export interface Query {
  readonly type: string;
  readonly modifiers: readonly Modifier[];
  readonly cte_map: { readonly map: readonly CteEntry[] };
  readonly select_list: readonly Expression[];
  readonly from_table: TableReference;
  readonly where_clause: Expression | null;
  readonly group_expressions: readonly Expression[];
  readonly group_sets: readonly (readonly number[])[];
  readonly aggregate_handling: string;
  readonly having: Expression | null;
  readonly qualify: Expression | null;
  readonly sample: Sample | null;
  /** These four are those of a set operation. */
  readonly setop_type?: string;
  readonly setop_all?: boolean;
  readonly left?: Query;
  readonly right?: Query;
}

/** The query is valid, but cannot be split into steps. The message names the construct that prevents it. */
export class UnsplittableError extends Error {}

/** Matches a JSON string, or captures a JSON number. */
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"|(-?(?:\d[\d.eE+-]*|Infinity))/g;
/**
 * A number that could lose precision as a double is kept as a string of its digits. It is marked with a leading NUL,
 * which no query can contain.
 */
const MARKED_NUMBER = /"\\u0000([^"]*)"/g;

export async function parse(database: Database, sql: string): Promise<Query> {
  const [[json]] = await database.rows<string[]>(`SELECT json_serialize_sql(${literal(sql)})`);
  const marked = json.replace(JSON_TOKEN, (token, digits) =>
    digits && !/^-?\d{1,15}$/.test(digits) ? `"\\u0000${digits}"` : token,
  );
  const parsed = JSON.parse(marked, (key, value) => (key === 'query_location' ? undefined : value));
  if (parsed.error_type === 'parser') throw new InputError(`The query has a ${parsed.error_message}.`);
  // DuckDB runs such a PIVOT as two statements, the first of which finds the values.
  if ((parsed.error || parsed.statements.length !== 1) && /\bPIVOT(_WIDER)?\b/i.test(sql))
    throw new InputError("A PIVOT has to list its values, as in ON k IN ('x', 'y'). SELECT DISTINCT finds them.");
  if (parsed.error || parsed.statements.length !== 1) throw new InputError('The query must be a single SELECT.');
  const [{ node }] = parsed.statements;
  if (findAll<Expression>(node, (expression) => expression.class === 'PARAMETER').length > 0)
    throw new InputError('The query has a parameter, such as ? or $1. Write the value in its place.');
  return node;
}

export async function print(database: Database, expression: Expression): Promise<string> {
  const from_table = { type: 'EMPTY' } as TableReference;
  return (await printQuery(database, selectQuery([{ ...expression, alias: '' }], from_table))).slice('SELECT '.length);
}

export async function printQuery(database: Database, query: Query): Promise<string> {
  const json = JSON.stringify({ statements: [{ node: rewrite(query, castDoubleConstant) }] }).replace(
    MARKED_NUMBER,
    '$1',
  );
  const [[sql]] = await database.rows<string[]>(`SELECT json_deserialize_sql(${literal(json)})`);
  return sql;
}

/** Whether a query that DuckDB has printed is parsed back to the same tree. */
export async function survivesPrinting(database: Database, query: Query): Promise<boolean> {
  const canonical = (node: Query): string =>
    JSON.stringify(node, (key, written) => {
      // A VALUES list is printed inside one more subquery.
      const value = written?.alias === 'valueslist' && written.subquery ? written.subquery.node.from_table : written;
      if (value?.cast_type?.id === 'DOUBLE' && value.child.class === 'CONSTANT') return 'a double';
      if (value?.class === 'CONSTANT' && value.value.type.id === 'DOUBLE') return 'a double';
      const isEmpty = value === null || value === '' || value === false || value?.length === 0;
      if (isEmpty || key === 'is_implicit') return undefined;
      return typeof value === 'object' && !Array.isArray(value)
        ? Object.fromEntries(Object.entries(value).sort())
        : value;
    });
  const reparsed = await parse(database, await printQuery(database, query)).catch(() => undefined);
  return reparsed !== undefined && canonical(reparsed) === canonical(query);
}

function selectQuery(select_list: readonly Expression[], from_table: TableReference): Query {
  return {
    type: 'SELECT_NODE',
    modifiers: [],
    cte_map: { map: [] },
    select_list,
    from_table,
    where_clause: null,
    group_expressions: [],
    group_sets: [],
    aggregate_handling: 'STANDARD_HANDLING',
    having: null,
    qualify: null,
    sample: null,
  };
}

export function selectAllFrom(node: Query): Query {
  return selectAllOf(subqueryReference(node));
}

export function withLimit(node: Query, rows: number): Query {
  return {
    ...selectAllFrom(node),
    modifiers: [{ type: 'LIMIT_MODIFIER', limit: integerConstant(rows), offset: null }],
  };
}

export function subqueryReference(node: Query, alias = ''): TableReference {
  return { type: 'SUBQUERY', alias, sample: null, subquery: { node } } as TableReference;
}

export function selectAllOf(from: TableReference): Query {
  const star = {
    class: 'STAR',
    type: 'STAR',
    exclude_list: [],
    replace_list: [],
    rename_list: [],
    qualified_exclude_list: [],
    columns: false,
  };
  return selectQuery([star], from);
}

/** DuckDB prints 1e3 as 1000.0, which would be read back as a DECIMAL. */
function castDoubleConstant({ value, alias }: Expression): Expression | undefined {
  if (value?.type.id !== 'DOUBLE') return undefined;
  const child = textConstant(String(value.value).replace('\0', ''));
  return { class: 'CAST', type: 'OPERATOR_CAST', alias, child, cast_type: value.type } as Expression;
}

export function columnRef(name: string): Expression {
  return { class: 'COLUMN_REF', type: 'COLUMN_REF', column_names: [name] };
}

export function integerConstant(value: number): Expression {
  return { class: 'CONSTANT', type: 'VALUE_CONSTANT', value: { type: { id: 'INTEGER' }, is_null: false, value } };
}

export function equality(left: Expression, right: Expression): Expression {
  return { class: 'COMPARISON', type: 'COMPARE_EQUAL', left, right };
}

export function isNull(operand: Expression): Expression {
  return { class: 'OPERATOR', type: 'OPERATOR_IS_NULL', children: [operand] };
}

export function anyOf(children: readonly Expression[]): Expression {
  return { class: 'CONJUNCTION', type: 'CONJUNCTION_OR', children };
}

export function conjunctionOf(children: readonly Expression[]): Expression | null {
  return children.length > 1 ? { class: 'CONJUNCTION', type: 'CONJUNCTION_AND', children } : (children[0] ?? null);
}

export function textConstant(value: string): Expression {
  return { class: 'CONSTANT', type: 'VALUE_CONSTANT', value: { type: { id: 'VARCHAR' }, is_null: false, value } };
}

/**
 * Replaces each outermost expression for which `replace` returns a value. The alias is kept, because it may be the name
 * of a named argument.
 */
export function rewrite<T>(node: T, replace: (expression: Expression) => Expression | undefined): T {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((item) => rewrite(item, replace)) as T;
  const replaced = 'class' in node ? replace(node as unknown as Expression) : undefined;
  if (replaced) return { ...replaced, alias: (node as unknown as Expression).alias } as T;
  return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, rewrite(value, replace)])) as T;
}

/** Every object, at any depth, that satisfies `predicate`. */
export function findAll<T>(node: unknown, predicate: (candidate: T) => unknown): T[] {
  if (typeof node !== 'object' || node === null) return [];
  const inner = Object.values(node).flatMap((value) => findAll(value, predicate));
  return predicate(node as T) ? [node as T, ...inner] : inner;
}

/** The name in each reference to a table or a CTE, at any depth. */
export function tableNamesIn(node: unknown): string[] {
  return findAll<TableReference>(node, ({ type }) => type === 'BASE_TABLE').map(({ table_name }) => table_name);
}

export function columnsIn(node: unknown): string[] {
  return findAll<Expression>(node, (expression) => expression.class === 'COLUMN_REF').map(
    ({ column_names = [] }) => column_names[0],
  );
}

/** A key that is equal for two expressions with the same AST, ignoring their top-level aliases. */
export function structuralKey(expression: Expression): string {
  return JSON.stringify({ ...expression, alias: '' }, (key, value) => (key === 'alias' ? value || undefined : value));
}

export function uniqueExpressions(expressions: readonly Expression[]): Expression[] {
  return [...new Map(expressions.map((expression) => [structuralKey(expression), expression])).values()];
}

export function conjunctsOf(condition: Expression | null): Expression[] {
  if (condition === null) return [];
  return condition.type === 'CONJUNCTION_AND' ? (condition.children ?? []).flatMap(conjunctsOf) : [condition];
}

export function integerValueOf({ value }: Expression): number | undefined {
  return /^(INTEGER|BIGINT)$/.test(value?.type.id ?? '') && typeof value?.value === 'number' ? value.value : undefined;
}

export function isSameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && a.toLowerCase() === b?.toLowerCase();
}
