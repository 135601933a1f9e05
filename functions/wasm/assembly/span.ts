import { checkIndex, PADDED } from './checks';

/** An array in linear memory, which is nothing but the address of its first item. Only the checked build knows its end. */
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
    const address = changetype<usize>(this) + ((index as usize) << (alignof<T>() as usize));
    if (CHECKED) checkIndex(changetype<usize>(this), address);
    return address;
  }

  /** `addressOf`, for a load or store that is meant to run past the last item, into the array's padding. */
  @inline
  padded(index: i32): usize {
    return CHECKED ? this.addressOf(index) | PADDED : this.addressOf(index);
  }

  /** The same items from `index` on. */
  @inline
  from(index: i32): Span<T> {
    return changetype<Span<T>>(this.addressOf(index));
  }

  /**
   * The 32-bit items at four indices. A processor overlaps only the cache misses that are within a few hundred
   * instructions of each other, so a loop of these waits less than one that does more for each item.
   */
  @inline
  gather(indices: v128): v128 {
    let items = v128.load32_zero(this.addressOf(i32x4.extract_lane(indices, 0)));
    items = v128.load32_lane(this.addressOf(i32x4.extract_lane(indices, 1)), items, 1);
    items = v128.load32_lane(this.addressOf(i32x4.extract_lane(indices, 2)), items, 2);
    return v128.load32_lane(this.addressOf(i32x4.extract_lane(indices, 3)), items, 3);
  }

  /** The next four 32-bit items, with zeros in place of those from `count` on. */
  @inline
  firstFour(count: i32): v128 {
    return v128.and(v128.load(this.padded(0)), i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count)));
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

/** Copies 16 bytes at a time, so it may write 15 past the end. For a short text it beats `memory.copy`. */
export function copyText(source: Span<u8>, target: Span<u8>, length: i32): void {
  for (let i = 0; i < length; i += 16) v128.store(target.padded(i), v128.load(source.padded(i)));
}
