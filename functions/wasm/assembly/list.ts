import { reserve } from './allocator';
import { Span } from './span';

/** A growable array. Growing moves `items`, so read that field again after anything that may add to the list. */
@unmanaged
@final
export class List<T> {
  items: Span<T>;
  length: i32 = 0;

  constructor(private capacity: i32) {
    this.items = reserve<T>(capacity);
  }

  /** Makes room for `count` more items, and returns where they go. The caller then adds to `length`. */
  @inline
  room(count: i32): Span<T> {
    if (this.length + count > this.capacity) this.grow(count);
    return this.items.from(this.length);
  }

  @inline
  push(item: T): void {
    this.room(1)[0] = item;
    this.length++;
  }

  append(source: Span<T>, count: i32): void {
    this.room(count).copyFrom(source, count);
    this.length += count;
  }

  /** Adds zeros, until the list is at least this long. */
  @inline
  extendTo(length: i32): void {
    if (length <= this.length) return;
    this.room(length - this.length).clear(length - this.length);
    this.length = length;
  }

  /** The old array's memory is not reused. */
  private grow(count: i32): void {
    this.capacity = max(this.length + count, 2 * this.capacity);
    const items = reserve<T>(this.capacity);
    items.copyFrom(this.items, this.length);
    this.items = items;
  }
}
