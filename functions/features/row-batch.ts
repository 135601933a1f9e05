/*
 * Rows on their way into WebAssembly, as a stream of 32-bit words. A row is its numbers of cells and of texts, each
 * cell's term and value, and then its texts. A text is its length and its bytes, padded with one to four zeros.
 */
import { type Arena, copyBytes } from '../wasm/arena';
import type { CellEncoder } from './cell-encoder';

/** A batch is counted once it has this many words, while it is still in the cache. */
const FULL_WORDS = 2 ** 12;
/** Up to this size, copying in a loop is faster than making the views for a native copy. */
const MAX_LOOP_COPY_BYTES = 400;

export class RowBatch {
  rows = 0;
  /** In words. */
  filled = 0;
  words: Int32Array;
  private floats: Float32Array;
  private viewedBytes?: Uint8Array;
  private view!: DataView;

  constructor(private readonly arena: Arena) {
    this.words = arena.reserve(Int32Array, 2 * FULL_WORDS);
    this.floats = arena.view(Float32Array, this.words.byteOffset, this.words.length);
  }

  get isFull(): boolean {
    return this.filled >= FULL_WORDS;
  }

  /** Starts a row with the cells that were read last. Exactly `textCount` calls of `addText` must follow. */
  startRow({ ids, values, count }: CellEncoder, textCount: number): void {
    if (this.filled + 2 + 2 * count > this.words.length) this.grow(2 + 2 * count);
    const { words, floats } = this;
    let { filled } = this;
    words[filled++] = count;
    words[filled++] = textCount;
    for (let cell = 0; cell < count; cell++) {
      words[filled++] = ids[cell];
      floats[filled++] = values[cell];
    }
    this.filled = filled;
    this.rows++;
  }

  addText(bytes: Uint8Array, start: number, end: number): void {
    const length = end - start;
    const wholeWords = length >> 2;
    if (this.filled + 2 + wholeWords > this.words.length) this.grow(2 + wholeWords);
    const { words } = this;
    const first = this.filled + 1;
    const last = first + wholeWords;
    words[first - 1] = length;
    this.filled = last + 1;
    if (length > MAX_LOOP_COPY_BYTES || end + 4 > bytes.length) {
      words[last] = 0;
      copyBytes(bytes.subarray(start, end), words.subarray(first));
      return;
    }
    if (bytes !== this.viewedBytes) {
      this.viewedBytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset);
    }
    const { view } = this;
    for (let word = first, offset = start; word <= last; word++, offset += 4) words[word] = view.getInt32(offset, true);
    words[last] &= (1 << (8 * (length & 3))) - 1;
  }

  clear(): void {
    this.rows = 0;
    this.filled = 0;
  }

  private grow(extraWords: number): void {
    const words = this.arena.reserve(Int32Array, 2 * (this.filled + extraWords));
    copyBytes(this.words.subarray(0, this.filled), words);
    this.words = words;
    this.floats = this.arena.view(Float32Array, words.byteOffset, words.length);
  }
}
