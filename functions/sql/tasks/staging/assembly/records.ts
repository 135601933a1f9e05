// Fills columns straight from the index that formats/delimited/record-index.ts describes.
import { ESCAPED, RECORD_HEADER_ITEMS } from '../../../../formats/delimited/assembly/layout';
import { Span } from '../../../../wasm/assembly/span';
import { CASE_BIT, FIRST_NON_ASCII, SPACE } from './cell';
import { addCell, Column, removeCell } from './column';

const QUOTE: u8 = 0x22;

/**
 * Takes records until one is blank, may repeat the header, or has a cell that is not plain, and returns their number.
 * `headerLength` is -1 if the file has no header.
 */
export function takeRecords(
  columns: Span<Column>,
  columnCount: i32,
  firstRow: i32,
  bytes: Span<u8>,
  index: Span<i32>,
  count: i32,
  width: i32,
  header: Span<u8>,
  headerLength: i32,
): i32 {
  for (let taken = 0; taken < count; taken++) {
    const record = index.from(taken * (RECORD_HEADER_ITEMS + 3 * width));
    const fields = record.from(RECORD_HEADER_ITEMS);
    if (record[2] === 0) return taken;
    if (headerLength >= 0 && mayBeSame(bytes.from(fields[0]), record[1] - fields[0], header, headerLength))
      return taken;
    for (let i = 0; i < columnCount; i++) {
      const field = fields.from(3 * columns[i].field);
      if (field[2] !== ESCAPED && addCell(columns[i], firstRow + taken, bytes.from(field[0]), field[1] - field[0]))
        continue;
      while (i > 0) removeCell(columns[--i], firstRow + taken);
      return taken;
    }
  }
  return count;
}

/** Compares two lines, but for case, quotes, spaces and what is not ASCII. Most differ in their first byte. */
function mayBeSame(a: Span<u8>, aLength: i32, b: Span<u8>, bLength: i32): bool {
  let i = 0;
  let j = 0;
  while (true) {
    while (i < aLength && isIgnored(a[i])) i++;
    while (j < bLength && isIgnored(b[j])) j++;
    if (i === aLength || j === bLength) return i === aLength && j === bLength;
    if ((a[i++] | CASE_BIT) !== (b[j++] | CASE_BIT)) return false;
  }
}

function isIgnored(byte: u8): bool {
  return byte <= SPACE || byte === QUOTE || byte >= FIRST_NON_ASCII;
}
