// A SIMD tokeniser. It scans like stage 1 of simdjson (src/generic/stage1/json_structural_indexer.h in
// https://github.com/simdjson/simdjson): classify the bytes with vector instructions, build a bitmask for each 64-byte
// block, and visit its set bits by counting trailing zeros. Here a bit marks the start of a token, and the tokens of
// a batch of rows are then looked up together. A run with non-ASCII bytes is split by the host.
import { List } from '../../wasm/assembly/list';
import { Span } from '../../wasm/assembly/span';
import { SPLIT_WORDS, transform } from './host';
import { internSpans, RowIds, TermSpans } from './lookups';
import { BatchRow } from './row-batch';
import { TermTable } from './term-table';

const BLOCK_BYTES = 64;
const SPACE: u8 = 0x20;
/** Longer runs are usually whole sentences in a script without spaces, and rarely recur. */
const MAX_MEMOISED_RUN_BYTES = 64;

/** Splits UTF-8 text into words, and interns them in `table`. */
@unmanaged
@final
export class Tokeniser {
  private spans: TermSpans = new List<i32>(4096);
  /** The batch's texts, in lower case and with zeros between their words. */
  private folded: List<u8> = new List<u8>(1024);
  /** For each block, a bit for every byte of a word, and then a bit for every punctuation mark that is a token. */
  private masks: List<u64> = new List<u64>(64);
  /** Memoises the words of the runs that the host has split. */
  private unicodeRuns: TermTable = new TermTable(64);
  private wordsByRun: RowIds = new RowIds();

  constructor(
    private table: TermTable,
    private lowercase: bool,
    private minWordLength: i32,
    /** A punctuation mark is a token too, once however often it is repeated. */
    private keepsPunctuation: bool,
  ) {}

  listWords(batch: BatchRow, rows: i32, words: RowIds): void {
    this.folded.length = 0;
    let row = batch;
    for (let index = 0; index < rows; index++) {
      let text = row.firstText;
      for (let i = 0; i < row.textCount; i++, text = text.next) this.findTokens(text.bytes, text.length);
      words.starts.push(this.spans.length / 2);
      row = changetype<BatchRow>(text);
    }
    internSpans(this.table, this.spans, words.ids);
  }

  /** Growing `folded` leaves the old array as it was, so earlier spans stay valid. */
  private findTokens(text: Span<u8>, length: i32): void {
    const blocks = length / BLOCK_BYTES + 1;
    const folded = this.folded.room(BLOCK_BYTES * (blocks + 1));
    const masks = this.masks.room(2 * blocks + 1);
    const minWordLength = this.minWordLength;
    this.folded.length += length;
    const isAscii = this.classify(text, length, folded, changetype<Span<u16>>(masks));
    masks[2 * blocks] = 0;
    let carry: u64 = 0;
    for (let block = 0; block < blocks; block++) {
      const inWord = masks[2 * block];
      const marks = masks[2 * block + 1];
      const nextInWord = masks[2 * block + 2] << 1;
      let pairs = this.spans.room(2 * BLOCK_BYTES);
      let filled = 0;
      for (let starts = (inWord & ~((inWord << 1) | carry)) | marks; starts !== 0; starts &= starts - 1) {
        const bit = ctz(starts);
        const start = BLOCK_BYTES * block + (bit as i32);
        const isMark = ((marks >> bit) as i32) & 1;
        let runLength = ctz(~((inWord >> bit) | (nextInWord << (63 - bit)))) as i32;
        if (!isAscii || runLength === BLOCK_BYTES) runLength = measureRun(folded.from(start));
        if (runLength < 0) {
          this.spans.length += filled;
          this.addUnicodeRun(text.from(start), -runLength);
          pairs = this.spans.room(2 * BLOCK_BYTES);
          filled = 0;
          continue;
        }
        pairs[filled] = select(text.addressOf(start), folded.addressOf(start), isMark) as i32;
        pairs[filled + 1] = runLength + isMark;
        // A word that is too short is overwritten by the next.
        filled += 2 * (((runLength >= minWordLength) as i32) | isMark);
      }
      this.spans.length += filled;
      carry = inWord >> 63;
    }
  }

