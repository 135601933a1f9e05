// Copies indexed records straight into a batch, for ../bulk-rows.ts. formats/delimited/record-index.ts describes the index.
import { ESCAPED, RECORD_HEADER_ITEMS } from '../../formats/delimited/assembly/layout';
import { copyText, Span } from '../../wasm/assembly/span';
import { BatchRow } from './row-batch';
import { TermTable } from './term-table';

const QUOTE: u8 = 0x22;
const SPACE: u8 = 0x20;
/** From this byte on, a character may be a Unicode space. */
const FIRST_LEAD_BYTE: u8 = 0xc2;
/** A text's length, its padding, and what `copyText` may write past it. */
const TEXT_OVERHEAD_BYTES = 24;

/**
 * Takes records until one has a label that is not plain or a first text that may be blank, or the batch has no more
 * room. It advances `filled[0]`, which counts the batch's words, and returns the number of records.
 * `isPlainLabel` says for each of the labels' `spellings` whether its rows may be taken.
 */
export function takeRecords(
  width: i32,
  labelField: i32,
  textFields: Span<i32>,
  textCount: i32,
  spellings: TermTable,
  isPlainLabel: Span<u8>,
  bytes: Span<u8>,
  index: Span<i32>,
  count: i32,
  words: Span<i32>,
  capacity: i32,
  filled: Span<i32>,
  labels: Span<u16>,
): i32 {
  for (let taken = 0; taken < count; taken++) {
    const fields = index.from(taken * (RECORD_HEADER_ITEMS + 3 * width) + RECORD_HEADER_ITEMS);
    const label = fields.from(3 * labelField);
    spellings.prepare(0, bytes.from(label[0]), label[1] - label[0]);
    const spelling = spellings.findPrepared(0, bytes.from(label[0]), label[1] - label[0]);
    if (spelling < 0 || isPlainLabel[spelling] === 0) return taken;
    const first = fields.from(3 * textFields[0]);
    let start = first[0];
    while (start < first[1] && bytes[start] <= SPACE) start++;
    if (start === first[1] || (bytes[start] >= FIRST_LEAD_BYTE && first[1] - start < 16)) return taken;
    let needed = 8;
    for (let i = 0; i < textCount; i++)
      needed += TEXT_OVERHEAD_BYTES + fields[3 * textFields[i] + 1] - fields[3 * textFields[i]];
    if (4 * filled[0] + needed > 4 * capacity) return taken;
    const row = changetype<BatchRow>(words.from(filled[0]));
    row.cellCount = 0;
    row.textCount = textCount;
    let text = row.firstText;
    for (let i = 0; i < textCount; i++, text = text.next) {
      text.length = copyField(bytes, fields.from(3 * textFields[i]), text.bytes);
      store<u32>(text.bytes.addressOf(text.length), 0);
    }
    filled[0] = ((changetype<usize>(text) - changetype<usize>(words)) >> 2) as i32;
    labels[taken] = spelling as u16;
  }
  return count;
}

/** Returns the length, once doubled quotes are made single. */
function copyField(bytes: Span<u8>, field: Span<i32>, target: Span<u8>): i32 {
  if (field[2] !== ESCAPED) {
    copyText(bytes.from(field[0]), target, field[1] - field[0]);
    return field[1] - field[0];
  }
  let length = 0;
  for (let offset = field[0]; offset < field[1]; offset += 1 + ((bytes[offset] === QUOTE) as i32))
    target[length++] = bytes[offset];
  return length;
}
