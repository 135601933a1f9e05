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
