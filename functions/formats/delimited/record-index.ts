/*
 * Finds the fields of simple records ahead of the scanner, with SIMD. A simple record is one line with exactly the
 * table's fields, each plain or cleanly quoted. The scanner reads any other record itself.
 *
 * In the index, a record is where the next one starts, where its own text ends, its number of fields up to the last that
 * is not empty, and then each field's start, end and kind.
 */

import { type Arena, copyBytes } from '../../wasm/arena';
import type { BulkSink } from '../rows';
import type { Cursor } from '../text/read-text';
import { RECORD_HEADER_ITEMS } from './generated/constants';
import { createModule, type Kernels } from './generated/kernels';

const KERNELS = createModule();
const BLOCK_BYTES = 2 ** 16;
const INDEX_ITEMS = 2 ** 16;

export interface SimpleSyntax {
  readonly delimiter: number;
  readonly newline: number;
  readonly hasQuotes: boolean;
  readonly width: number;
}

export class RecordIndex {
  readonly items: Int32Array;
  /** What positions in `items` are counted from. */
  blockStart = 0;
  private blockEnd = 0;
  private readonly block: Uint8Array;
  private readonly indexRecords: Kernels['indexRecords'];
  private readonly recordItems: number;
  /** The offsets in `items` of the next record and of the end, and where that record starts in the bytes. */
  private next = 0;
  private filled = 0;
  private nextPosition = -1;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly syntax: SimpleSyntax,
    arena: Arena,
  ) {
    this.block = arena.reserve(Uint8Array, BLOCK_BYTES + 1);
    this.items = arena.reserve(Int32Array, INDEX_ITEMS);
    this.indexRecords = arena.kernels(KERNELS).indexRecords;
    this.recordItems = RECORD_HEADER_ITEMS + 3 * syntax.width;
  }

  /** The offset in `items` of the record at `position`, or -1 if it is not simple. Positions may only advance. */
  find(position: number): number {
    if (position !== this.nextPosition || this.next === this.filled) this.fill(position);
    const offset = this.next;
    if (offset === this.filled) return -1;
    this.next += this.recordItems;
    this.nextPosition = this.blockStart + this.items[offset];
    return offset;
  }

  /** Gives the sink the simple records that start from the cursor and before `end`, for as long as it takes them. */
  offer(sink: BulkSink, cursor: Cursor, end: number): void {
    const { items, recordItems } = this;
    for (let taken = 1; taken > 0 && cursor.position < end; ) {
      if (cursor.position !== this.nextPosition || this.next === this.filled) this.fill(cursor.position);
      let last = this.filled;
      while (last - recordItems > this.next && this.blockStart + items[last - 2 * recordItems] >= end)
        last -= recordItems;
      const count = (last - this.next) / recordItems;
      taken = sink.take({ bytes: this.block, index: items.subarray(this.next), count });
      this.next += taken * recordItems;
      if (taken > 0) cursor.position = this.blockStart + items[this.next - recordItems];
      cursor.unitsRead += taken;
      this.nextPosition = cursor.position;
    }
  }

  private fill(position: number): void {
    const { block, items, indexRecords } = this;
    const { delimiter, newline, hasQuotes, width } = this.syntax;
    if (position >= this.blockEnd) {
      this.blockStart = position;
      this.blockEnd = Math.min(this.bytes.length, position + BLOCK_BYTES);
      copyBytes(this.bytes.subarray(position, this.blockEnd), block);
      block[this.blockEnd - position] = newline;
    }
    const { blockStart, blockEnd, recordItems } = this;
    const maxRecords = Math.floor(INDEX_ITEMS / recordItems);
    const start = position - blockStart;
    const length = blockEnd - blockStart;
    const count = indexRecords(block, start, length, delimiter, newline, hasQuotes, width, maxRecords, items);
    this.next = 0;
    this.filled = count * recordItems;
  }
}
