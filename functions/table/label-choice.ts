import { CONVENTIONAL_NAMES, normaliseName } from '../formats/column-names';
import { isCategorical, isText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { without } from '../math/grouping';
import { InputError } from '../messages/errors';
import { ambiguousColumnError, type ColumnReference, columnsExcept, columnsNamed, findColumn } from './column-lookup';
import { inferValueType, isIdLike } from './column-types';
import { assertIndicators, indicatorRun, isIndicator } from './indicator-columns';
import { labelFamily, siblingIndicators, wordsOf } from './label-relatives';
import type { ToolColumns } from './tool-columns';

/** What a job says about its label. */
export interface RequestedLabel {
  /** Several columns each say whether a row has one label. */
  readonly label?: ColumnReference | readonly ColumnReference[];
  /** The label is a number. */
  readonly regression?: boolean;
  readonly multiLabel?: boolean;
  readonly labelSeparator?: string;
}

/** Conventional names for a label that are as often the name of a feature. */
const FEATURE_NAMES = ['category', 'class', 'topic', 'intent', 'sentiment', 'polarity'];
/** Names that suggest an outcome, but not so surely that the column is taken without asking. */
const OUTCOME_NAME =
  /^(y|outcome|result|response|verdict|diagnosis|survived|churn(ed)?|fraud|spam|default(ed)?|approved|converted|clicked|exited|attrition|(is|has|was|will|did) .+|.+ (label|target|outcome))$/;

/** Folders that say when or how rows were written. */
const BOOKKEEPING_PARTITION =
  /(^| )(year|quarter|month|week|day|hour|minute|date|time|dt|ds|ts|part|partition|split|fold|batch|shard|bucket|run|version|id)( |$)/;

/** The columns that a job names as its label. `a,b` is two columns, unless the table has one of that name. */
export function findLabelColumns(table: Table, label: NonNullable<RequestedLabel['label']>): number[] {
  const references = [label]
    .flat()
    .flatMap((reference): ColumnReference[] =>
      typeof reference === 'string' && columnsNamed(table, reference).length === 0 ? reference.split(',') : [reference],
    );
  const columns = [...new Set(references.map((reference) => findColumn(table, reference, 'label')))];
  if (columns.length > 1) assertIndicators(table, columns);
  return columns;
}

/** The label's column, or its indicator columns if there are several. */
export function chooseLabelColumns(
  table: Table,
  requested: RequestedLabel,
  taken: readonly number[],
  tool?: ToolColumns,
): number[] {
  if (requested.label !== undefined) return findLabelColumns(table, requested.label);
  const ofTool = tool?.labels.filter((column) => !taken.includes(column)) ?? [];
  if (ofTool.length > 1) throw ambiguousColumnError(table, ofTool, 'label');
  if (ofTool.length === 1) return ofTool;
  const unavailable = [...taken, ...(tool?.metadata ?? [])];
  const indicators = inferIndicators(table, requested, columnsExcept(table, unavailable));
  return indicators.length > 1 ? indicators : [chooseLabel(table, unavailable, requested.regression)];
}

/** Indicators are the labels if they are named as such, or are all that a text has, or the job expects several. */
function inferIndicators(
  table: Table,
  { regression, multiLabel }: RequestedLabel,
  available: readonly number[],
): number[] {
  const indicators = available.filter((column) => isIndicator(table.columns[column]));
  const last = indicators.at(-1);
  if (regression || multiLabel === false || last === undefined) return [];
  if (byConventionalName(table, available)?.some((column) => !indicators.includes(column))) return [];
  if (available.some((column) => /^(labels?|target|class)$/.test(nameOf(table, column)))) return [];
  const family = labelFamily(table, indicators);
  const hasText = table.columns.some(isText);
  // In a table with no text, `class_first` and `class_second` are as likely a one-hot feature.
  if (family.length > 1 && (multiLabel || hasText || /^(label|target)/.test(wordsOf(table, family[0])))) return family;
  const { siblings, arePlain } = siblingIndicators(table, last, available);
  if (arePlain || (multiLabel && siblings.length > 0)) return [...siblings, last];
  const run = last === lastColumn(table) ? indicatorRun(table, last, available) : [];
  // Labels come last, after any other columns, and a lone outcome among them would be the one label.
  const arePeers =
    without(run, [last, ...siblings]).length === 0 && !run.some((column) => hasOutcomeName(table, column));
  return (multiLabel ? hasText || run.length === indicators.length : arePeers && run.length > 2) ? run : [];
}

/** The only column that could be the label. If several could, it asks, and lists the likeliest first. */
export function chooseLabel(table: Table, taken: readonly number[], isRegression = false): number {
  const available = columnsExcept(table, taken);
  if (available.length === 0)
    throw new InputError(`${table.name} has no column left for the label. Check --label and --text.`);
  const candidates = byConventionalName(table, available) ?? byValues(table, available, isRegression);
  if (candidates.length === 1) return candidates[0];
  const last = lastColumn(table);
  const likelihood = (column: number): number =>
    4 * Number(hasOutcomeName(table, column)) +
    2 * Number(column === last) +
    Number(table.columns[column].distinct === 2);
  const error = ambiguousColumnError(
    table,
    candidates.toSorted((a, b) => likelihood(b) - likelihood(a)),
    'label',
  );
  const mayBeSeveral = candidates.filter((column) => isIndicator(table.columns[column])).length > 1;
  throw mayBeSeveral && table.columns.some(isText)
    ? new InputError(`${error.message} Repeat it if each label has a column.`)
    : error;
}

function byConventionalName(table: Table, available: readonly number[]): number[] | undefined {
  const named = [table.defaultColumns?.label ?? [], ...CONVENTIONAL_NAMES.label]
    .map((names) => available.filter((column) => names.includes(nameOf(table, column))))
    .find(({ length }) => length > 0);
  if (named === undefined || !named.every((column) => FEATURE_NAMES.includes(nameOf(table, column)))) return named;
  // A text's table ends in metadata, such as its source, as often as in a label.
  const mayEndInLabel = !table.columns.some(isText);
  const last = lastColumn(table);
  const rivals = available.filter(
    (column) =>
      (hasOutcomeName(table, column) && isCategorical(table.columns[column])) ||
      (mayEndInLabel && column === last && nameOf(table, named[0]) !== 'class' && couldBeLastLabel(table, column)),
  );
  return [...new Set([...named, ...rivals])];
}

function byValues(table: Table, available: readonly number[], isRegression: boolean): number[] {
  const { columns } = table;
  const last = lastColumn(table);
  const nonText = available.filter((column) => !isText(columns[column]));
  const pool = nonText.length > 0 ? nonText : available;
  const nonEmpty = pool.filter((column) => columns[column].values > 0);
  const suitable = nonEmpty.filter((column) =>
    isRegression
      ? inferValueType(columns[column]) === 'number' && !isIdLike(columns[column])
      : (isCategorical(columns[column]) && columns[column].distinct > 1) ||
        (column === last && couldBeLastLabel(table, column)),
  );
  // Data is often partitioned by its label. Within one file such a column has a single value.
  const partitions = nonEmpty.filter(
    (column) =>
      !isRegression &&
      column >= columns.length - (table.constants?.length ?? 0) &&
      (columns[column].levels?.length ?? 2) > 1 &&
      inferValueType(columns[column]) !== 'date' &&
      !BOOKKEEPING_PARTITION.test(wordsOf(table, column)),
  );
  const candidates = [...new Set([...suitable, ...partitions])];
  const outcomes = candidates.filter((column) => hasOutcomeName(table, column));
  if (partitions.length > 0 && outcomes.length === 1) return outcomes;
  return [candidates, nonEmpty, pool].find(({ length }) => length > 0) as number[];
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
  return OUTCOME_NAME.test(wordsOf(table, column));
}

function nameOf({ columns }: Table, column: number): string {
  return normaliseName(columns[column].name ?? '');
}
