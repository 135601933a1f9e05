/** Looks over unquoted lines for anything that DuckDB's CSV reader would not read as Shoal's does. */

import { indices } from '../../engine/indices';
import type { DelimitedBody } from '../../formats/bodies';
import { findAny } from '../../formats/delimited/find-any';
import { isMissingCategory } from '../../table/missing-values';
import { isOrdinaryText } from './plain-bytes';

export interface PlainLines {
  readonly count: number;
  readonly blank: number;
  readonly longestLine: number;
  /** The markers in each text field, by field. */
  readonly markers: readonly (ReadonlySet<string> | undefined)[];
}

const NEWLINE = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const CASE_BIT = 0x20;
const FIRST_NON_ASCII = 0x80;
const CACHE_SLOTS = 4096;

/**
 * Returns undefined if a line has only separators and spaces or repeats the header, which DuckDB would count as a row,
 * or if one of the `textFields` has white space around it, which DuckDB would keep.
 */
export function examineLines(
  bytes: Buffer,
  body: DelimitedBody,
  textFields: readonly number[],
): PlainLines | undefined {
  const delimiter = body.delimiter.charCodeAt(0);
  const isHeader = headerTest(bytes, body.header);
  const finder = new MarkerFinder(bytes, delimiter, textFields);
  let count = 0;
  let blank = 0;
  let longestLine = 0;
  for (let start = 0; start < bytes.length; count++) {
    const next = bytes.indexOf(NEWLINE, start) + 1 || bytes.length + 1;
    const end = next - 1 > start && bytes[next - 2] === CR ? next - 2 : next - 1;
    let first = start;
    while (first < end && (bytes[first] === delimiter || bytes[first] <= SPACE)) first++;
    if (end === start) blank++;
    else if (first === end || isHeader(first, end) || !finder.addLine(start, end)) return undefined;
    if (next - start > longestLine) longestLine = next - start;
    start = next;
  }
  return { count, blank, longestLine, markers: finder.markers };
}

/** Like the reader's own test, this ignores case, quotes and spaces. Most lines fail it by their first or last byte. */
function headerTest(bytes: Buffer, header = ''): (start: number, end: number) => boolean {
  const normalise = (line: string): string => line.toLowerCase().replace(/["\s]|^[,;|]+/g, '');
  const expected = normalise(header);
  if (expected === '') return () => false;
  const encoded = Buffer.from(expected);
  const { length } = encoded;
  const first = encoded[0];
  const last = encoded[length - 1];
  const mayBe = (byte: number, wanted: number): boolean =>
    (byte | CASE_BIT) === (wanted | CASE_BIT) || byte >= FIRST_NON_ASCII || byte <= SPACE;
  return (start, end) =>
    end - start >= length &&
    mayBe(bytes[start], first) &&
    mayBe(bytes[end - 1], last) &&
    normalise(bytes.toString('utf8', start, end)) === expected;
}

/** Collects the markers in text fields. A direct-mapped cache of ordinary values spares most from being decoded. */
class MarkerFinder {
  readonly markers: (Set<string> | undefined)[];
  private readonly view: DataView;
  private readonly cachedStarts = new Int32Array(CACHE_SLOTS);
  private readonly cachedLengths = new Int32Array(CACHE_SLOTS);

  constructor(
    private readonly bytes: Buffer,
    private readonly delimiter: number,
    fields: readonly number[],
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.markers = indices(Math.max(-1, ...fields) + 1).map((field) =>
      fields.includes(field) ? new Set() : undefined,
    );
  }

  /** Returns false if a value is padded. */
  addLine(lineStart: number, lineEnd: number): boolean {
    const { markers, view, delimiter } = this;
    for (let field = 0, start = lineStart; field < markers.length && start < lineEnd; field++) {
      const end = findAny(view, start, lineEnd, delimiter, delimiter, delimiter);
      const found = markers[field];
      if (found !== undefined && end > start && !this.addValue(start, end, found)) return false;
      start = end + 1;
    }
    return true;
  }

  private addValue(start: number, end: number, found: Set<string>): boolean {
    const { bytes } = this;
    const length = end - start;
    const hash = 31 * (31 * (31 * bytes[start] + bytes[end - 1]) + bytes[start + (length >> 1)]) + length;
    const slot = hash & (CACHE_SLOTS - 1);
    if (this.cachedLengths[slot] === length) {
      const shift = this.cachedStarts[slot] - start;
      let index = start;
      while (index < end && bytes[index] === bytes[index + shift]) index++;
      if (index === end) return true;
    }
    if (isOrdinaryText(bytes, start, end)) return true;
    const text = bytes.toString('utf8', start, end);
    if (text !== text.trim()) return false;
    if (isMissingCategory(text)) {
      found.add(text);
    } else {
      this.cachedStarts[slot] = start;
      this.cachedLengths[slot] = length;
    }
    return true;
  }
}
