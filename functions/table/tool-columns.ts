import { isCategorical, isText } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { LABELLING_TOOLS } from '../formats/labelling-tools';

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
  readonly text: readonly number[];
  /** Those that new rows do not have. */
  readonly metadata: readonly number[];
  readonly counted?: CountedRows;
}

/** Recognises an export. `separator` is what the job has between a row's labels. */
export function findToolColumns({ columns }: Table, separator?: string): ToolColumns | undefined {
  const named = (pattern?: RegExp): number[] =>
    pattern ? [...columns.keys()].filter((column) => pattern.test(columns[column].name ?? '')) : [];
  const matches = LABELLING_TOOLS.flatMap((tool) => {
    if (!tool.signature.every((pattern) => named(pattern).length > 0)) return [];
    if (tool.separator !== undefined && tool.separator !== separator) return [];
    const counted = tool.counts && { column: named(tool.counts.column)[0], value: tool.counts.value };
    if (counted && !columns[counted.column].levels?.includes('accept')) return [];
    const isProse = (column: number): boolean => isText(columns[column]) && !isCategorical(columns[column]);
    const labels = tool.labels
      .map((pattern) => named(pattern).filter((column) => columns[column].values > 0 && !isProse(column)))
      .find(({ length }) => length > 0);
    // Ground Truth has each label's code in a column named for the job.
    const codes = (labels ?? []).map((column) => columns[column].name?.split('-metadata.')[0]);
    const metadata = [...columns.keys()].filter((column) => codes.includes(columns[column].name));
    return {
      name: tool.name,
      labels: labels ?? [],
      text: named(tool.text).filter((column) => !labels?.includes(column)),
      metadata: [...new Set([...(labels ?? []), ...metadata, ...named(tool.metadata)])],
      counted,
    };
  });
  return matches.find(({ labels }) => labels.some((column) => columns[column].levels?.length !== 1)) ?? matches[0];
}

/** In an export, a row with an empty label has not been labelled yet, unless the tool says which rows have been. */
export function countedRows(tool: ToolColumns | undefined, label: number | undefined): CountedRows | undefined {
  return tool && label !== undefined ? (tool.counted ?? { column: label, value: '.+' }) : undefined;
}