  /**
   * Fills `folded` and the masks, for every block up to the one that holds the end. Non-ASCII bytes count as letters.
   * Returns whether there are none.
   */
  @inline
  private classify(text: Span<u8>, length: i32, folded: Span<u8>, masks: Span<u16>): bool {
    let allBytes = i8x16.splat(0);
    const caseBit = i8x16.splat(this.lowercase ? 0x20 : 0);
    const positions = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    for (let offset = 0; offset <= (length | (BLOCK_BYTES - 1)); offset += 16) {
      const isInText = i8x16.lt_s(positions, i8x16.splat(min(16, max(0, length - offset)) as i8));
      const bytes = v128.and(v128.load(text.padded(offset)), isInText);
      allBytes = v128.or(allBytes, bytes);
      const isLetter = isInRange(v128.or(bytes, i8x16.splat(0x20)), 0x61, 26);
      const isDigitOrUnderscore = v128.or(isInRange(bytes, 0x30, 10), i8x16.eq(bytes, i8x16.splat(0x5f)));
      const isWord = v128.or(v128.or(isLetter, isDigitOrUnderscore), i8x16.lt_s(bytes, i8x16.splat(0)));
      v128.store(folded.addressOf(offset), v128.and(v128.or(bytes, v128.and(isLetter, caseBit)), isWord));
      const isRepeat = i8x16.eq(bytes, v128.load(text.padded(offset + 1)));
      const isMark = v128.andnot(isInRange(bytes, 0x21, 0x7f - 0x21), v128.or(isWord, isRepeat));
      const index = ((offset >> 3) & ~7) | ((offset >> 4) & 3);
      masks[index] = i8x16.bitmask(isWord) as u16;
      masks[index + 4] = this.keepsPunctuation ? (i8x16.bitmask(isMark) as u16) : 0;
    }
    return i8x16.bitmask(allBytes) === 0;
  }

  private addUnicodeRun(text: Span<u8>, length: i32): void {
    const words = this.wordsByRun;
    const isMemoised = length <= MAX_MEMOISED_RUN_BYTES;
    const run = isMemoised ? this.unicodeRuns.intern(text, length) : words.rowCount;
    if (run === words.rowCount) this.splitWords(text, length);
    for (let i = 0; i < words.countOf(run); i++) {
      this.spans.push(0);
      this.spans.push(words.idsOf(run)[i]);
    }
    if (isMemoised) return;
    words.starts.length--;
    words.ids.length = words.starts.items[run];
  }

  /** The host ends each word with a space. */
  private splitWords(text: Span<u8>, length: i32): void {
    const reply = transform(SPLIT_WORDS, text, length);
    const words = changetype<Span<u8>>(reply.from(1));
    for (let start = 0, end = 0; end < reply[0]; end++) {
      if (words[end] !== SPACE) continue;
      this.wordsByRun.ids.push(this.table.intern(words.from(start), end - start));
      start = end + 1;
    }
    this.wordsByRun.endRow();
  }
}

/** The length of a run, which is a maximal sequence of word bytes. It is negated if any of them is not ASCII. */
function measureRun(folded: Span<u8>): i32 {
  let length = 0;
  let nonAscii = 0;
  for (let step = 16; step === 16; length += step) {
    const bytes = v128.load(folded.addressOf(length));
    step = ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0))) | 0x10000);
    nonAscii |= i8x16.bitmask(bytes) & ((1 << step) - 1);
  }
  return select(length, -length, nonAscii === 0);
}

export function isInRange(bytes: v128, first: i8, count: i8): v128 {
  return i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(first)), i8x16.splat(count));
}
