import { isCategorical, isFreeText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { LABELLING_TOOLS, type LabellingTool } from '../formats/labelling-tools';
import { LIST_SEPARATOR } from '../formats/rows';

/** A row has a label only if the whole of this column's value matches this regular expression. */
export interface CountedRows {
  readonly column: number;
  readonly value: string;
}

/** What the columns of a labelling tool's export are. */
export interface ToolColumns {
  readonly name: string;
  /** There are several if the tool asked several questions, and none if it does not say which column is the label. */
  readonly labels: readonly number[];
  readonly text?: readonly number[];
  /** Those that new rows do not have. */
  readonly metadata: readonly number[];
  readonly counted?: CountedRows;
}

/** Recognises an export. `separator` is what the job has between a row's labels, and `label` is known if it was chosen. */
export function findToolColumns(table: Table, separator?: string, label?: number): ToolColumns | undefined {
  const matches = LABELLING_TOOLS.filter((tool) => (tool.separator ?? separator) === separator).flatMap(
    (tool) => matchTool(table, tool) ?? [],
  );
  const isLabel = (column: number): boolean =>
    label === undefined ? table.columns[column].levels?.length !== 1 : column === label;
  return matches.find(({ labels }) => labels.some(isLabel)) ?? matches[0];
}

function matchTool({ columns, firstRows }: Table, tool: LabellingTool): ToolColumns | undefined {
  const where = (test: (column: number) => unknown): number[] => [...columns.keys()].filter(test);
  const named = (pattern?: RegExp): number[] => where((column) => pattern?.test(columns[column].name ?? ''));
  if (!tool.signature.every((pattern) => named(pattern).length > 0)) return undefined;
  const counted = tool.counts && { column: named(tool.counts.column)[0], value: tool.counts.value };
  if (counted && !columns[counted.column].levels?.every((level) => tool.counts?.among.includes(level)))
    return undefined;
  const isProse = (column: number): boolean =>
    isFreeText(columns[column]) &&
    !isCategorical(columns[column]) &&
    !firstRows.some((cells) => /^[[{]"/.test(cells[column]) || cells[column]?.includes(LIST_SEPARATOR));
  const groups = tool.labels.map((pattern) =>
    named(pattern).filter((column) => columns[column].values > 0 && !isProse(column)),
  );
  // Ground Truth has each label's code in a column named for the job.
  const jobs = groups.flat().map((column) => columns[column].name?.split('-metadata.')[0]);
  const metadata = [
    ...where((column) => jobs.includes(columns[column].name)),
    ...groups.flat(),
    ...named(tool.metadata),
  ];
  const text = [named(tool.text), where(isProse)]
    .map((group) => group.filter((column) => !metadata.includes(column)))
    .find(({ length }) => length > 0);
  return { name: tool.name, labels: groups.find(({ length }) => length > 0) ?? [], text, metadata, counted };
}

/** In an export, a row with an empty label has not been labelled yet, unless the tool says which rows have been. */
export function countedRows(table: Table, separator?: string, label?: number): CountedRows | undefined {
  const tool = findToolColumns(table, separator, label);
  return tool && label !== undefined ? (tool.counted ?? { column: label, value: '.+' }) : undefined;
}
