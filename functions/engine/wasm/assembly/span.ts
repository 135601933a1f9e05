/** An array in linear memory, which is nothing but the address of its first item. Its bounds are not checked. */
@unmanaged
@final
export class Span<T> {
  @inline
  @operator('[]')
  get(index: i32): T {
    return load<T>(this.addressOf(index));
  }

  @inline
  @operator('[]=')
  set(index: i32, value: T): void {
    store<T>(this.addressOf(index), value);
  }

  @inline
  addressOf(index: i32): usize {
    return changetype<usize>(this) + ((index as usize) << (alignof<T>() as usize));
  }

  /** The same items from `index` on. */
  @inline
  from(index: i32): Span<T> {
    return changetype<Span<T>>(this.addressOf(index));
  }

  @inline
  clear(count: i32): void {
    memory.fill(changetype<usize>(this), 0, (count as usize) << (alignof<T>() as usize));
  }

  @inline
  copyFrom(source: Span<T>, count: i32): void {
    memory.copy(changetype<usize>(this), changetype<usize>(source), (count as usize) << (alignof<T>() as usize));
  }
}
