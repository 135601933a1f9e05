import type { Arena } from '../wasm/arena';

/** The record being read. Its fields are spans of UTF-8 in `bytes`, and the next record overwrites them. */
export interface Row {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** Resolves a field's escapes, in place. Until then its span holds the text as it is in the file. */
  unescape(field: number): void;
  /** A field's value, without changing the row. */
  text(field: number): string;
  /** The whole record as it is in the file. Call it before any `unescape`. */
  raw(): string;
}

/** Joins the items of a list into one field. The tokeniser treats it as a space. */
export const LIST_SEPARATOR = '\x1f';

/** Why a row was rejected. Malformed rows can fail a run; the others never do. */
export const REJECT_REASONS = {
  'no label': { malformed: false },
  'no text': { malformed: false },
  'no id': { malformed: false },
  'no time': { malformed: false },
  'copy of another row': { malformed: false },
  'repeated header': { malformed: false },
  'extra header': { malformed: false },
  total: { malformed: false },
  footer: { malformed: false },
  'conflicting labels': { malformed: false },
  'label mapped to null': { malformed: false },
  'class too small': { malformed: false },
  'missing value': { malformed: false },
  'out of range': { malformed: false },
  'label is not a number': { malformed: true },
  'several labels': { malformed: true },
  'too few fields': { malformed: true },
  'too many fields': { malformed: true },
  'invalid JSON': { malformed: true },
  'invalid index:value pairs': { malformed: true },
  'invalid MIME': { malformed: true },
  'binary content': { malformed: true },
  'undecodable label': { malformed: true },
  'too long': { malformed: true },
} as const;
export type RejectReason = keyof typeof REJECT_REASONS;

/** Problems that do not reject a row, each with its message for the user. */
export const ROW_WARNINGS = {
  strayQuote: 'a quote that does not enclose a whole field was read as plain text',
  swallowedRows: 'a quoted field takes in a line that looks like a row; if it is one, add --no-multiline',
  surplusFields: 'fields past the last column were read as part of its text',
  notANumber: 'a value in a column of numbers is not one, and was taken as missing; "columns" sets a type',
  notADate:
    'a value in a column of dates, times or durations is not one, and was taken as missing; "columns" sets a type or a format',
  wrongLength:
    "a list of numbers is not of its column's length, so absent items were taken as missing, and surplus ones left out",
  brokenBytes: "bytes that are not valid in the file's encoding were skipped; --encoding names another",
  mixedEncodings:
    'text that looks like UTF-8 was read in the code page of the rest of its file; save it all in one encoding',
  guessedEncoding: 'text that is not UTF-8 was read in the code page that fits it best; --encoding changes that',
} as const;
export type RowWarning = keyof typeof ROW_WARNINGS;

/** A 0-based position within the piece being read or, for a piece of many files, a file name and a 1-based position. */
export type RowPosition = number | readonly [file: string, position: number];

/** A run of simple records, as their bytes and their index (delimited/record-index.ts) in an arena. */
export interface IndexedRecords {
  readonly bytes: Uint8Array;
  readonly index: Int32Array;
  readonly count: number;
}

/** Takes records without a call for each. It must leave any that it would not accept as they are. */
export interface BulkSink {
  readonly arena: Arena;
  /** Returns how many it took, from the first. */
  take(records: IndexedRecords): number;
}

/** Receives the rows, rejections and warnings that a reader produces. */
export interface RowSink {
  /** `offset` tells apart the identical rows of a file. Unlike `position`, it does not depend on how the file is cut. */
  row(row: Row, position: RowPosition, offset: number): void;
  /** A line format's record as it was parsed, before its row. */
  record?(record: object): void;
  /** A line with no values, which is not a row. Only output that is matched to its input by position needs these. */
  blank?(): void;
  /** For a file of `width` fields. `mayBeHeader` says whether a row with some value in it could be a repeated header. */
  inBulk?(width: number, mayBeHeader: (value: string) => boolean): BulkSink | undefined;
  /** A text file's reader gives the `offset` too. */
  reject(reason: RejectReason, position: RowPosition, raw: string, offset?: number): void;
  warn(warning: RowWarning, position: RowPosition): void;
}

/** A row that copies its values into a reusable buffer, for formats whose values are not spans of the file. */
export class BuiltRow implements Row {
  bytes = Buffer.allocUnsafeSlow(4096);
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  raw: () => string = () => '';

  /** Fields that are not `wanted` stay empty. */
  constructor(
    width: number,
    private readonly wanted: readonly number[],
  ) {
    this.starts = new Int32Array(width);
    this.ends = new Int32Array(width);
  }

  fill(fieldValue: (field: number) => string, raw: () => string): this {
    let length = 0;
    for (const field of this.wanted) {
      const value = fieldValue(field);
      const maxEnd = length + 3 * value.length;
      if (maxEnd > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * maxEnd);
      this.starts[field] = length;
      length += this.bytes.write(value, length);
      this.ends[field] = length;
    }
    this.raw = raw;
    return this;
  }

  unescape(): void {}

  text(field: number): string {
    return this.bytes.toString('utf8', this.starts[field], this.ends[field]);
  }
}

/** Whether the field holds only white space, ASCII or Unicode. */
export function isBlank(row: Row, field: number): boolean {
  const { bytes, starts, ends } = row;
  for (let offset = starts[field]; offset < ends[field]; offset++) {
    if (bytes[offset] > 0x20)
      return bytes[offset] >= 0xc2 && ends[field] - offset < 16 && row.text(field).trim() === '';
  }
  return true;
}

export function decodeUtf8(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start).toString();
}

/** A sink that has no use for what is not a row. */
export function rowsOnly(row: RowSink['row']): RowSink {
  return { row, reject() {}, warn() {} };
}
