import type { Arena } from '../../wasm/arena';
import { asBuffer } from '../input-files';
import { MAX_RECORD_BYTES } from '../limits';
import { decodeUtf8, type Row } from '../rows';
import { NEED_MORE, TOO_LONG } from '../text/read-text';
import type { Newline } from '../text/text-window';
import { escapedByte, findUnescapedSeparator, isEscapable } from './escapes';
import { ESCAPED, PLAIN, PLAIN_ESCAPED, QUOTED, RECORD_HEADER_ITEMS } from './generated/constants';
import { RecordIndex } from './record-index';

export interface Dialect {
  /** One ASCII character. */
  readonly delimiter: string;
  /** How a quote is escaped inside a quoted field. `single` fields are in apostrophes. With `none`, quotes are ordinary characters. */
  readonly quoting: 'double' | 'single' | 'backslash' | 'none';
  /** In any field, a backslash escapes a delimiter, a line end or a backslash, as in MySQL's and Postgres' text. */
  readonly escapesSeparators?: boolean;
  /** The delimiter is a space, and a run of spaces counts as one, or as none at either end of a line. */
  readonly mergesSpaces?: boolean;
  readonly newline: Newline;
  /** A quoted field may contain line breaks. */
  readonly multiline: boolean;
  /** Converted from a worksheet: a record counts as one row however many lines it has, and ends at its last value. */
  readonly isSheet: boolean;
}

/** The field is not enclosed in a well-formed pair of quotes. */
const NOT_QUOTED = -3;
const MAX_CACHED_RECORD_BYTES = 512;

const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const BACKSLASH = 0x5c;
const NO_BYTE = -1;

// The syntax of unquoted fields. The scan tests it for each field, and a small integer is the cheapest to test.
const STANDARD = 0;
const MERGED_SPACES = 1;
const ESCAPED_SEPARATORS = 2;

/**
 * A zero-copy scanner for delimited records in the syntax of RFC 4180. As an extension, a field that starts with a
 * quote but does not end with one is scanned again as plain text, so a stray quote cannot swallow the rows after it.
 * The result of `scan` depends only on where it starts, which is why chunks can be verified by their boundaries alone.
 */
export class RecordScanner implements Row {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** The number of fields in the record. Those beyond the scanner's capacity are counted but have no span. */
  fieldCount = 0;
  /** The number of fields, not counting trailing empty ones. */
  filledCount = 0;
  /** The number of line breaks in the record, including the one that ends it. */
  lines = 0;
  strayQuote = false;
  start = 0;
  /** Where the record's text ends, before its line break. */
  end = 0;
  private readonly kinds: Uint8Array;
  private readonly delimiter: number;
  private readonly newline: number;
  private readonly quote: number;
  private readonly escape: number;
  private readonly syntax: number;
  /** The byte that may pad a quoted field, which is a space unless each one ends a field. */
  private readonly padding: number;
  /** The position of the closing quote that `findQuotedFieldEnd` last found. */
  private closingQuote = 0;
  /** The kind of field that `findQuotedFieldEnd` last found. */
  private kind = PLAIN;
  /** The decoded record, cached if it is short. If it is ASCII, slicing it is faster than decoding each field. */
  private decodedRecord?: string;
  private index?: RecordIndex;
  private multiline: boolean;

  /** `isFinal` says that the file ends where `bytes` does. */
  constructor(
    readonly bytes: Uint8Array,
    private readonly isFinal: boolean,
    private readonly dialect: Dialect,
    capacity: number,
  ) {
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
    this.kinds = new Uint8Array(capacity);
    this.delimiter = dialect.delimiter.charCodeAt(0);
    this.newline = dialect.newline.charCodeAt(0);
    const { quoting } = dialect;
    this.multiline = dialect.multiline;
    this.quote = quoting === 'none' ? NO_BYTE : quoting === 'single' ? APOSTROPHE : QUOTE;
    this.escape = quoting === 'backslash' || quoting === 'single' || dialect.escapesSeparators ? BACKSLASH : NO_BYTE;
    this.syntax = dialect.mergesSpaces ? MERGED_SPACES : STANDARD;
    if (dialect.escapesSeparators) this.syntax = ESCAPED_SEPARATORS;
    this.padding = this.delimiter === SPACE && !dialect.mergesSpaces ? NO_BYTE : SPACE;
  }

  /** Speeds up a long read, in which positions only advance. Some syntaxes have no index. */
  useIndex(arena: Arena): RecordIndex | undefined {
    const { bytes, delimiter, newline, quote, starts } = this;
    if (this.syntax === STANDARD && this.escape === NO_BYTE && delimiter !== SPACE)
      this.index = new RecordIndex(
        bytes,
        { delimiter, newline, hasQuotes: quote !== NO_BYTE, width: starts.length },
        arena,
      );
    return this.index;
  }

