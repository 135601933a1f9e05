import type { CellFormat } from '../../table/cell-formats';
import type { ScannedColumn } from '../plan';

/** How the scan is to treat a column's text. */
export interface TextOptions {
  /** No marker is NULL and no value is converted, so a column that has either is VARCHAR. */
  readonly isAsWritten?: boolean;
  /** White space around a value is kept. */
  readonly keepsPadding?: boolean;
  /** How a Parquet column's strings are written. The survey finds that for other formats. */
  readonly format?: CellFormat;
}

export interface TypedColumn extends ScannedColumn, TextOptions {
  /** Whether the job declares its type. A declared type is never widened. */
  readonly isDeclared: boolean;
}

/** Values of `type` were found in a column whose current type cannot hold them. */
export interface TypeMismatch {
  readonly position: number;
  readonly type: string;
  /** An example, if the values were read from text. */
  readonly value?: string;
}

/** An example of a value that the query does not see as it is written. */
export interface Conversion {
  readonly position: number;
  /** Absent for Parquet's strings that only needed a cast. */
  readonly value?: string;
  /** What it became. It is empty for a marker, which became NULL. */
  readonly text?: string;
}
