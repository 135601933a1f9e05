/**
 * The CSV reader, and the guessing half of speculative parsing, which ../chunks.ts describes and cites. A piece's first
 * line either starts a record or continues a quoted field. The reader parses a few records under each hypothesis, and
 * takes the one with fewer parse errors.
 */

import type { Stores } from '../../engine/stage';
import { inBorrowedArena } from '../../wasm/arena-pool';
import type { DelimitedBody } from '../bodies';
import type { Extent, Piece } from '../chunks';
import type { ColumnSelection } from '../reading-options';
import type { RowSink } from '../rows';
import { type Cursor, readText } from '../text/read-text';
import type { TextWindow } from '../text/text-window';
import { isCommentOrRule, skipFooter } from './non-data-lines';
import { RecordScanner } from './record-scanner';
import { RUNAWAY_QUOTE_MESSAGE, swallowsRows } from './runaway-quotes';

type SelectedDelimitedBody = DelimitedBody & Pick<ColumnSelection, 'endsInText'>;

const LOOKAHEAD_RECORDS = 24;
/** A shorter read, such as a sample, ends before an index would have paid for its kernel's compilation. */
const MIN_INDEXED_BYTES = 2 ** 19;

export function readDelimited(stores: Stores, piece: Piece<SelectedDelimitedBody>, sink: RowSink): Promise<Extent> {
  const { body } = piece;
  return readText(stores, piece, {
    guessStart: ({ bytes, isFinal }) => guessStart(new RecordScanner(bytes, isFinal, body, body.width), body),
    read: (window, cursor, end) => readWindow(window, body, cursor, end, sink),
  });
}

function readWindow(
  window: TextWindow,
  body: SelectedDelimitedBody,
  cursor: Cursor,
  end: number,
  sink: RowSink,
): number | string {
  const scanner = new RecordScanner(window.bytes, window.isFinal, body, body.width);
  const read = (takeInBulk?: () => void) => readRecords(scanner, window, body, cursor, end, sink, takeInBulk);
  if (end - cursor.position < MIN_INDEXED_BYTES) return read();
  const isPlain =
    body.rule === undefined && !body.hasComments && window.warningIn(0, window.bytes.length) === undefined;
  const header = body.header === undefined ? undefined : normaliseHeader(body.header);
  const bulk = isPlain
    ? sink.inBulk?.(body.width, (value) => header?.includes(normaliseHeader(value)) ?? false)
    : undefined;
  if (bulk === undefined)
    return inBorrowedArena((arena) => {
      scanner.useIndex(arena);
      return read();
    });
  const index = scanner.useIndex(bulk.arena);
  return read(() => index?.offer(bulk, cursor, end));
}

function readRecords(
  scanner: RecordScanner,
  window: TextWindow,
  body: SelectedDelimitedBody,
  cursor: Cursor,
  end: number,
  sink: RowSink,
  takeInBulk?: () => void,
): number | string {
  const { width } = body;
  const isHeader = headerMatcher(body);
  const isRuled = body.rule !== undefined;
  const hasNonDataLines = isRuled || body.hasComments === true;
  while (cursor.position < end) {
    takeInBulk?.();
    if (cursor.position >= end) break;
    let next = scanner.scan(cursor.position);
    if (next < 0) return next;
    if (scanner.lines > Number(next > scanner.end) && body.runawayQuotes && swallowsRows(scanner, body)) {
      if (body.runawayQuotes === 'stop' && scanner.lines > 2) return RUNAWAY_QUOTE_MESSAGE;
      if (body.runawayQuotes === 'are text') next = scanner.scanOneLine(cursor.position);
      else sink.warn('swallowedRows', cursor.unitsRead);
    }
    const line = cursor.unitsRead;
    cursor.position = next;
    cursor.unitsRead += scanner.lines;
    if (scanner.fieldCount !== width && passFooter(scanner, body, cursor, line)) continue;
    if (hasNonDataLines && isCommentOrRule(scanner, body)) continue;
    if (scanner.filledCount === 0 && !isMissingRow(scanner, body)) {
      // An SQL client ends each page with a blank line, and repeats the header on the next.
      if (!isRuled || scanner.fieldCount === width) sink.blank?.();
      continue;
    }
    const offset = window.offsetOf(scanner.start);
    if (isHeader(scanner)) {
      if (!isRuled) sink.reject('repeated header', line, scanner.raw(), offset);
      continue;
    }
    if ((scanner.fieldCount < width || scanner.filledCount > width) && !fitToWidth(scanner, body, line, offset, sink))
      continue;
    if (scanner.strayQuote) sink.warn('strayQuote', line);
    const warning = window.warningIn(scanner.start, next);
    if (warning !== undefined) sink.warn(warning, line);
    sink.row(scanner, line, offset);
  }
  return 0;
}

