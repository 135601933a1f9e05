import type { Terms } from '../../features/term-table';
import type { Vocabulary } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import { Arena, detach } from '../../wasm/arena';
import { inArenaOf } from '../../wasm/arena-pool';
import { STORAGE_KERNELS } from './kernels';
import { MAX_COLUMNS, SHORT_COLUMNS } from './packed-rows';

/*
 * A chunk's terms, stored once for two readers. They are grouped by hash range, so that a vocabulary reducer reads only
 * its own, and a task that loads the chunk's rows reads them all to renumber its columns.
 *
 * A term is its length and a flag, its bytes, and its document frequency. The numbers are LEB128 varints. The flag
 * marks the commonest terms, which are numbered from 0 in the order stored, and the others from SHORT_COLUMNS.
 */

/** A vocabulary is merged by a power of two of reducers, at most this many. */
export const TERM_RANGES = 64;
/** A term's two varints take at most this many bytes. */
const MAX_OVERHEAD_BYTES = 10;
/** What a kernel may write past the end of a text. */
const OVERRUN_BYTES = 16;

/**
 * Returns the bytes of each hash range, and each term's stored number. `usage` ranks the terms: the frequencies
 * themselves, unless the chunk has no training rows. The arrays are in the terms' arena, if they have one.
 */
export function packTerms(
  { bytes, offsets, hashes }: Terms,
  frequencies: Uint32Array,
  usage: Uint32Array,
): { ranges: Uint8Array[]; columnMap: Int32Array } {
  const count = hashes.length;
  if (count + SHORT_COLUMNS > MAX_COLUMNS) throw new Error('A chunk has too many terms. Lower --chunk-size.');
  const arena = Arena.of(bytes) ?? new Arena();
  const output = arena.reserve(Uint8Array, bytes.length + MAX_OVERHEAD_BYTES * count + OVERRUN_BYTES * TERM_RANGES);
  const columnMap = arena.reserve(Int32Array, count);
  const bounds = arena.record(2 * TERM_RANGES, (address) => {
    const inputs = arena.addressesOf(bytes, offsets, hashes, frequencies, usage);
    arena.kernels(STORAGE_KERNELS).packTerms(...inputs, count, output.byteOffset, address, columnMap.byteOffset);
  });
  return {
    ranges: indices(TERM_RANGES).map((range) => output.subarray(bounds[2 * range], bounds[2 * range + 1])),
    columnMap,
  };
}

/**
 * Decodes one or more adjacent hash ranges, leaving out terms below `minFrequency`. `storedIds` has each term's stored
 * number, which is right only if all the ranges are given. The arrays are in the arena.
 */
export function unpackTerms(
  arena: Arena,
  packed: Uint8Array,
  minFrequency = 0,
): Vocabulary & { storedIds: Uint32Array } {
  // A term takes at least two bytes besides its own.
  const [offsets, frequencies, storedIds] = indices(3).map(() => arena.reserve(Uint32Array, (packed.length >> 1) + 2));
  const bytes = arena.reserve(Uint8Array, packed.length + OVERRUN_BYTES);
  const outputs = arena.addressesOf(bytes, offsets, frequencies, storedIds);
  const count = arena
    .kernels(STORAGE_KERNELS)
    .unpackTerms(arena.addressOf(packed), packed.length, minFrequency, ...outputs);
  return {
    bytes: bytes.subarray(0, offsets[count]),
    offsets: offsets.subarray(0, count + 1),
    frequencies: frequencies.subarray(0, count),
    storedIds: storedIds.subarray(0, count),
  };
}

/** The map from stored numbers to `columns`, which has one for each unpacked term. */
export function storedColumnMap(storedIds: Uint32Array, columns: Int32Array): Int32Array {
  return inArenaOf(storedIds, (arena) => {
    const map = arena.allocate(Int32Array, SHORT_COLUMNS + storedIds.length);
    arena.kernels(STORAGE_KERNELS).scatter(...arena.addressesOf(columns, storedIds), storedIds.length, map.byteOffset);
    return detach(map);
  });
}
