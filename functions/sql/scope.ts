import {
  columnRef,
  columnsIn,
  type Expression,
  findAll,
  isSameName,
  type QualifiedName,
  rewrite,
  textConstant,
  UnsplittableError,
} from './ast';

/** A column in scope: the names by which a query can refer to it, and its unique id in the plan. */
export interface ScopeColumn {
  readonly id: string;
  readonly name?: string;
  readonly table?: string;
  /** Set on the right-hand column of a USING, which only a qualified name can refer to. */
  readonly isHidden?: boolean;
  /** It belongs to the query around a correlated subquery, whose own columns outrank it. */
  readonly isOuter?: boolean;
}

/** An item of a select list, after name resolution. */
export interface SelectItem {
  readonly name?: string;
  readonly expression: Expression;
}

const UNSPLITTABLE_CLASSES: Readonly<Record<string, string>> = {
  STAR: 'COLUMNS',
  POSITIONAL_REFERENCE: 'a column given by position',
};

/**
 * Name resolution: replaces column names with ids. As in DuckDB, a column takes precedence over a select-list alias.
 */
export function resolveNames(
  expression: Expression,
  scope: readonly ScopeColumn[],
  aliases: readonly SelectItem[] = [],
): Expression {
  const lambdaParameters = findAll<Expression>(expression, (node) => node.class === 'LAMBDA').flatMap(({ lhs }) =>
    columnsIn(lhs),
  );
  return rewrite(expression, (inner) => {
    if (inner.class in UNSPLITTABLE_CLASSES) throw new UnsplittableError(`it has ${UNSPLITTABLE_CLASSES[inner.class]}`);
    if (inner.column_names === undefined) return undefined;
    const [first, second, ...rest] = inner.column_names;
    const qualified = innermost(
      scope.filter(({ table, name }) => isSameName(table, first) && isSameName(name, second)),
    );
    const columns = qualified.length > 0 ? qualified : innermost(columnsNamed(scope, first));
    const candidates =
      columns.length > 0
        ? columns.map(({ id }) => columnRef(id))
        : aliases.filter(({ name }) => isSameName(name, first)).map((item) => item.expression);
    const isLambdaParameter = lambdaParameters.some((name) => isSameName(name, first));
    if (isLambdaParameter && candidates.length === 0) return inner;
    if (isLambdaParameter || candidates.length !== 1)
      throw new UnsplittableError(`"${first}" is not the name of one column`);
    return (qualified.length > 0 ? rest : inner.column_names.slice(1)).reduce(structField, candidates[0]);
  });
}

function innermost(columns: readonly ScopeColumn[]): readonly ScopeColumn[] {
  return columns.every(({ isOuter }) => isOuter) ? columns : columns.filter(({ isOuter }) => !isOuter);
}

export function columnsNamed(scope: readonly ScopeColumn[], wanted: string): ScopeColumn[] {
  return scope.filter(({ name, isHidden }) => !isHidden && isSameName(name, wanted));
}

export function resolveSelectList(list: readonly Expression[], scope: readonly ScopeColumn[]): SelectItem[] {
  const items: SelectItem[] = [];
  for (const expression of list) {
    const { columns, alias, column_names } = expression;
    if (expression.class === 'STAR' && !columns) items.push(...expandStar(expression, scope));
    else items.push({ name: alias || column_names?.at(-1), expression: resolveNames(expression, scope, items) });
  }
  return items;
}

function expandStar(star: Expression, scope: readonly ScopeColumn[]): SelectItem[] {
  const { relation_name, exclude_list = [], qualified_exclude_list = [], replace_list = [], rename_list = [] } = star;
  const isNamed = ({ table, name }: ScopeColumn, wanted: QualifiedName): boolean =>
    isSameName(name, wanted.column) && (wanted.table === '' || isSameName(table, wanted.table));
  const excluded = [...exclude_list.map((column) => ({ table: '', column })), ...qualified_exclude_list];
  const columns = scope
    .filter(
      ({ isOuter, table, isHidden }) => !isOuter && (relation_name ? isSameName(table, relation_name) : !isHidden),
    )
    .filter((column) => !excluded.some((wanted) => isNamed(column, wanted)));
  const ambiguous = replace_list.find(({ key }) => columns.filter(({ name }) => isSameName(name, key)).length !== 1);
  if (ambiguous) throw new UnsplittableError(`"${ambiguous.key}" is not the name of one column`);
  return columns.map((column) => {
    const replacement = replace_list.find(({ key }) => isSameName(key, column.name));
    return {
      name: rename_list.find(({ key }) => isNamed(column, key))?.value ?? column.name,
      expression: replacement ? resolveNames(replacement.value, scope) : columnRef(column.id),
    };
  });
}

function structField(struct: Expression, field: string): Expression {
  return { class: 'OPERATOR', type: 'STRUCT_EXTRACT', children: [struct, textConstant(field)] };
}
