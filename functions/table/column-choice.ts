import type { Table } from '../formats/detected-table';
import { without } from '../math/grouping';
import { InputError } from '../messages/errors';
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
import { type CellColumn, type ColumnSettings, inferValueType, isIdLike } from './column-types';
import { expectedColumn, type TypedColumn, typeColumn } from './feature-columns';
import { describeIndicators, indicatorNames } from './indicator-columns';
import { chooseLabel, chooseLabelColumns, findLabelColumns, type RequestedLabel } from './label-choice';
import { labelRelatives } from './label-relatives';
import { holdsPersonNames } from './person-names';
import type { LabelRoles } from './row-labels';
import { countedRows, findToolColumns } from './tool-columns';

/** Which columns of a table hold the label, the join id and the features, as zero-based indices. */
export interface ColumnRoles extends FeatureColumns, LabelRoles, SplitRoles {
  /** The column that labels are joined by. */
  readonly id?: number;
}

export interface RequestedColumns extends RequestedLabel {
  readonly text?: readonly ColumnReference[];
  /** `*` stands for all the columns that are not named. */
  readonly columns?: readonly (ColumnReference | ColumnSettings)[];
  readonly ignore?: readonly ColumnReference[];
}

export interface ColumnChoice {
  readonly label?: number;
  /** If each label has a column: all of those, of which `label` is the first. */
  readonly indicators?: readonly number[];
  readonly text: readonly number[];
  /** The feature columns that are not text. */
  readonly cells: readonly TypedColumn[];
  /** The columns that the job did not ask to leave out, but that are not used, by the reason. */
  readonly skipped: Partial<Record<'ids' | 'relatives' | 'people' | 'empty' | 'unused', readonly number[]>>;
}

interface ChoiceOptions {
  readonly reserved?: readonly number[];
  /** Columns that the rows showed to belong with the label. */
  readonly relatives?: readonly number[];
  readonly isForClustering?: boolean;
}

/**
 * Chooses the label and feature columns, inferring whatever the job leaves out. A table with a column named `text` has
 * no other features unless the job asks for them. `reserved` columns, such as a join's id, are never inferred.
 */
export function chooseColumns(
  table: Table,
  requested: RequestedColumns,
  needsLabel: boolean,
  { reserved = [], relatives: knownRelatives = [], isForClustering = false }: ChoiceOptions = {},
): ColumnChoice {
  const ignored = [...reserved, ...(requested.ignore ?? []).map((column) => findColumn(table, column, 'ignore'))];
  const listed = (requested.columns ?? [])
    .filter((item) => item !== '*')
    .map((item) => (typeof item === 'object' ? item : { name: item }))
    .map((settings) => ({ ...settings, column: findColumn(table, settings.name, 'columns') }));
  const explicitLabels = requested.label === undefined ? [] : findLabelColumns(table, requested.label);
  const taken = [...explicitLabels, ...ignored, ...listed.map(({ column }) => column)];
  const tool = findToolColumns(table, requested.labelSeparator);
  const textColumns =
    requested.text || table.defaultColumns
      ? chooseText(table, requested.text, [])
      : (tool?.text ?? columnsNamed(table, 'text')).filter((column) => !taken.includes(column));
  const unavailable = [...ignored, ...textColumns, ...listed.map(({ column }) => column)];
  const labels =
    needsLabel || requested.label !== undefined
      ? chooseLabelColumns(table, requested, unavailable, tool)
      : columnsNamed(table, 'label')
          .filter((column) => !unavailable.includes(column))
          .slice(0, 1);
  const label = labels.at(0);
  const indicators = labels.length > 1 ? labels : undefined;
  assertNoLeak(table, labels, [...textColumns, ...listed.map(({ column }) => column)]);
  const includesRest = requested.columns ? requested.columns.includes('*') : textColumns.length === 0;
  const others = columnsExcept(table, [...labels, ...unavailable]);
  const related = [
    ...knownRelatives,
    ...(tool?.metadata ?? []),
    ...(label !== undefined && needsLabel && !indicators ? labelRelatives(table, label, others) : []),
  ];
  const rest = without(others, related);
  const relatives = without(others, rest).filter((column) => table.columns[column].values > 0);
  const filled = rest.filter((column) => table.columns[column].values > 0);
  const ids = filled.filter((column) => isIdLike(table.columns[column]));
  const usable = without(filled, ids);
  const people = usable.filter((column) => holdsPersonNames(table.columns[column]));
  const inferred = includesRest ? without(usable, people) : [];
  const featureCount = textColumns.length + listed.length + inferred.length;
  if (featureCount === 0) {
    // Distinct words can still be learnt from as a text, but distinct numbers cannot.
    if (
      ids.length > 0 &&
      usable.length === 0 &&
      ids.every((column) => inferValueType(table.columns[column]) === 'number')
    ) {
      throw new InputError(
        `${table.name} has no features: it has only numbers that look like an id, in ` +
          `${ids.map((column) => formatColumn(table, column)).join(', ')}. To use a column anyway, name it in --columns.`,
      );
    }
    if (filled.length === 0 && relatives.length > 0) {
      throw new InputError(
        `${table.name} has no features: ${relatives.map((column) => formatColumn(table, column)).join(', ')} only describe ` +
          'the label or point to other files. Add the texts; or, to use a column anyway, name it in --columns.',
      );
    }
    const text = chooseText(table, undefined, [...labels, ...ignored, ...relatives]);
    const unused = without(filled, text);
    return { label, indicators, text, cells: [], skipped: { relatives, unused } };
  }
  const typed = [...listed, ...inferred.map((column) => ({ name: referenceTo(table, column), column }))].map(
    (settings) => typeColumn(table.columns[settings.column], settings, featureCount === 1, isForClustering),
  );
  const empty = without(rest, filled).filter((column) => table.columns[column].name !== '');
  // A folder of documents has a column for every mail header, and for each part of a path.
  const unused = table.defaultColumns ? [] : usable;
  return {
    label,
    indicators,
    text: [...new Set([...textColumns, ...typed.filter(({ type }) => type === 'text').map(({ column }) => column)])],
    cells: typed.filter(({ type }) => type !== 'text'),
    skipped: includesRest ? { ids, relatives, people, empty } : { ids, unused },
  };
}

