// Character n-grams within word boundaries, like scikit-learn's `char_wb` analyzer (doc/modules/feature_extraction.rst
// in https://github.com/scikit-learn/scikit-learn). N-grams are taken from each run of text between spaces, padded with
// one space at either end. Unlike scikit-learn, Shoal takes nothing from a padded run that is shorter than the minimum
// length, and only ASCII spaces and control characters end a run.
import { List } from '../../wasm/assembly/list';
import { copyText, Span } from '../../wasm/assembly/span';
import { FeatureHasher } from './feature-hashing';
import { FOLD, transform } from './host';
import { internSpans, RowIds, TermSpans } from './lookups';
import { BatchRow } from './row-batch';
import { CHAR_NGRAM } from './term-kinds';
import { TermTable } from './term-table';

const SPACE: u8 = 0x20;
const EXPECTED_NGRAMS_PER_RUN = 32;

/** Most runs recur often, so each run's n-gram ids are computed once and memoised. */
@unmanaged
@final
export class CharNgrams {
  private runTable: TermTable;
  private ngramsByRun: RowIds = new RowIds();
  /** The runs of the batch's rows. */
  private runs: RowIds = new RowIds();
  /** The current run, folded and padded with spaces. */
  private padded: List<u8> = new List<u8>(256);
  /** For each character of the new runs, the kind of term and then the bytes of the longest n-gram that starts there. */
  private terms: List<u8> = new List<u8>(1024);
  private spans: TermSpans = new List<i32>(1024);

  constructor(
    private table: TermTable,
    private hasher: FeatureHasher,
    private lowercase: bool,
    private minLength: i32,
    private maxLength: i32,
    expectedRuns: i32,
  ) {
    this.runTable = new TermTable(expectedRuns);
    this.ngramsByRun.ids.room(expectedRuns * EXPECTED_NGRAMS_PER_RUN);
  }

  listNgrams(batch: BatchRow, rows: i32, ngrams: RowIds): void {
    const runs = this.runs;
    const ngramsByRun = this.ngramsByRun;
    runs.clear();
    let row = batch;
    for (let index = 0; index < rows; index++) {
      let text = row.firstText;
      for (let i = 0; i < row.textCount; i++, text = text.next) this.findRuns(text.bytes, text.length);
      runs.starts.push(this.spans.length / 2);
      row = changetype<BatchRow>(text);
    }
    internSpans(this.runTable, this.spans, runs.ids);
    this.addNewRuns();
    for (let index = 0; index < rows; index++) {
      for (let i = 0; i < runs.countOf(index); i++) {
        const run = runs.idsOf(index)[i];
        const count = ngramsByRun.countOf(run);
        const target = changetype<Span<u8>>(ngrams.ids.room(count));
        copyText(changetype<Span<u8>>(ngramsByRun.idsOf(run)), target, 4 * count);
        ngrams.ids.length += count;
      }
      ngrams.endRow();
    }
  }

  /** The text must be followed by a zero byte. */
  private findRuns(text: Span<u8>, length: i32): void {
    for (let start = 0; start < length; start++) {
      let end = start;
      for (let step = 16; step === 16; end += step)
        step = ctz(i8x16.bitmask(i8x16.le_u(v128.load(text.padded(end)), i8x16.splat(SPACE))) | 0x10000);
      if (end === start) continue;
      this.spans.push(text.addressOf(start) as i32);
      this.spans.push(end - start);
      start = end;
    }
  }

  private addNewRuns(): void {
    const ids = this.ngramsByRun.ids;
    const known = ids.length;
    this.terms.length = 0;
    for (let run = this.ngramsByRun.rowCount; run < this.runTable.size; run++) {
      this.pad(this.runTable.textOf(run), this.runTable.lengthOf(run));
      this.findNgrams();
      this.ngramsByRun.starts.push(known + this.spans.length / 2);
    }
    internSpans(this.table, this.spans, ids);
    this.hasher.apply(ids.items.from(known), ids.length - known);
  }

  private pad(run: Span<u8>, runLength: i32): void {
    let text = run;
    let length = runLength;
    let allBits: u8 = 0;
    for (let i = 0; i < length; i++) allBits |= run[i];
    if (allBits >= 0x80) {
      const reply = transform(FOLD, run, runLength);
      text = changetype<Span<u8>>(reply.from(1));
      length = reply[0];
    }
    this.padded.length = 0;
    const padded = this.padded.room(length + 3);
    const caseBit: u8 = this.lowercase ? 0x20 : 0;
    padded[0] = SPACE;
    for (let i = 0; i < length; i++)
      padded[i + 1] = text[i] | select<u8>(caseBit, 0, (((text[i] as u32) - 0x41) as u32) < 26);
    padded[length + 1] = SPACE;
    padded[length + 2] = 0;
    this.padded.length = length + 2;
  }

  /** Growing `terms` leaves the old array as it was, so earlier spans stay valid. */
  private findNgrams(): void {
    const padded = this.padded.items;
    const end = this.padded.length;
    const terms = this.terms.room(end * (this.maxLength + 1));
    const spans = this.spans.room(2 * end * this.maxLength);
    let filled = 0;
    let spanItems = 0;
    for (let first = 0; first < end; first++) {
      if (isContinuationByte(padded[first])) continue;
      const start = filled;
      terms[filled++] = CHAR_NGRAM;
      for (let offset = first, characters = 1; offset < end && characters <= this.maxLength; characters++) {
        do terms[filled++] = padded[offset++];
        while (isContinuationByte(padded[offset]));
        if (characters < this.minLength) continue;
        spans[spanItems++] = terms.addressOf(start) as i32;
        spans[spanItems++] = filled - start;
      }
    }
    this.terms.length += filled;
    this.spans.length += spanItems;
  }
}

/** Whether a UTF-8 byte continues a character instead of starting one. */
function isContinuationByte(byte: u8): bool {
  return (byte & 0xc0) === 0x80;
}
