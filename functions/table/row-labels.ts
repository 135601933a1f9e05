import { LIST_SEPARATOR, type Row } from '../formats/rows';
import { type Indicators, readIndicator } from './indicator-columns';
import { splitLabels } from './label-sets';
import type { CountedRows } from './tool-columns';

/** Where a table's rows have their labels. */
export interface LabelRoles {
  /** With `indicators`, the first of them. */
  readonly label?: number;
  readonly indicators?: Indicators;
  /** The label is a list with a 0 or a 1 for each label, whose name is its position from 0. */
  readonly isMultiHot?: boolean;
  readonly counted?: CountedRows;
  /** The spellings that are classes of their own, though they differ from another only in case. */
  readonly casedLabels?: readonly string[];
}

export function labelColumns({ label, indicators, counted }: LabelRoles): number[] {
  return [label, ...(indicators?.columns ?? []), counted?.column].filter((column) => column !== undefined);
}

/** Whether a row's label is simply the text of its label field. */
export function isPlainLabel({ indicators, isMultiHot, counted }: LabelRoles): boolean {
  return !indicators && !isMultiHot && !counted;
}

/** Returns a function that gives a row's label as one cell would hold it, or undefined if the row is unlabelled. */
export function labelCellReader(roles: LabelRoles): (row: Row) => string | undefined {
  const { label, indicators, isMultiHot, counted } = roles;
  const countedValue = counted && new RegExp(`^(?:${counted.value})$`, 's');
  return (row) => {
    if (label === undefined || (counted && !countedValue?.test(row.text(counted.column).trim()))) return undefined;
    if (!indicators && !isMultiHot) return row.text(label).trim();
    const cells = indicators?.columns.map((column) => row.text(column).trim()) ?? splitLabels(row.text(label));
    if (!indicators?.isBlankNo && cells.every((cell) => cell === '')) return undefined;
    const answers = cells.map((cell) => cell !== '' && readIndicator(cell));
    if (answers.includes(undefined)) return undefined;
    return answers.flatMap((isYes, index) => (isYes ? (indicators?.names[index] ?? index) : [])).join(LIST_SEPARATOR);
  };
}