export function assertNoLeak(table: Table, labels: readonly number[], features: readonly number[]): void {
  const leaked = labels.find((label) => features.includes(label));
  if (leaked === undefined) return;
  throw new InputError(
    `${table.name}: column ${formatColumn(table, leaked)} is both the label and a feature, ` +
      'which would be target leakage. Change --label, --text or --columns.',
  );
}

/**
 * Returns a function that finds the columns that were chosen in `reference` in another table. An input may have a
 * hundred thousand files, so each different header is matched only once.
 */
export function columnMatcher(
  reference: Table,
  choice: ColumnChoice,
  needsLabel = choice.label !== undefined,
  separator?: string,
): (table: Table) => ColumnRoles {
  const headerOf = ({ columns, detected }: Table): string =>
    `${detected.format}\n${columns.map(({ name }) => name).join('\n')}`;
  const match = (table: Table): MatchedColumns => matchHeader(table, reference, choice, needsLabel, separator);
  const byHeader = new Map([[headerOf(reference), match(reference)]]);
  const expected = choice.cells.map((cell) => expectedColumn(reference, cell));
  const names = indicatorNames(reference, choice.indicators ?? []);
  return (table) => {
    const matched = byHeader.get(headerOf(table)) ?? match(table);
    byHeader.set(headerOf(table), matched);
    const indicators = matched.indicators && describeIndicators(table, matched.indicators, names);
    const located = matched.cells.map((column, index) => ({ column, ...expected[index] }));
    return { ...matched, indicators, formats: resolveCellFormats(table, located) };
  };
}

type MatchedColumns = Pick<ColumnRoles, 'label' | 'counted' | 'text' | 'cells'> & Pick<ColumnChoice, 'indicators'>;

/**
 * Some formats have default label and text columns. If either table is of such a format and this one lacks the chosen
 * names, its label and text are chosen independently.
 */
function matchHeader(
  table: Table,
  reference: Table,
  choice: ColumnChoice,
  needsLabel: boolean,
  separator?: string,
): MatchedColumns {
  const cells = choice.cells.map(({ column }) => matchColumn(table, reference, column, 'columns'));
  const hasAll = (columns: readonly number[]): boolean =>
    columns.every((column) => columnsNamed(table, reference.columns[column].name).length > 0);
  const choosesIndependently = (columns: readonly number[]): boolean =>
    table !== reference && (table.defaultColumns ?? reference.defaultColumns) !== undefined && !hasAll(columns);
  let label: number | undefined;
  if (needsLabel && choice.label !== undefined) {
    label = choosesIndependently([choice.label])
      ? chooseLabel(table, [])
      : matchColumn(table, reference, choice.label, 'label');
  }
  const text = choosesIndependently(choice.text)
    ? chooseText(table, undefined, [label])
    : choice.text.map((column) => matchColumn(table, reference, column, 'text'));
  const indicators =
    label === undefined
      ? undefined
      : choice.indicators?.map((column) => matchColumn(table, reference, column, 'label'));
  return { label, indicators, counted: countedRows(table, separator, indicators ? undefined : label), text, cells };
}

/** The indices of a row's text columns, and of its other feature columns (cells) in the order of the schema. */
export interface FeatureColumns {
  readonly text: readonly number[];
  readonly cells: readonly number[];
  readonly formats: CellFormats;
}

/** Where a table's rows have their group or their time. */
export interface SplitRoles {
  /** The column that keeps rows together in a split. */
  readonly group?: number;
  /** A regular expression for the part of that column's value that is the group, if not all of it is. */
  readonly groupPrefix?: string;
  /** In place of a column: the group of all the table's rows, from its path. */
  readonly groupOfTable?: string;
  /** The column that orders the rows. With `keepsUndated`, a row with no time is trained on, and not rejected. */
  readonly time?: { readonly column: number; readonly type: CellColumn; readonly keepsUndated?: boolean };
}
