// Deals a column's rows out to blocks, for ../split-parquet.ts: a pass sizes each block's page, and one fills it.
import { copyText, Span } from '../../../../wasm/assembly/span';

/** The width of a value that starts with its length. */
export const VARIABLE = 0;
const LENGTH_BYTES = 4;

/** `values` is the address of the first slot. */
export function blocksOfSlots(values: usize, rows: i32, shift: i32, blockOfRow: Span<u8>): void {
  const slots = changetype<Span<i32>>(values);
  for (let row = 0; row < rows; row++) blockOfRow[row] = (slots[row] >> shift) as u8;
}

/**
 * Decodes a page's definition levels, which are in the RLE and bit-packing hybrid after their length
 * (parquet.apache.org/docs/file-format/data-pages/encodings).
 */
export function decodeLevels(page: usize, rows: i32, isPresent: Span<u8>): void {
  const bytes = bytesAt(page);
  for (let row = 0, position = LENGTH_BYTES; row < rows; ) {
    let header = 0;
    for (let shift = 0; shift === 0 || bytes[position - 1] >= 0x80; shift += 7)
      header |= ((bytes[position++] as i32) & 0x7f) << shift;
    const isBitPacked = (header & 1) === 1;
    const length = min(rows - row, (header >> 1) * select(8, 1, isBitPacked));
    if (!isBitPacked) memory.fill(isPresent.addressOf(row), bytes[position], length);
    else for (let i = 0; i < length; i++) isPresent[row + i] = (bytes[position + (i >> 3)] >> ((i & 7) as u8)) & 1;
    position += select(header >> 1, 1, isBitPacked);
    row += length;
  }
}

/** The words that describe a block's page. The last two are addresses, which are 0 in the pass that sizes it. */
const ROWS = 0;
const COUNT = 1;
const VALUE_BYTES = 2;
const VALUES = 3;
const LEVELS = 4;
export const PAGE_WORDS = 5;

/** Adds each row of a page to its block's page in `targets`. Only a page that has NULLs needs levels. */
export function scatterRows(
  values: usize,
  rows: i32,
  width: i32,
  isPresent: Span<u8>,
  blockOfRow: Span<u8>,
  targets: Span<u32>,
): void {
  let source = bytesAt(values);
  for (let row = 0; row < rows; row++) {
    const target = targets.from(PAGE_WORDS * (blockOfRow[row] as i32));
    const index = target[ROWS];
    target[ROWS] = index + 1;
    if (isPresent[row] === 0) continue;
    if (target[LEVELS] !== 0) bytesAt(target[LEVELS])[index >> 3] |= (1 as u8) << ((index & 7) as u8);
    const size = width === VARIABLE ? LENGTH_BYTES + load<i32>(source.addressOf(0)) : width;
    if (target[VALUES] !== 0) copyText(source, bytesAt(target[VALUES]).from(target[VALUE_BYTES]), size);
    else target[COUNT] += 1;
    target[VALUE_BYTES] += size;
    source = source.from(size);
  }
}

function bytesAt(address: usize): Span<u8> {
  return changetype<Span<u8>>(address);
}
