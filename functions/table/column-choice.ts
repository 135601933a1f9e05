import { InputError } from '../engine/errors';
import type { Table } from '../formats/detected-table';
import { type CellFormats, resolveCellFormats } from './cell-formats';
import {
  type ColumnReference,
  chooseText,
  columnsExcept,
  columnsNamed,
  findColumn,
  formatColumn,
  matchColumn,
  referenceTo,
} from './column-lookup';
import { type ColumnSettings, inferValueType, isIdLike } from './column-types';
import { expectedColumn, type TypedColumn, typeColumn } from './feature-columns';
import { chooseLabel } from './label-choice';
import { holdsPersonNames } from './person-names';
import type { SplitRoles } from './split-roles';

/** Which columns of a table hold the label, the join id and the features, as zero-based indices. */
export interface ColumnRoles extends FeatureColumns, SplitRoles {
  readonly label?: number;
  /** The column that labels are joined by. */
  readonly id?: number;
}

export interface RequestedColumns {
  readonly label?: ColumnReference;
  readonly text?: readonly ColumnReference[];
  /** `*` stands for all the columns that are not named. */
  readonly columns?: readonly (ColumnReference | ColumnSettings)[];
  readonly ignore?: readonly ColumnReference[];
  /** The label is a number. */
  readonly regression?: boolean;
}

export interface ColumnChoice {
  readonly label?: number;
  readonly text: readonly number[];
  /** The feature columns that are not text. */
  readonly cells: readonly TypedColumn[];
  /** The columns that the job did not ask to leave out, but that are not used, by the reason. */
  readonly skipped: Readonly<Record<'ids' | 'people' | 'empty' | 'unused', readonly number[]>>;
}

export const NOTHING_SKIPPED: ColumnChoice['skipped'] = { ids: [], people: [], empty: [], unused: [] };

/**
 * Chooses the label and feature columns, inferring whatever the job leaves out. A table with a column named `text` has
 * no other features unless the job asks for them. `reserved` columns, such as a join's id, are never inferred.
 */
export function chooseColumns(
  table: Table,
  requested: RequestedColumns,
  needsLabel: boolean,
  { reserved = [], isForClustering = false }: { reserved?: readonly number[]; isForClustering?: boolean } = {},
): ColumnChoice {
  const ignored = [...reserved, ...(requested.ignore ?? []).map((column) => findColumn(table, column, 'ignore'))];
  const listed = (requested.columns ?? [])
    .filter((item) => item !== '*')
    .map((item) => (typeof item === 'object' ? item : { name: item }))
    .map((settings) => ({ ...settings, column: findColumn(table, settings.name, 'columns') }));
  const explicitLabel = requested.label === undefined ? undefined : findColumn(table, requested.label, 'label');
  const taken = [explicitLabel, ...ignored, ...listed.map(({ column }) => column)];
  const textColumns =
    requested.text || table.defaultColumns
      ? chooseText(table, requested.text, [])
      : columnsNamed(table, 'text').filter((column) => !taken.includes(column));
  const unavailable = [...ignored, ...textColumns, ...listed.map(({ column }) => column)];
  const label =
    explicitLabel ??
    (needsLabel
      ? chooseLabel(table, undefined, unavailable, requested.regression)
      : columnsNamed(table, 'label').find((column) => !unavailable.includes(column)));
  if (label !== undefined && (textColumns.includes(label) || listed.some(({ column }) => column === label))) {
    throw new InputError(
      `${table.name}: column ${formatColumn(table, label)} is both the label and a feature, ` +
        'which would be target leakage. Change --label, --text or --columns.',
    );
  }
  const includesRest = requested.columns ? requested.columns.includes('*') : textColumns.length === 0;
  const rest = columnsExcept(table, [label, ...unavailable]);
  const filled = rest.filter((column) => table.columns[column].values > 0);
  const ids = filled.filter((column) => isIdLike(table.columns[column]));
  const people = filled.filter((column) => !ids.includes(column) && holdsPersonNames(table.columns[column]));
  const inferred = includesRest ? filled.filter((column) => !ids.includes(column) && !people.includes(column)) : [];
  const featureCount = textColumns.length + listed.length + inferred.length;
  if (featureCount === 0) {
    // Distinct words can still be learnt from as a text, but distinct numbers cannot.
    if (
      ids.length > 0 &&
      filled.every((column) => ids.includes(column) && inferValueType(table.columns[column]) === 'number')
    ) {
      throw new InputError(
        `${table.name} has no features: it has only numbers that look like an id, in ` +
          `${ids.map((column) => formatColumn(table, column)).join(', ')}. To use a column anyway, name it in --columns.`,
      );
    }
    const text = chooseText(table, undefined, [label, ...ignored]);
    return {
      label,
      text,
      cells: [],
      skipped: { ...NOTHING_SKIPPED, unused: filled.filter((column) => !text.includes(column)) },
    };
  }
  const typed = [...listed, ...inferred.map((column) => ({ name: referenceTo(table, column), column }))].map(
    (settings) =>
      typeColumn(table.columns[settings.column], settings, { isOnlyFeature: featureCount === 1, isForClustering }),
  );
  const empty = rest.filter((column) => !filled.includes(column) && table.columns[column].name !== '');
  // A folder of documents has a column for every mail header, and for each part of a path.
  const unused = table.defaultColumns ? [] : filled;
  return {
    label,
    text: [...new Set([...textColumns, ...typed.filter(({ type }) => type === 'text').map(({ column }) => column)])],
    cells: typed.filter(({ type }) => type !== 'text'),
    skipped: includesRest
      ? { ids, people, empty, unused: [] }
      : { ids, people: [], empty: [], unused: unused.filter((column) => !ids.includes(column)) },
  };
}

/**
 * Finds the columns that were chosen in `reference` in another table. Some formats have default label and text columns.
 * If either table is of such a format and this one lacks the chosen names, its label and text are chosen independently.
 */
export function matchColumns(
  table: Table,
  reference: Table,
  choice: ColumnChoice,
  needsLabel = choice.label !== undefined,
): ColumnRoles {
  const cells = choice.cells.map(({ column }) => matchColumn(table, reference, column, 'columns'));
  const hasAll = (columns: readonly number[]): boolean =>
    columns.every((column) => columnsNamed(table, reference.columns[column].name).length > 0);
  const choosesIndependently = (columns: readonly number[]): boolean =>
    table !== reference && (table.defaultColumns ?? reference.defaultColumns) !== undefined && !hasAll(columns);
  let label: number | undefined;
  if (needsLabel && choice.label !== undefined) {
    label = choosesIndependently([choice.label])
      ? chooseLabel(table, undefined, [])
      : matchColumn(table, reference, choice.label, 'label');
  }
  const text = choosesIndependently(choice.text)
    ? chooseText(table, undefined, [label])
    : choice.text.map((column) => matchColumn(table, reference, column, 'text'));
  const expected = choice.cells.map((cell, index) => ({ ...expectedColumn(reference, cell), column: cells[index] }));
  return { label, text, cells, formats: resolveCellFormats(table, expected) };
}

/** The indices of a row's text columns, and of its other feature columns (cells) in the order of the schema. */
export interface FeatureColumns {
  readonly text: readonly number[];
  readonly cells: readonly number[];
  readonly formats: CellFormats;
}
