import type { CellColumn } from './column-types';

/** Where a table's rows have their group or their time. */
export interface SplitRoles {
  /** The column that keeps rows together in a split. */
  readonly group?: number;
  /** A regular expression for the part of that column's value that is the group, if not all of it is. */
  readonly groupPrefix?: string;
  /** In place of a column: the group of all the table's rows, from its path. */
  readonly groupOfTable?: string;
  readonly time?: TimeRole;
}

/** The column that orders the rows. */
export interface TimeRole {
  readonly column: number;
  readonly type: CellColumn;
  /** A row with no time is trained on, and not rejected. */
  readonly keepsUndated?: boolean;
}
