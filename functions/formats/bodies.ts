import type { Body } from './chunks';
import type { Dialect } from './delimited/record-scanner';
import type { DocumentOptions } from './documents/parse-document';
import type { LineSyntax } from './lines/line-syntax';
import type { KeyPath } from './nested-values';
import type { Conversion } from './parquet-columns';
import type { RejectReason } from './rows';
import type { TextBody } from './text/read-text';

export interface DelimitedBody extends TextBody, Dialect {
  readonly format: 'delimited';
  /** The raw header line. Concatenated files repeat it. */
  readonly header?: string;
  /** The raw line of dashes that an SQL client put under the header. */
  readonly rule?: string;
  /** Lines that open with `# ` are comments. */
  readonly hasComments?: boolean;
  /**
   * What becomes of a quoted field whose lines are rows, if the job does not say. The quotes are text if the writer seems
   * not to quote. Otherwise the field has two meanings.
   */
  readonly runawayQuotes?: 'are text' | 'stop';
  /** The values of the sample's categorical columns, such as labels. */
  readonly commonValues: readonly string[];
}

/** A file with one record on each line. */
export type LinesBody = TextBody &
  LineSyntax & {
    /** The key path of each column in a parsed line. */
    readonly paths: readonly KeyPath[];
  };

/** The rows from `start` up to `end`. */
export interface ParquetBody extends Body {
  readonly format: 'parquet';
  readonly paths: readonly KeyPath[];
  readonly conversions: readonly Conversion[];
  /** A hash of the schema, equal for files whose columns have the same names and types. */
  readonly schema: string;
}

/** The records that the survey found not to be data, such as totals, by their offsets. */
export type NonDataRows = readonly (readonly [offset: number, reason: RejectReason])[];

export type TableBody = (DelimitedBody | LinesBody | ParquetBody | DocumentsBody | MailboxBody) & {
  readonly nonDataRows?: NonDataRows;
};

export interface DocumentColumns extends Body {
  readonly options: DocumentOptions;
  /** PATH_COLUMNS, then fields of the documents. */
  readonly names: readonly string[];
  /** How many folders are above the one that the `top folder` column names. */
  readonly depth: number;
}

/** Many small files. They are listed in scratch, to keep the list out of every receipt and wave. */
export interface DocumentsBody extends DocumentColumns {
  readonly format: 'documents';
  readonly listKey: string;
}

/** An mbox file that is large enough to be split into chunks. */
export interface MailboxBody extends DocumentColumns {
  readonly format: 'mbox';
}
