import type { Terms } from '../../features/term-table';
import type { Vocabulary } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import { Arena } from '../../wasm/arena';
import { computeArray } from '../../wasm/arena-pool';
import { RANGE_GAP, SHORT_COLUMNS, TERM_RANGES } from './generated/constants';
import { STORAGE_KERNELS } from './kernels';
import { MAX_COLUMNS } from './packed-rows';

/*
 * A chunk's terms, stored once for two readers. They are grouped by hash range, so that a vocabulary reducer reads only
 * its own, and a task that loads the chunk's rows reads them all to renumber its columns.
 *
 * A term is its length and a flag, its bytes, and its document frequency. The numbers are LEB128 varints. The flag
 * marks the commonest terms, which are numbered from 0 in the order stored, and the others from SHORT_COLUMNS.
 */

export { TERM_RANGES };

/** A term's two varints take at most this many bytes. */
const MAX_OVERHEAD_BYTES = 10;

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
  const output = arena.reserve(Uint8Array, bytes.length + MAX_OVERHEAD_BYTES * count + RANGE_GAP * TERM_RANGES);
  const columnMap = arena.reserve(Int32Array, count);
  const bounds = arena.reserve(Uint32Array, 2 * TERM_RANGES);
  const { packTerms } = arena.kernels(STORAGE_KERNELS);
  packTerms(bytes, offsets, hashes, frequencies, usage, count, output, bounds, columnMap);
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
  const bytes = arena.reserve(Uint8Array, packed.length);
  const { unpackTerms } = arena.kernels(STORAGE_KERNELS);
  const count = unpackTerms(packed, packed.length, minFrequency, bytes, offsets, frequencies, storedIds);
  return {
    bytes: bytes.subarray(0, offsets[count]),
    offsets: offsets.subarray(0, count + 1),
    frequencies: frequencies.subarray(0, count),
    storedIds: storedIds.subarray(0, count),
  };
}

/** The map from stored numbers to `columns`, which has one for each unpacked term. */
export function storedColumnMap(storedIds: Uint32Array, columns: Int32Array): Int32Array {
  return computeArray(Int32Array, SHORT_COLUMNS + storedIds.length, storedIds, (arena, map) =>
    arena.kernels(STORAGE_KERNELS).scatter(columns, storedIds, storedIds.length, map),
  );
}
