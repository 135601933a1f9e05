// The code that models/compact-arrays.ts describes.
import { Span } from './span';

export const MAX_VARINT_BYTES = 5;

/** Returns the number of bytes. */
export function writeVarints(integers: Span<i32>, count: i32, isDelta: bool, bytes: Span<u8>): i32 {
  let filled = 0;
  for (let i = 0, previous = 0; i < count; i++) {
    const difference = integers[i] - previous;
    if (isDelta) previous = integers[i];
    filled = writeVarint(bytes, filled, (difference << 1) ^ (difference >> 31));
  }
  return filled;
}

/** Returns the offset after it. */
export function writeVarint(bytes: Span<u8>, offset: i32, value: u32): i32 {
  for (; value > 0x7f; value >>= 7) bytes[offset++] = (value | 0x80) as u8;
  bytes[offset] = value as u8;
  return offset + 1;
}

/** Returns the number of integers, which is at most one for each byte. */
export function readVarints(bytes: Span<u8>, byteCount: i32, isDelta: bool, integers: Span<i32>): i32 {
  let count = 0;
  for (let offset = 0, previous = 0; offset < byteCount; count++) {
    let zigzag: u32 = 0;
    for (let shift = 0; shift === 0 || bytes[offset - 1] > 0x7f; shift += 7)
      zigzag |= ((bytes[offset++] as u32) & 0x7f) << shift;
    integers[count] = previous + (((zigzag >> 1) as i32) ^ -((zigzag & 1) as i32));
    if (isDelta) previous = integers[count];
  }
  return count;
}

/** The most steps that a value may be from zero. */
const MAX_STEPS: f32 = 8192;

/**
 * The largest power of two that all the values are multiples of, if they are all small multiples of it. The values are
 * then overwritten with those multiples. Otherwise it is 0.
 */
export function toMultiples(values: Span<f32>, count: i32): f32 {
  const bits = changetype<Span<i32>>(values);
  let lowestExponent = 127;
  let largest = 0;
  for (let i = 0; i < count; i++) {
    const exponent = ((bits[i] >> 23) & 0xff) - 150 + ctz(bits[i] | 0x800000);
    lowestExponent = min(lowestExponent, select(exponent, 127, bits[i] !== 0));
    largest = max(largest, bits[i] & 0x7fffffff);
  }
  const step = reinterpret<f32>((lowestExponent + 127) << 23);
  if (lowestExponent < -126 || !(reinterpret<f32>(largest) / step <= MAX_STEPS)) return 0;
  for (let i = 0; i < count; i++) bits[i] = (values[i] / step) as i32;
  return step;
}

export function fromMultiples(values: Span<f32>, count: i32, step: f32): void {
  const multiples = changetype<Span<i32>>(values);
  for (let i = 0; i < count; i++) values[i] = (multiples[i] as f32) * step;
}
