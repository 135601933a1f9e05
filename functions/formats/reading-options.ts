import type { Stores } from '../engine/stage';
import type { ColumnProfiler } from './column-profile';
import type { Dialect } from './delimited/record-scanner';

/** The formats that a job can specify. Parquet, xlsx, archives and compression are recognised by their magic bytes. */
export const FORMATS = ['delimited', 'json', 'fasttext', 'libsvm', 'lines', 'documents', 'mail'] as const;

/** Ctrl-A, which Hive and Athena write between fields. */
export const HIVE_DELIMITER = '\x01';

/** The reading options that a job can set. They are listed here so that a task need not load the job's schema. */
export const LAYOUT_FIELDS = [
  'format',
  'encoding',
  'delimiter',
  'quoting',
  'multiline',
  'header',
  'skipLines',
  'keepTotals',
] as const;

/** How to read the job's files. Any layout option that is not set is detected. */
export interface ReadingOptions {
  readonly format?: (typeof FORMATS)[number];
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly quoting?: Dialect['quoting'];
  readonly multiline?: boolean;
  readonly header?: boolean;
  /** Lines to skip before the header, or before the first row. */
  readonly skipLines?: number;
  /** Rows that are totals of other rows are data. */
  readonly keepTotals?: boolean;
  /** JSON records gain keys for the texts and labels that a labelling tool keeps inside lists. */
  readonly extractsLabels?: boolean;
  /** No label is needed, so a file may have a single column. */
  readonly mayBeOneColumn?: boolean;
  /**
   * Column names can only come from a header, so a first row that looks like names is taken as one, even with no
   * categorical or numeric column under it.
   */
  readonly expectsHeader?: boolean;
  /**
   * The layout of a model's training input, which settles what the file alone leaves in doubt. `widths` are its column
   * counts, with and without the label.
   */
  readonly modelLayout?: { readonly widths: readonly number[]; readonly hasHeader: boolean };
  /** DuckDB will read the Parquet files. It takes whole row groups and top-level columns, and needs no sample. */
  readonly readsRowGroups?: boolean;
  /** Column names that the job mentions. */
  readonly names: readonly string[];
}

export interface DetectionOptions extends ReadingOptions {
  readonly profileColumn: ColumnProfiler;
}

/** Everything that detection needs to open a file. */
export interface SurveyContext {
  readonly stores: Stores;
  readonly options: DetectionOptions;
  readonly chunkSize: number;
  /** The job's input address, which may point inside an archive. */
  readonly input: string;
  /** A scratch folder that no other survey writes to. */
  readonly scratchKey: string;
}

/** The columns that a job uses, for projection pushdown. A reader may leave the others empty. */
export interface ColumnSelection {
  /** The indices of the selected columns. */
  readonly wanted: readonly number[];
  /** The last column is free text, so surplus fields are part of that text, which has unquoted delimiters in it. */
  readonly endsInText: boolean;
  /** For SQL and users' functions: a JSON array stays JSON. */
  readonly isLiteral?: boolean;
  /** The values of the columns that come from the file's path. See `Table.constants`. */
  readonly constants?: readonly string[];
}
