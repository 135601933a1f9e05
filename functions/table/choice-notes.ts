import type { DecimalSeparator } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { quoteList } from '../messages/phrases';
import { inferDecimalMarks } from './cell-formats';
import type { ColumnChoice } from './column-choice';
import { referenceTo } from './column-lookup';
import { trainingOrder } from './date-orders';
import type { TypedColumn } from './feature-columns';
import type { ReadingJob } from './job-settings';
import { recurs } from './recurrence';
import type { SurveyedSource } from './sources';
import { findToolColumns } from './tool-columns';

/** A source's columns, profiled over all its tables, and those that were chosen. Each table is matched against it. */
export interface ReferenceTable {
  readonly table: Table;
  readonly choice: ColumnChoice;
  /** If the labels are joined: the first file of them, and their column in it. */
  readonly labelFile?: { readonly table: Table; readonly label: number };
}

const TYPE_NAMES = {
  number: 'numbers',
  date: 'dates or times',
  duration: 'durations',
  vector: 'lists of numbers',
  category: 'categories',
};
const SKIP_REASONS = [
  ['ids', 'looking like an id; --columns takes any column'],
  ['relatives', 'coming with the label, which new rows lack; --columns takes any column'],
  ['people', "holding people's names; --columns takes any column"],
  ['empty', 'being empty in every sampled row; to use one, give it a "type" in "columns"'],
] as const;
const ORDER_NAMES = { dmy: 'day', mdy: 'month', ymd: 'year' };

/** Tells the user what was inferred about the columns, and which were not used, so that they can check it. */
export function describeChoice(
  job: ReadingJob,
  { settings }: SurveyedSource,
  { table, choice }: ReferenceTable,
  includesTableName: boolean,
): string[] {
  const note = (columns: readonly number[], write: (names: string, noun: string) => string): string[] => {
    const names = quoteList(
      columns.map((column) => referenceTo(table, column)),
      12,
    );
    return columns.length > 0 ? [write(names, columns.length > 1 ? 'columns' : 'column')] : [];
  };
  const took = (columns: readonly number[], role: string): string[] =>
    note(columns, (names, noun) => `Took ${noun} ${names}${includesTableName ? ` of ${table.name}` : ''} as ${role}.`);
  const stated = new Set(job.columns?.flatMap((item) => (typeof item === 'object' && item.type ? item.name : [])));
  const inferredCells = choice.cells.filter(({ name }) => !stated.has(name));
  const inferred = (matches: (cell: TypedColumn) => unknown): number[] =>
    inferredCells.filter(matches).map(({ column }) => column);
  const highCardinality = inferred(({ type, column }) => {
    const { distinct, values } = table.columns[column];
    return type === 'category' && distinct > Math.max(50, values / 2) && !recurs(table.columns[column]);
  });
  const isLabelInferred = settings.label === undefined && choice.label !== undefined && !settings.labels;
  const tool = findToolColumns(table, job.labelSeparator, choice.label);
  const decimalMarks = inferDecimalMarks(table);
  const { unused = [] } = choice.skipped;
  return [
    ...(tool ? [`Read ${table.name} as a ${tool.name} export.`] : []),
    ...note(
      tool?.counted ? [tool.counted.column] : [],
      (name) => `A row has a label only if its ${name} is ${tool?.counted?.value.replace('|', ' or ')}.`,
    ),
    ...took(
      isLabelInferred ? (choice.indicators ?? [choice.label as number]) : [],
      choice.indicators ? 'the labels' : 'the label',
    ),
    ...took(settings.text === undefined ? choice.text : [], 'the text'),
    ...Object.entries(TYPE_NAMES).flatMap(([wanted, role]) =>
      took(
        inferred(({ type }) => type === wanted),
        role,
      ),
    ),
    ...note(
      inferred(({ oneHot }) => oneHot),
      (names) => `The values of ${names} repeat, so they are categories as well.`,
    ),
    ...note(
      inferred(({ mixed }) => mixed),
      (names) => `The words among the values of ${names} are categories.`,
    ),
    ...SKIP_REASONS.flatMap(([key, reason]) =>
      note(choice.skipped[key] ?? [], (names) => `Skipped ${names} for ${reason}.`),
    ),
    ...note(
      unused,
      (names, noun) =>
        `Did not use the ${noun} ${names}; ${job.columns ? 'add "*" to --columns' : "add --columns '*'"} to use every column.`,
    ),
    ...note(highCardinality, (names) => `Most values of ${names} differ, so they make poor categories.`),
    ...choice.cells.flatMap((cell) => formatNotes(table, cell, decimalMarks[cell.column])),
  ];
}

function formatNotes(table: Table, { type, decimal, format, column }: TypedColumn, mark: DecimalSeparator): string[] {
  const profile = table.columns[column];
  const name = quoteList([referenceTo(table, column)], 1);
  const unitSymbol = type === 'number' && profile.notation?.unitSymbol;
  if (unitSymbol) return [`Read column ${name} as numbers of "${unitSymbol}".`];
  const order = trainingOrder(profile, table.columns);
  if (type === 'date' && order && !format)
    return [
      `Read the dates of column ${name} with the ${ORDER_NAMES[order]} first; "format" in "columns" changes that.`,
    ];
  if (type !== 'number' || decimal || profile.decimal || !profile.ambiguous) return [];
  const isComma = mark === ',';
  return isComma || profile.ambiguous.includes(',')
    ? [
        `Read "${profile.ambiguous}" in column ${name} with a decimal ${isComma ? 'comma' : 'point'}; "decimal" in "columns" changes that.`,
      ]
    : [];
}