  /** Scans the record at `position`. Returns the position of the next record, NEED_MORE or TOO_LONG. */
  scan(position: number): number {
    this.start = position;
    this.fieldCount = 0;
    this.filledCount = 0;
    this.lines = 0;
    this.strayQuote = false;
    this.decodedRecord = undefined;
    const offset = this.index ? this.index.find(position) : -1;
    return offset < 0 ? this.scanFields(position) : this.takeIndexed(this.index as RecordIndex, offset);
  }

  /** Like `scan`, but a quote that is still open at the end of the line is text. */
  scanOneLine(position: number): number {
    this.multiline = false;
    const next = this.scan(position);
    this.multiline = this.dialect.multiline;
    return next;
  }

  /** Like `scan`, but assumes `position` is inside a quoted field. Returns NEED_MORE if it does not close properly. */
  scanFromInsideQuotes(position: number): number {
    // Most chunks of numbers have no quote at all, which a native search finds out far sooner.
    if (!asBuffer(this.bytes).includes(this.quote, position)) return NEED_MORE;
    this.start = position;
    const after = this.findQuotedFieldEnd(position);
    return after < 0 ? NEED_MORE : this.scanFields(after);
  }

  isQuoted(field: number): boolean {
    return this.kinds[field] === QUOTED || this.kinds[field] === ESCAPED;
  }

  unescape(field: number): void {
    if (this.kinds[field] < ESCAPED) return;
    const end = this.writeUnescaped(field, this.bytes, this.starts[field]);
    // Overwriting the leftover bytes with spaces keeps the record valid UTF-8.
    this.bytes.fill(SPACE, end, this.ends[field]);
    this.ends[field] = end;
    this.kinds[field] = this.kinds[field] === ESCAPED ? QUOTED : PLAIN;
    this.decodedRecord = undefined;
  }

  text(field: number): string {
    if (this.kinds[field] >= ESCAPED) {
      const value = Buffer.allocUnsafe(this.ends[field] - this.starts[field]);
      return value.toString('utf8', 0, this.writeUnescaped(field, value, 0));
    }
    const { start, end } = this;
    this.decodedRecord ??= end - start <= MAX_CACHED_RECORD_BYTES ? this.raw() : '';
    return this.decodedRecord.length === end - start
      ? this.decodedRecord.substring(this.starts[field] - start, this.ends[field] - start)
      : decodeUtf8(this.bytes, this.starts[field], this.ends[field]);
  }

  /** Appends empty fields until the record has `width` of them. */
  pad(width: number): void {
    while (this.fieldCount < width) this.addField(this.end, this.end, PLAIN);
  }

  raw(): string {
    return decodeUtf8(this.bytes, this.start, this.end);
  }

  private takeIndexed({ items, blockStart }: RecordIndex, offset: number): number {
    const { starts, ends, kinds } = this;
    for (let field = 0, item = offset + RECORD_HEADER_ITEMS; field < starts.length; field++) {
      starts[field] = blockStart + items[item++];
      ends[field] = blockStart + items[item++];
      kinds[field] = items[item++];
    }
    this.end = blockStart + items[offset + 1];
    this.filledCount = items[offset + 2];
    this.fieldCount = starts.length;
    this.lines = 1;
    return blockStart + items[offset];
  }

  private scanFields(recordStart: number): number {
    const { bytes, delimiter, newline, padding, syntax } = this;
    const { length } = bytes;
    for (let position = recordStart; ; position++) {
      let start = position;
      while (position < length && bytes[position] === padding) position++;
      let after = NOT_QUOTED;
      if (position < length && bytes[position] === this.quote) {
        after = this.findQuotedFieldEnd(position + 1);
        if (after === NOT_QUOTED) this.strayQuote ||= position === start || syntax === MERGED_SPACES;
        else if (after < 0) return after;
      }
      if (after === NOT_QUOTED) {
        position =
          syntax === ESCAPED_SEPARATORS
            ? findUnescapedSeparator(bytes, position, delimiter, newline)
            : findAny(bytes, position, length, delimiter, newline, newline);
      } else {
        start = position + 1;
        position = after;
      }
      if (position - this.start > MAX_RECORD_BYTES) return TOO_LONG;
      if (position === length && !this.isFinal) return NEED_MORE;
      const isLastField = position === length || bytes[position] === newline;
      const end = isLastField && position > start && bytes[position - 1] === CR ? position - 1 : position;
      if (after !== NOT_QUOTED) this.addField(start, this.closingQuote, this.kind);
      else if (syntax === STANDARD) this.addField(start, end, PLAIN);
      else if (syntax === MERGED_SPACES) this.addUnpaddedField(start, end);
      else this.addEscapedField(start, end);
      if (!isLastField) continue;
      this.end = end;
      if (position === length) return length;
      this.lines++;
      return position + 1;
    }
  }

