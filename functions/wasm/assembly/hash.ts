// The same functions as math/hash.ts, which gives their sources. A test holds the two equal.
import { Span } from './span';

export function fmix32(hash: u32): u32 {
  let mixed = (hash ^ (hash >> 16)) * 0x85ebca6b;
  mixed = (mixed ^ (mixed >> 13)) * 0xc2b2ae35;
  return mixed ^ (mixed >> 16);
}

export function hashBytes(bytes: Span<u8>, length: i32): u32 {
  let hash: u32 = 0x811c9dc5;
  for (let i = 0; i < length; i++) hash = (hash ^ (bytes[i] as u32)) * 0x01000193;
  return fmix32(hash);
}

export function hashRange(hash: u32, count: i32): i32 {
  return (((hash as f64) * (count as f64)) / 4294967296.0) as i32;
}
