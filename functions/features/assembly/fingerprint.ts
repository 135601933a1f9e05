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
    let state: u64 = ((1 as u64) << 32) | 1;
    for (let cell = 0; cell < row.cellCount; cell++) {
      const value = row.cellValue(cell);
      const valueHash = F32.isNaN(value) ? 0 : fmix32(reinterpret<u32>(value));
      state = mix(state, cellTerms.hashes.items[row.cellTerm(cell)] ^ valueHash);
    }
    let text = row.firstText;
    for (let i = 0; i < row.textCount; i++, text = text.next) state = mixText(state, text.bytes, text.length);
    fingerprints[2 * index] = fmix32(state as u32);
    fingerprints[2 * index + 1] = fmix32((state >> 32) as u32);
    row = changetype<BatchRow>(text);
  }
}

function mixText(initial: u64, bytes: Span<u8>, length: i32): u64 {
  let state = initial;
  let offset = 0;
  let end = length;
  while (offset < end && bytes[offset] <= SPACE) offset++;
  while (offset < end && bytes[end - 1] <= SPACE) end--;
  for (; offset + 4 <= end; offset += 4) state = mix(state, foldAsciiCase(load<u32>(bytes.addressOf(offset))));
  const tail = ((bswap<u32>(load<u32>(bytes.addressOf(offset))) as u64) >> ((32 - 8 * (end - offset)) as u64)) as u32;
  return mix(state, foldAsciiCase(tail));
}

/** The state is the two hashes side by side. */
function mix(state: u64, value: u32): u64 {
  const a = state as u32;
  const b = (state >> 32) as u32;
  return (((a ^ (a >> 15) ^ value) * 0x2c1b3c6d) as u64) | (((((b ^ (b >> 13)) + value) * 0x9e3779b1) as u64) << 32);
}

/** Sets the lower-case bit (0x20) in each ASCII byte of four packed bytes, whether or not it is a letter. */
function foldAsciiCase(bytes: u32): u32 {
  return bytes | ((~bytes & 0x80808080) >> 2);
}
