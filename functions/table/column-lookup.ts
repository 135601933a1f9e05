import { CONVENTIONAL_NAMES, normaliseName } from '../formats/column-names';
import { isFreeText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { groupBy, without } from '../math/grouping';
import { InputError } from '../messages/errors';
import { holdsPersonNames } from './person-names';

/** A column's name, or its one-based position. */
export type ColumnReference = string | number;

/** What a column is being looked up for. Error messages use it to name the option that selects another column. */
export type ColumnPurpose = 'label' | 'text' | 'id' | 'columns' | 'ignore' | 'keep' | 'group' | 'time';

const MAX_COLUMNS_LISTED = 40;

/** Every column of a wide table is looked up by name, so a search for each would take quadratic time. */
const nameIndexes = new WeakMap<Table['columns'], Map<string, number[]>>();

/** Chooses the text columns of a table that has no other features. Columns in `taken` are never inferred as text. */
export function chooseText(
  table: Table,
  requested: readonly ColumnReference[] | undefined,
  taken: readonly (number | undefined)[],
): number[] {
  const explicit = (requested ?? table.defaultColumns?.text)?.map((reference) => findColumn(table, reference, 'text'));
  return [...new Set(explicit ?? [inferText(table, columnsExcept(table, taken))])];
}

/** Finds a column of `referenceTable` in another table: by name if both have a header, otherwise by position. */
export function matchColumn(table: Table, referenceTable: Table, column: number, role: ColumnPurpose): number {
  const haveHeaders = [table, referenceTable].every(({ columns }) => columns[0].name !== undefined);
  const reference = referenceTo(referenceTable, column);
  if (
    haveHeaders &&
    typeof reference === 'string' &&
    !/^\d+$/.test(reference) &&
    columnsNamed(table, reference).length === 0
  ) {
    const fix = role === 'columns' ? 'Add it, or leave it out with --ignore' : 'Give it that name in every file';
    throw new InputError(
      `${table.name} has no column ${JSON.stringify(reference)}, which ${referenceTable.name} has. ` +
        `Its columns are ${formatColumns(table, [...table.columns.keys()])}. ${fix}.`,
    );
  }
  if (haveHeaders) return findColumn(table, reference, role);
  if (table.columns.length === referenceTable.columns.length) return column;
  throw new InputError(
    `${table.name} has ${table.columns.length} columns and ` +
      `${referenceTable.name} has ${referenceTable.columns.length}. ` +
      'Give both a header, or list them in a job file as sources with columns of their own.',
  );
}

export function columnsExcept({ columns }: Table, taken: readonly (number | undefined)[]): number[] {
  return without([...columns.keys()], taken);
}

/** The columns whose names equal `name` once both are normalised. NumPy's "# " before a header is not part of a name. */
export function columnsNamed({ columns }: Table, name: string | undefined): readonly number[] {
  if (!name) return [];
  const index =
    nameIndexes.get(columns) ??
    groupBy(
      [...columns.keys()].filter((column) => columns[column].name),
      (column) => normaliseName(columns[column].name as string),
    );
  nameIndexes.set(columns, index);
  return index.get(normaliseName(name)) ?? index.get(normaliseName(name.replace(/^#/, ''))) ?? [];
}

function columnsNamedExactly(table: Table, name: string | undefined): number[] {
  return columnsNamed(table, name).filter((column) => table.columns[column].name === name);
}

/** The column's name if it is unique in the table, otherwise its one-based position. */
export function referenceTo(table: Table, column: number): ColumnReference {
  const { name } = table.columns[column];
  return name && columnsNamedExactly(table, name).length === 1 ? name : column + 1;
}

export function findColumn(table: Table, reference: ColumnReference, role: ColumnPurpose): number {
  const { columns } = table;
  const isPosition = /^\d+$/.test(String(reference));
  if (typeof reference === 'string') {
    const exact = columnsNamedExactly(table, reference);
    const matches = exact.length > 0 ? exact : columnsNamed(table, reference);
    if (matches.length === 1) return matches[0];
    if (matches.length > 1) {
      throw new InputError(
        `${table.name} has ${matches.length} columns named "${reference}". ` +
          `Give ${optionName(role)} a position instead: ${matches.map((column) => column + 1).join(' or ')}.`,
      );
    }
  }
  if (isPosition && Number(reference) - 1 in columns) return Number(reference) - 1;
  const all = [...columns.keys()];
  // A nested key may be named by its last part.
  const nested = all.filter((column) => columns[column].name?.endsWith(`.${reference}`));
  if (nested.length === 1 && /^(label|text)$/.test(role) && !isPosition) return nested[0];
  const available =
    columns[0].name === undefined
      ? `It seems to have no header, so its columns are 1 to ${all.length}`
      : `Its columns are ${formatColumns(table, all)}`;
  throw new InputError(
    `${table.name} has no column ${JSON.stringify(reference)}. ${available}. Give one to ${optionName(role)}.`,
  );
}

function optionName(role: ColumnPurpose): string {
  return role === 'id' ? '"id"' : `--${role}`;
}

/** Prefers a conventional name, then the only column of prose, then the only non-empty one. A tie is an error. */
function inferText(table: Table, candidates: number[]): number {
  const { columns } = table;
  const named = CONVENTIONAL_NAMES.text.map((names) =>
    candidates.filter((column) => names.includes(normaliseName(columns[column].name ?? ''))),
  );
  const nonEmpty = candidates.filter((column) => columns[column].values > 0);
  const prose = nonEmpty.filter((column) => isFreeText(columns[column]) && !holdsPersonNames(columns[column]));
  const words = nonEmpty.filter((column) => columns[column].numbers <= columns[column].values / 2);
  const matches = [...named, prose, words, nonEmpty, candidates].find(({ length }) => length > 0) ?? [];
  if (matches.length === 1) return matches[0];
  if (matches.length === 0)
    throw new InputError(`${table.name} has no column left for the text. Check --label and --text.`);
  throw ambiguousColumnError(table, matches, 'text');
}

export function ambiguousColumnError(table: Table, columns: readonly number[], role: ColumnPurpose): InputError {
  const shown = columns.slice(0, MAX_COLUMNS_LISTED).map((column) => {
    const example = table.firstRows.map((cells) => cells[column]).find(Boolean);
    return formatColumn(table, column) + (example ? ` (such as ${JSON.stringify(example.slice(0, 24))})` : '');
  });
  return new InputError(
    `${table.name}: the ${role} could be any of the columns ${shown.join(', ')}. Say which with --${role}.`,
  );
}

function formatColumns(table: Table, columns: readonly number[]): string {
  const shown = columns.slice(0, MAX_COLUMNS_LISTED).map((column) => formatColumn(table, column));
  return (
    shown.join(', ') + (columns.length > MAX_COLUMNS_LISTED ? ` and ${columns.length - MAX_COLUMNS_LISTED} more` : '')
  );
}

export function formatColumn(table: Table, column: number): string {
  return JSON.stringify(referenceTo(table, column));
}
