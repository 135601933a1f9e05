// 32-bit FNV-1a, by Glenn Fowler, Landon Curt Noll and Phong Vo (github.com/golang/go, src/hash/fnv/fnv.go), followed
// by the finaliser of Austin Appleby's MurmurHash3 (github.com/aappleby/smhasher, src/MurmurHash3.cpp). Plain FNV-1a
// has no finaliser.

const FNV_OFFSET_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/**
 * MurmurHash3's finaliser, which makes every input bit affect every output bit. FNV alone mixes the low bits poorly.
 */
export function fmix32(hash: number): number {
  let mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = FNV_OFFSET_BASIS;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ bytes[i], FNV_PRIME);
  return fmix32(hash);
}

/**
 * The partition of a hash, when the hash space is cut into `count` equal ranges. Unlike a modulus, ranges keep terms in
 * the same order for any number of partitions.
 */
export function hashRange(hash: number, count: number): number {
  return Math.floor(((hash >>> 0) * count) / 2 ** 32);
}