  /** From inside a quoted field, finds the delimiter or line end that follows its closing quote. */
  private findQuotedFieldEnd(from: number): number {
    const { bytes, newline, quote } = this;
    const padding = this.delimiter === SPACE ? NO_BYTE : SPACE;
    const limit = Math.min(bytes.length, this.start + MAX_RECORD_BYTES + 1);
    let lines = 0;
    let index = from;
    this.kind = QUOTED;
    for (; ; index++) {
      index = findAny(bytes, index, limit, quote, newline, this.escape === NO_BYTE ? quote : this.escape);
      if (index >= limit) break;
      const byte = bytes[index];
      if (byte === newline) {
        if (!this.multiline) return NOT_QUOTED;
        lines++;
      } else if (byte === quote ? index + 1 < bytes.length && bytes[index + 1] === quote : this.isEscapeAt(index)) {
        this.kind = ESCAPED;
        if (bytes[++index] === newline) lines++;
      } else if (byte === quote && (quote === QUOTE || this.endsField(index + 1))) {
        break;
      }
    }
    if (index - this.start > MAX_RECORD_BYTES) return TOO_LONG;
    if (index >= limit) return this.isFinal ? NOT_QUOTED : NEED_MORE;
    this.closingQuote = index++;
    while (index < bytes.length && bytes[index] !== newline && (bytes[index] === padding || bytes[index] === CR))
      index++;
    if (index < bytes.length && bytes[index] !== this.delimiter && bytes[index] !== newline) return NOT_QUOTED;
    if (!this.dialect.isSheet) this.lines += lines;
    return index;
  }

  /** Writers of single quotes often leave an apostrophe inside them as it is. */
  private endsField(from: number): boolean {
    let position = from;
    while (this.delimiter !== SPACE && this.bytes[position] === SPACE) position++;
    return position >= this.bytes.length || [this.delimiter, this.newline, CR].includes(this.bytes[position]);
  }

  private isEscapeAt(position: number): boolean {
    const { bytes } = this;
    if (bytes[position] !== this.escape) return false;
    const next = bytes[position + 1];
    return this.syntax === ESCAPED_SEPARATORS
      ? isEscapable(next, this.delimiter)
      : next === this.quote || next === BACKSLASH;
  }

  /** The spaces at the end of a line are not a field. */
  private addUnpaddedField(paddedStart: number, end: number): void {
    let start = paddedStart;
    while (start < end && this.bytes[start] === SPACE) start++;
    if (start < end) this.addField(start, end, PLAIN);
  }

  private addEscapedField(start: number, end: number): void {
    let kind = PLAIN;
    for (let index = start; index < end; index++) {
      if (this.bytes[index] === BACKSLASH) kind = PLAIN_ESCAPED;
      else if (this.bytes[index] === this.newline) this.lines++;
    }
    this.addField(start, end, kind);
  }

  /** Writes a field's value to `target` from `offset`, and returns where it ends. It is never longer than its span. */
  private writeUnescaped(field: number, target: Uint8Array, offset: number): number {
    const { bytes } = this;
    const end = this.ends[field];
    const quote = this.kinds[field] === ESCAPED ? this.quote : NO_BYTE;
    let writeIndex = offset;
    for (let index = this.starts[field]; index < end; index++) {
      const isEscape =
        (bytes[index] === quote ? bytes[index + 1] === quote : this.isEscapeAt(index)) && index + 1 < end;
      target[writeIndex++] = isEscape ? escapedByte(bytes[++index]) : bytes[index];
    }
    return writeIndex;
  }

  private addField(start: number, end: number, kind: number): void {
    const field = this.fieldCount++;
    if (end > start) this.filledCount = this.fieldCount;
    if (field >= this.starts.length) return;
    this.starts[field] = start;
    this.ends[field] = end;
    this.kinds[field] = kind;
  }
}

/** The first position in [from, limit) that holds byte `a`, `b` or `c`, or else `limit`. */
function findAny(bytes: Uint8Array, from: number, limit: number, a: number, b: number, c: number): number {
  let position = from;
  while (position < limit && bytes[position] !== a && bytes[position] !== b && bytes[position] !== c) position++;
  return position;
}
