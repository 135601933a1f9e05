// Pages with no lists and no NULLs, whose values are all of one width. `values` is the address of the first.
import { Span } from '../../../../wasm/assembly/span';

export function blocksOfSlots(values: usize, rows: i32, shift: i32, blockOfRow: Span<u8>): void {
  const slots = changetype<Span<i32>>(values);
  for (let row = 0; row < rows; row++) blockOfRow[row] = (slots[row] >> shift) as u8;
}

export function countRows(blockOfRow: Span<u8>, rows: i32, rowsOfBlock: Span<u32>): void {
  for (let row = 0; row < rows; row++) rowsOfBlock[blockOfRow[row]] += 1;
}

/** Appends each value at its block's cursor, which is an address. `width` is 4 or 8. */
export function scatterValues(values: usize, rows: i32, width: i32, blockOfRow: Span<u8>, cursors: Span<u32>): void {
  if (width === 4) scatter(changetype<Span<u32>>(values), rows, blockOfRow, cursors);
  else scatter(changetype<Span<u64>>(values), rows, blockOfRow, cursors);
}

function scatter<T>(values: Span<T>, rows: i32, blockOfRow: Span<u8>, cursors: Span<u32>): void {
  for (let row = 0; row < rows; row++) {
    const block = blockOfRow[row] as i32;
    const cursor = cursors[block];
    store<T>(cursor, values[row]);
    cursors[block] = cursor + (sizeof<T>() as u32);
  }
}
