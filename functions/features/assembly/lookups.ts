// A cache miss takes ten times as long on its own as among others. So terms are looked up a list at a time, and the slots
// of a group of them are prefetched before the first is used.
import { List } from '../../wasm/assembly/list';
import { Span } from '../../wasm/assembly/span';
import { PREFETCH_BATCH, TermTable } from './term-table';

/** The address of a term's text and its length or, for a term whose id is known already, 0 and that id. */
export type TermSpans = List<i32>;

/** Appends the id of each term to `ids`, and empties `spans`. */
export function internSpans(table: TermTable, spans: TermSpans, ids: List<i32>): void {
  const count = spans.length / 2;
  const pairs = spans.items;
  const output = ids.room(count);
  for (let first = 0; first < count; first += PREFETCH_BATCH) {
    const end = min(count, first + PREFETCH_BATCH);
    for (let i = first; i < end; i++) {
      const isKnown = pairs[2 * i] === 0;
      table.prepare(i - first, changetype<Span<u8>>(pairs[2 * i]), isKnown ? 0 : pairs[2 * i + 1]);
    }
    table.prefetchPrepared(end - first);
    for (let i = first; i < end; i++) {
      const text = changetype<Span<u8>>(pairs[2 * i]);
      output[i] = pairs[2 * i] === 0 ? pairs[2 * i + 1] : table.internPrepared(i - first, text, pairs[2 * i + 1]);
    }
  }
  ids.length += count;
  spans.length = 0;
}

/** Term ids, row after row. Row `r` has those from `starts[r]` up to `starts[r + 1]`. */
@unmanaged
@final
export class RowIds {
  ids: List<i32> = new List<i32>(4096);
  starts: List<i32> = new List<i32>(256);

  constructor() {
    this.starts.push(0);
  }

  @inline
  idsOf(row: i32): Span<i32> {
    return this.ids.items.from(this.starts.items[row]);
  }

  @inline
  countOf(row: i32): i32 {
    return this.starts.items[row + 1] - this.starts.items[row];
  }

  @inline
  get rowCount(): i32 {
    return this.starts.length - 1;
  }

  @inline
  endRow(): void {
    this.starts.push(this.ids.length);
  }

  clear(): void {
    this.ids.length = 0;
    this.starts.length = 1;
  }
}
