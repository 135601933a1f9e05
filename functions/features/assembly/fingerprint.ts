// A 64-bit fingerprint (two 32-bit hashes) of a row's cells and texts, for detecting duplicates. It ignores ASCII case
// and surrounding whitespace. No feature setting affects it, so the split is the same whatever is trained.
import { fmix32 } from '../../engine/wasm/assembly/hash';
import { Span } from '../../engine/wasm/assembly/span';
import { BatchRow } from './row-batch';
import { TermTable } from './term-table';

const SPACE: u8 = 0x20;

/** `cellTerms` has the terms that the batch's cells are numbered by, with their hashes. */
export function fingerprintRows(batch: BatchRow, rows: i32, cellTerms: TermTable, fingerprints: Span<u32>): void {
  let row = batch;
  for (let index = 0; index < rows; index++) {
    let first: u32 = 1;
    let second: u32 = 1;
    for (let cell = 0; cell < row.cellCount; cell++) {
      const value = row.cellValue(cell);
      const valueHash = F32.isNaN(value) ? 0 : fmix32(reinterpret<u32>(value));
      const hash = cellTerms.hashes.items[row.cellTerm(cell)] ^ valueHash;
      first = mixFirst(first, hash);
      second = mixSecond(second, hash);
    }
    let text = row.firstText;
    for (let i = 0; i < row.textCount; i++, text = text.next) {
      const bytes = text.bytes;
      let offset = 0;
      let end = text.length;
      while (offset < end && bytes[offset] <= SPACE) offset++;
      while (offset < end && bytes[end - 1] <= SPACE) end--;
      for (; offset + 4 <= end; offset += 4) {
        const word = foldAsciiCase(load<u32>(bytes.addressOf(offset)));
        first = mixFirst(first, word);
        second = mixSecond(second, word);
      }
      const tail = (bswap<u32>(load<u32>(bytes.addressOf(offset))) as u64) >> ((32 - 8 * (end - offset)) as u64);
      first = mixFirst(first, foldAsciiCase(tail as u32));
      second = mixSecond(second, foldAsciiCase(tail as u32));
    }
    fingerprints[2 * index] = fmix32(first);
    fingerprints[2 * index + 1] = fmix32(second);
    row = changetype<BatchRow>(text);
  }
}

function mixFirst(hash: u32, value: u32): u32 {
  return (hash ^ value ^ (hash >> 15)) * 0x2c1b3c6d;
}

function mixSecond(hash: u32, value: u32): u32 {
  return ((hash ^ (hash >> 13)) + value) * 0x9e3779b1;
}

/** Sets the lower-case bit (0x20) in each ASCII byte of four packed bytes, whether or not it is a letter. */
function foldAsciiCase(bytes: u32): u32 {
  return bytes | ((~bytes & 0x80808080) >> 2);
}
