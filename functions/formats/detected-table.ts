import { truncate } from '../messages/phrases';
import type { TableBody } from './bodies';
import type { ColumnProfile } from './column-profile';

/** A file, a sheet or a folder of documents, seen as rows and columns. */
export interface Table {
  readonly name: string;
  /** The detected format and dialect, keyed by the names of the options that override them. */
  readonly detected: Readonly<Record<string, string | number | boolean>>;
  readonly columns: readonly ColumnProfile[];
  /** The values of the last columns, which come from the file's path and not from its records. */
  readonly constants?: readonly string[];
  /** The label and text columns that the format itself implies. If there are several labels, each is a candidate. */
  readonly defaultColumns?: { readonly label: readonly string[]; readonly text: readonly string[] };
  readonly firstRows: readonly (readonly string[])[];
  readonly bodies: readonly TableBody[];
  /** The first row was taken as a header on heuristics alone, with no known column name in it. */
  readonly isHeaderGuessed?: boolean;
  /** What detection guessed, for the user to check. */
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
}

export const MAX_TABLES_SHOWN = 10;
const PREVIEW_ROWS = 5;
const MAX_PREVIEW_CELL_LENGTH = 80;

export function previewRows(rows: readonly (readonly string[])[]): string[][] {
  return rows.slice(0, PREVIEW_ROWS).map((cells) => cells.map((cell) => truncate(cell, MAX_PREVIEW_CELL_LENGTH)));
}