/**
 * A row of only missing values opens with `""`, as pandas writes it for one column and a query for any number. A writer
 * that quotes every field of a blank line quotes the second too.
 */
function isMissingRow(record: RecordScanner, { width, isSheet }: DelimitedBody): boolean {
  return !isSheet && record.fieldCount === width && record.isQuoted(0) && (width === 1 || !record.isQuoted(1));
}

/** If the record, on `line`, is a footer or a blank line before one, moves the cursor past the footer. */
function passFooter(record: RecordScanner, body: DelimitedBody, cursor: Cursor, line: number): boolean {
  if (body.isSheet || record.fieldCount > Math.max(2, body.width)) return false;
  const newline = body.newline.charCodeAt(0);
  const end = skipFooter(record.bytes, record.start, newline, record.filledCount === 0);
  if (end === record.start) return false;
  cursor.position = end;
  cursor.unitsRead = line + record.bytes.subarray(record.start, end).filter((byte) => byte === newline).length;
  return true;
}

/**
 * Returns a test for a repeated header, which may differ in case, quotes, spaces and a byte-order mark. Most records
 * are ruled out cheaply, by their length or their last letter.
 */
function headerMatcher({ header }: DelimitedBody): (record: RecordScanner) => boolean {
  if (header === undefined) return () => false;
  const expected = normaliseHeader(header);
  const maxBytes = 3 * Buffer.byteLength(header) + 3;
  const lastByte = Buffer.from(expected).at(-1) as number;
  return (record) => {
    let position = record.end - 1;
    if (position - record.start >= maxBytes) return false;
    while (record.bytes[position] === 0x22 || record.bytes[position] === 0x20) position--;
    return (
      (lastByte >= 0x80 || (record.bytes[position] | 0x20) === (lastByte | 0x20)) &&
      normaliseHeader(record.raw()) === expected
    );
  };
}

function normaliseHeader(raw: string): string {
  return raw.toLowerCase().replace(/["\s]/g, '');
}

/** Repairs a record that has the wrong number of fields, or rejects it and returns false. */
function fitToWidth(
  scanner: RecordScanner,
  { width, delimiter, endsInText, isSheet }: SelectedDelimitedBody,
  line: number,
  offset: number,
  sink: RowSink,
): boolean {
  if (isSheet) {
    scanner.pad(width);
    return true;
  }
  // Where a space follows each delimiter, one follows a trailing delimiter too.
  const endsInSpace = scanner.fieldCount === width + 1 && scanner.bytes[scanner.end - 1] === 0x20;
  if (endsInSpace && scanner.raw().trimEnd().endsWith(delimiter)) return true;
  if (scanner.fieldCount > width && endsInText && !scanner.isQuoted(width - 1)) {
    scanner.ends[width - 1] = scanner.end;
    sink.warn('surplusFields', line);
    return true;
  }
  const raw = scanner.raw();
  if (raw.trim() === '') sink.blank?.();
  else sink.reject(scanner.fieldCount < width ? 'too few fields' : 'too many fields', line, raw, offset);
  return false;
}

/** Returns the likelier position of the first record: 0, or the end of a record whose quoted field is open at 0. */
function guessStart(scanner: RecordScanner, body: DelimitedBody): number {
  if (body.escapesSeparators) {
    // The rest of a record that had an escaped line end lacks the fields before it.
    const next = scanner.scan(0);
    if (next > 0 && scanner.filledCount > 0 && scanner.fieldCount < body.width) return next;
  }
  if (body.quoting === 'none' || !body.multiline) return 0;
  const nextRecord = scanner.scanFromInsideQuotes(0);
  if (nextRecord < 0) return 0;
  return countErrors(scanner, body, nextRecord, nextRecord) < countErrors(scanner, body, 0, nextRecord)
    ? nextRecord
    : 0;
}

/** Counts the malformed records from `start` until LOOKAHEAD_RECORDS records after `lookaheadStart`. */
function countErrors(scanner: RecordScanner, { width }: DelimitedBody, start: number, lookaheadStart: number): number {
  let errors = 0;
  for (let position = start, lookedAhead = 0; lookedAhead < LOOKAHEAD_RECORDS && position < scanner.bytes.length; ) {
    if (position >= lookaheadStart) lookedAhead++;
    position = scanner.scan(position);
    if (position < 0) break;
    const endsInLoneQuote = scanner.fieldCount === width && !scanner.isQuoted(width - 1) && scanner.raw().endsWith('"');
    if (scanner.strayQuote || endsInLoneQuote || (scanner.filledCount > 0 && scanner.fieldCount !== width)) errors++;
  }
  return errors;
}
