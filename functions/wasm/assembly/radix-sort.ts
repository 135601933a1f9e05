import { allocate, reserve } from './allocator';
import { Span } from './span';

const DIGIT_BITS: u64 = 11;
const DIGITS = 1 << 11;
const SIGN: u64 = (1 as u64) << 63;

/** A least-significant-digit radix sort, in place. A pass is skipped if every number has the same digit. */
export function sortNumbers(doubles: Span<f64>, count: i32): void {
  const numbers = changetype<Span<u64>>(doubles);
  let source = numbers;
  let target = reserve<u64>(count);
  for (let shift: u64 = 0; shift < 64; shift += DIGIT_BITS) {
    const next = allocate<i32>(DIGITS + 1);
    for (let i = 0; i < count; i++) next[digitOf(source[i], shift) + 1] += 1;
    if (next[digitOf(source[0], shift) + 1] === count) continue;
    for (let digit = 0; digit < DIGITS; digit++) next[digit + 1] += next[digit];
    for (let i = 0; i < count; i++) {
      const digit = digitOf(source[i], shift);
      target[next[digit]] = source[i];
      next[digit] += 1;
    }
    const sorted = target;
    target = source;
    source = sorted;
  }
  if (source !== numbers) numbers.copyFrom(source, count);
}

/** With a positive double's sign bit flipped, and all of a negative one's bits, they are in the order of integers. */
function digitOf(bits: u64, shift: u64): i32 {
  return (((bits ^ ((((bits as i64) >> 63) as u64) | SIGN)) >> shift) as i32) & (DIGITS - 1);
}
