import {
  columnRef,
  columnsIn,
  type Expression,
  findAll,
  isSameName,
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
  STAR: 'COLUMNS, or * with REPLACE or RENAME',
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
    const { relation_name: table, exclude_list: excluded = [], columns, alias, column_names } = expression;
    const starModifiers = [expression.replace_list, expression.rename_list, expression.qualified_exclude_list].flat();
    if (expression.class === 'STAR' && !columns && starModifiers.length === 0) {
      const expanded = scope
        .filter((column) => !column.isOuter && (table ? isSameName(column.table, table) : !column.isHidden))
        .filter(({ name }) => !excluded.some((other) => isSameName(other, name)));
      items.push(...expanded.map(({ id, name }) => ({ name, expression: columnRef(id) })));
    } else {
      items.push({ name: alias || column_names?.at(-1), expression: resolveNames(expression, scope, items) });
    }
  }
  return items;
}

function structField(struct: Expression, field: string): Expression {
  return { class: 'OPERATOR', type: 'STRUCT_EXTRACT', children: [struct, textConstant(field)] };
}
