import { List } from '../../wasm/assembly/list';
import { Span } from '../../wasm/assembly/span';

/** Builds CSR rows one at a time. Repeats of a term within a row are summed into one entry, except by `append`. */
@unmanaged
@final
export class RowBuilder {
  starts: List<i32> = new List<i32>(1024);
  columns: List<i32>;
  values: List<f32>;
  /**
   * For each term, one more than the number of its latest entry. Entries are numbered on across `clear`. The term is in
   * the current row if this is greater than the number of the row's first entry, so nothing has to be cleared between rows.
   */
  private lastEntry: List<i32>;
  private clearedEntries: i32 = 0;
  /** The sum of what was prefetched, which keeps the reads from being optimised away. */
  sink: i32 = 0;

  constructor(expectedEntries: i32, expectedTerms: i32) {
    this.columns = new List<i32>(expectedEntries);
    this.values = new List<f32>(expectedEntries);
    this.lastEntry = new List<i32>(expectedTerms);
    this.starts.push(0);
  }

  /** Call it before adding entries whose terms are new. */
  @inline
  coverTerms(termCount: i32): void {
    if (termCount > this.lastEntry.length) this.lastEntry.extendTo((termCount | 1023) + 1);
  }

  prefetch(ids: List<i32>): void {
    const lastEntry = this.lastEntry.items;
    const terms = ids.items;
    let sink = 0;
    for (let i = 0, count = ids.length; i < count; i++) sink += lastEntry[terms[i]];
    this.sink = sink;
  }

  /** Counts the ids into the current row. Whether a term repeats is unpredictable, so the loop has no branch. */
  count(ids: Span<i32>, count: i32): void {
    this.columns.room(count);
    this.values.room(count);
    const offset = this.clearedEntries;
    const columns = this.columns.items;
    const values = this.values.items;
    const lastEntry = this.lastEntry.items;
    const rowStart = this.starts.items[this.starts.length - 1];
    let filled = this.columns.length;
    for (let i = 0; i < count; i++) {
      const term = ids[i];
      const latest = lastEntry[term] - offset - 1;
      const isNew = latest < rowStart;
      const entry = select(filled, latest, isNew);
      columns[filled] = term;
      values[filled] = 0;
      values[entry] += 1;
      lastEntry[term] = offset + entry + 1;
      filled += isNew as i32;
    }
    this.columns.length = filled;
    this.values.length = filled;
  }

  @inline
  add(term: i32, value: f32): void {
    const entry = this.lastEntry.items[term] - 1 - this.clearedEntries;
    if (entry >= this.starts.items[this.starts.length - 1]) {
      this.values.items[entry] += value;
    } else {
      this.columns.push(term);
      this.values.push(value);
      this.lastEntry.items[term] = this.clearedEntries + this.columns.length;
    }
  }

  /** Appends the ids as a sequence: in order, and with repeats kept as separate entries. */
  append(ids: Span<i32>, count: i32): void {
    this.columns.append(ids, count);
    for (let i = 0; i < count; i++) this.values.push(1);
  }

  @inline
  endRow(): void {
    this.starts.push(this.columns.length);
  }

  clear(): void {
    this.clearedEntries += this.columns.length;
    if (this.clearedEntries > 1 << 30) {
      this.clearedEntries = 0;
      this.lastEntry.length = 0;
    }
    this.starts.length = 1;
    this.columns.length = 0;
    this.values.length = 0;
  }
}
