import { columnRef, type Expression, findAll, type Query, type TableReference } from './ast';

/** The ways in which a query treats a column as text, although they would also bind to a number or a date. */
export interface TextUse {
  /** The strings that its value is compared with. */
  readonly compared: string[];
  /** Those, and the strings that are looked for in it. */
  readonly named: string[];
  /** The names of the columns that it is compared with. */
  readonly peers: string[];
  /** It is cast to VARCHAR or joined to a string. */
  isSpeltOut: boolean;
}

const COMPARISON = /^COMPARE_|^nullif$/;
const LIKE = /^!?~~\*?$/;
const SEARCH = /^(replace|regexp_\w+|contains|starts_with|ends_with|prefix|suffix|list_contains)$/;
const CONCATENATION = /^(\|\||concat|concat_ws|string_agg|group_concat|listagg)$/;
/** These leave a marker recognisable. */
const TRANSPARENT = /^([lr]?trim|lower|upper|lcase|ucase|OPERATOR_CAST|OPERATOR_COALESCE)$/;

/** How the query uses columns as text, by their names in lower case. */
export function findTextUses(query: Query): Map<string, TextUse> {
  const uses = new Map<string, TextUse>();
  const expressions = findAll<Expression>(query, (node) => node.class);
  const renames = expressions.filter(({ alias, column_names }) => alias && column_names);
  const usesOf = (operand: Expression | undefined): TextUse[] => {
    const names = new Set(operand?.column_names?.slice(-1).map((name) => name.toLowerCase()));
    // A Set's iterator also visits what is added, so this follows a chain of renames.
    for (const name of names) {
      for (const { alias, column_names = [] } of renames)
        if (alias?.toLowerCase() === name) names.add(column_names[column_names.length - 1].toLowerCase());
      if (!uses.has(name)) uses.set(name, { compared: [], named: [], peers: [], isSpeltOut: false });
    }
    return [...names].map((name) => uses.get(name) as TextUse);
  };
  for (const expression of expressions) {
    const name = operatorOf(expression);
    const operands = operandsOf(expression);
    const strings = operands.flatMap(stringsIn);
    const names = operands.flatMap(({ column_names = [] }) => column_names.slice(-1));
    for (const use of COMPARISON.test(name) ? operands.flatMap(usesOf) : []) {
      use.compared.push(...strings);
      if (names.length > 1) use.peers.push(...names);
    }
    if (COMPARISON.test(name) || LIKE.test(name) || SEARCH.test(name)) {
      const named = LIKE.test(name) ? strings.map((pattern) => pattern.replace(/^%|%$/g, '')) : strings;
      for (const use of operands.map(unwrap).flatMap(usesOf)) use.named.push(...named);
    }
    if (name === 'isnan') for (const use of operands.flatMap(usesOf)) use.named.push('NaN');
    if (CONCATENATION.test(name) || expression.cast_type?.id === 'VARCHAR')
      for (const use of operands.flatMap(usesOf)) use.isSpeltOut = true;
  }
  for (const join of findAll<TableReference>(query, ({ using_columns }) => using_columns)) {
    for (const name of join.using_columns) for (const use of usesOf(columnRef(name))) use.peers.push(name);
  }
  return uses;
}

/** The names, in lower case, of the columns that the query mentions. */
export function namedColumns(query: Query): Set<string> {
  const nodes = findAll<Expression & TableReference>(query, (node) => node.column_names ?? node.using_columns);
  return new Set(nodes.flatMap((node) => node.column_names ?? node.using_columns).map((name) => name.toLowerCase()));
}

/** Whether the query may use columns that it does not name. */
export function hasImplicitColumns(query: Query): boolean {
  const isImplicit = (node: Expression & TableReference): unknown =>
    node.class === 'STAR' || node.column_name_alias?.length || node.ref_type === 'NATURAL';
  return findAll(query, isImplicit).length > 0;
}

function operatorOf({ function_name, type }: Expression): string {
  return function_name?.toLowerCase() ?? type;
}

function operandsOf({ left, right, input, lower, upper, child, children = [] }: Expression): Expression[] {
  return [left, right, input, lower, upper, child, ...children].filter((operand) => operand != null);
}

function stringsIn(operand: Expression): string[] {
  if (operand.function_name === 'list_value') return operandsOf(operand).flatMap(stringsIn);
  const { value } = operand;
  return value?.type.id === 'VARCHAR' && typeof value.value === 'string' ? [value.value] : [];
}

function unwrap(operand: Expression): Expression {
  const [inner] = TRANSPARENT.test(operatorOf(operand)) ? operandsOf(operand) : [];
  return inner ? unwrap(inner) : operand;
}
