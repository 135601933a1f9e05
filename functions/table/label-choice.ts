import { InputError } from '../engine/errors';
import { CONVENTIONAL_NAMES, normaliseName } from '../formats/column-names';
import { isCategorical, isText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { ambiguousColumnError, type ColumnReference, columnsExcept, findColumn } from './column-lookup';
import { inferValueType, isIdLike } from './column-types';

/** Conventional names for a label that are as often the name of a feature. */
const FEATURE_NAMES = ['category', 'class', 'topic', 'intent', 'sentiment', 'polarity'];
/** Names that suggest an outcome, but not so surely that the column is taken without asking. */
const OUTCOME_NAME =
  /^(y|outcome|result|response|verdict|diagnosis|survived|churn(ed)?|fraud|spam|default(ed)?|approved|converted|clicked|exited|attrition|(is|has|was|will|did) .+|.+ (label|target|outcome))$/;

/**
 * The requested label column, or else the only one that could be the label. If several could, it asks, and lists the
 * likeliest first.
 */
export function chooseLabel(
  table: Table,
  requested: ColumnReference | undefined,
  taken: readonly number[],
  isRegression = false,
): number {
  if (requested !== undefined) return findColumn(table, requested, 'label');
  const available = columnsExcept(table, taken);
  if (available.length === 0)
    throw new InputError(`${table.name} has no column left for the label. Check --label and --text.`);
  const candidates = byConventionalName(table, available) ?? byValues(table, available, isRegression);
  if (candidates.length === 1) return candidates[0];
  const likelihood = (column: number): number =>
    4 * Number(hasOutcomeName(table, column)) +
    2 * Number(column === lastColumn(table)) +
    Number(table.columns[column].distinct === 2);
  throw ambiguousColumnError(
    table,
    candidates.toSorted((a, b) => likelihood(b) - likelihood(a)),
    'label',
  );
}

function byConventionalName(table: Table, available: readonly number[]): number[] | undefined {
  const named = [table.defaultColumns?.label ?? [], ...CONVENTIONAL_NAMES.label]
    .map((names) => available.filter((column) => names.includes(nameOf(table, column))))
    .find(({ length }) => length > 0);
  if (named === undefined || !named.every((column) => FEATURE_NAMES.includes(nameOf(table, column)))) return named;
  // A text's table ends in metadata, such as its source, as often as in a label.
  const mayEndInLabel = !table.columns.some(isText);
  const rivals = available.filter(
    (column) =>
      (hasOutcomeName(table, column) && isCategorical(table.columns[column])) ||
      (mayEndInLabel &&
        column === lastColumn(table) &&
        nameOf(table, named[0]) !== 'class' &&
        couldBeLastLabel(table, column)),
  );
  return [...new Set([...named, ...rivals])];
}

function byValues(table: Table, available: readonly number[], isRegression: boolean): number[] {
  const { columns } = table;
  const nonText = available.filter((column) => !isText(columns[column]));
  const pool = nonText.length > 0 ? nonText : available;
  const nonEmpty = pool.filter((column) => columns[column].values > 0);
  const suitable = nonEmpty.filter((column) =>
    isRegression
      ? inferValueType(columns[column]) === 'number' && !isIdLike(columns[column])
      : (isCategorical(columns[column]) && columns[column].distinct > 1) ||
        (column === lastColumn(table) && couldBeLastLabel(table, column)),
  );
  return [suitable, nonEmpty, pool].find(({ length }) => length > 0) as number[];
}

/** By convention the target is the last column, and it may be a number with many values. */
function couldBeLastLabel({ columns }: Table, column: number): boolean {
  const profile = columns[column];
  const type = inferValueType(profile);
  return (
    !isIdLike(profile) && (type === 'number' || (type === 'text' && isCategorical(profile) && profile.distinct > 1))
  );
}

/** Not counting columns that come from the path, or a trailing index or delimiter. */
function lastColumn({ columns, constants = [] }: Table): number {
  return columns.findLastIndex(
    (profile, column) =>
      column < columns.length - constants.length && profile.values > 0 && !/^__index/.test(profile.name ?? ''),
  );
}

function hasOutcomeName(table: Table, column: number): boolean {
  const spaced = (table.columns[column].name ?? '').replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return OUTCOME_NAME.test(normaliseName(spaced));
}

function nameOf({ columns }: Table, column: number): string {
  return normaliseName(columns[column].name ?? '');
}
