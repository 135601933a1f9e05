import { concatField, concatOffsets, ensureCapacity } from '../math/arrays';
import { hashBytes, hashRange } from '../math/hash';
import { type Arena, detach } from '../wasm/arena';
import { computeArray, inArenaOf, inBorrowedArena } from '../wasm/arena-pool';
import { FEATURE_KERNELS } from './kernels';
import { TermIndex } from './term-index';
import { isCell, kindOf } from './term-kinds';
import type { Terms, TermTexts } from './term-table';
import type { Vectors } from './vectors';

/** Terms with their document frequencies: the number of training rows that contain each. */
export type Vocabulary = TermTexts & { readonly frequencies: Uint32Array };

/**
 * The document frequency of each term, over the `includedRows`. Set `mayRepeat` if a term can have
 * several entries in one row, as it can in a token sequence.
 */
export function documentFrequencies(
  rows: Vectors,
  termCount: number,
  includedRows: Uint32Array,
  mayRepeat: boolean,
): Uint32Array {
  return computeArray(Uint32Array, termCount, rows.columns, (arena, frequencies) => {
    const { countDocuments } = arena.kernels(FEATURE_KERNELS);
    const lastRows = mayRepeat ? arena.allocate(Int32Array, termCount) : undefined;
    countDocuments(rows.starts, rows.columns, includedRows, includedRows.length, frequencies, lastRows);
  });
}

/** The `hashBytes` of each term. */
export function hashTerms({ bytes, offsets }: TermTexts): Uint32Array {
  return offsets.subarray(1).map((end, id) => hashBytes(bytes, offsets[id], end));
}

export function kindsOf({ bytes, offsets }: TermTexts): Uint8Array {
  return computeArray(Uint8Array, offsets.length - 1, bytes, (arena, kinds) =>
    arena.kernels(FEATURE_KERNELS).listKinds(bytes, offsets, kinds.length, kinds),
  );
}

/**
 * Partitions a vocabulary by hash range, dropping terms whose frequency is zero. The caller guarantees that every term
 * falls in the `length` partitions that start at `first`, and only those are returned.
 */
export function partitionVocabulary(
  vocabulary: Vocabulary,
  partitions: number,
  first = 0,
  length = partitions,
): Vocabulary[] {
  const hashes = hashTerms(vocabulary);
  const ranges = Array.from({ length }, (): number[] => []);
  for (let id = 0; id < hashes.length; id++)
    if (vocabulary.frequencies[id] > 0) ranges[hashRange(hashes[id], partitions) - first].push(id);
  return inArenaOf(vocabulary.bytes, (arena) => {
    const copy = copyTo(arena, vocabulary);
    return ranges.map((ids) => selectTerms(copy, new Uint32Array(ids)));
  });
}

const MAX_FREQUENCY = 2 ** 32 - 1;

/** Merges vocabularies by summing their document frequencies. */
export class VocabularyMerger {
  private index?: TermIndex;
  private frequencies: Uint32Array = new Uint32Array(0);

  constructor(private readonly arena: Arena) {}

  add(part: Vocabulary): void {
    this.index ??= new TermIndex(this.arena, 2 * part.frequencies.length);
    const ids = this.index.internAll(part);
    this.frequencies = ensureCapacity(this.frequencies, this.index.size);
    addFrequencies(this.frequencies, ids, part.frequencies);
  }

  /**
   * Returns the cell terms and the text terms that reach `minFrequency`. They are sorted by hash and then by bytes, so
   * the order does not depend on how the input was chunked.
   */
  finish(minFrequency: number): Vocabulary {
    const { arena } = this;
    const { bytes, offsets, hashes }: Terms = (this.index ?? new TermIndex(arena)).terms();
    const all = { bytes, offsets, frequencies: arena.copy(this.frequencies.subarray(0, hashes.length)) };
    const ids = listFrequent(arena, all, minFrequency);
    arena.kernels(FEATURE_KERNELS).sortByHash(bytes, offsets, hashes, ids, ids.length);
    return selectTerms(all, ids);
  }
}

function addFrequencies(totals: Uint32Array, ids: Int32Array, frequencies: Uint32Array): void {
  for (let i = 0; i < ids.length; i++) totals[ids[i]] = Math.min(MAX_FREQUENCY, totals[ids[i]] + frequencies[i]);
}

/**
 * Combines partitions into the final vocabulary, in which a term's index is its column. Cell terms come first, then
 * text terms by descending frequency. A minimum frequency or a maximum size therefore selects a prefix, and the most
 * used weights share cache lines.
 */
export function assembleVocabulary(parts: readonly Vocabulary[]): Vocabulary {
  return inBorrowedArena((arena) => {
    const joined = copyTo(arena, {
      bytes: concatField(parts, 'bytes'),
      offsets: concatOffsets(parts.map(({ offsets }) => offsets)),
      frequencies: concatField(parts, 'frequencies'),
    });
    const ids = listFrequent(arena, joined, 0);
    arena.kernels(FEATURE_KERNELS).sortByFrequency(kindsOf(joined), joined.frequencies, ids, ids.length);
    return selectTerms(joined, ids);
  });
}

export function firstTerms({ bytes, offsets, frequencies }: Vocabulary, count: number): Vocabulary {
  return {
    bytes: bytes.subarray(0, offsets[count]),
    offsets: offsets.subarray(0, count + 1),
    frequencies: frequencies.subarray(0, count),
  };
}

/** Keeps the cell terms, and the text terms whose document frequency is at least `minFrequency`. */
export function frequentTerms(vocabulary: Vocabulary, minFrequency: number): Vocabulary {
  return inArenaOf(vocabulary.bytes, (arena) => selectTerms(vocabulary, listFrequent(arena, vocabulary, minFrequency)));
}

/** The cell terms come first in a vocabulary that has been assembled. */
export function countCells(vocabulary: Vocabulary): number {
  let cells = 0;
  while (cells < vocabulary.frequencies.length && isCell(kindOf(vocabulary, cells))) cells++;
  return cells;
}

/** The terms with the given ids, in that order. */
function selectTerms({ bytes, offsets, frequencies }: Vocabulary, ids: Uint32Array): Vocabulary {
  return inArenaOf(bytes, (arena) => {
    const { selectTerms } = arena.kernels(FEATURE_KERNELS);
    const newBytes = arena.reserve(Uint8Array, bytes.length);
    const newOffsets = arena.reserve(Uint32Array, ids.length + 1);
    const newFrequencies = arena.reserve(Uint32Array, ids.length);
    selectTerms(bytes, offsets, frequencies, ids, ids.length, newBytes, newOffsets, newFrequencies);
    return {
      bytes: detach(newBytes.subarray(0, newOffsets[ids.length])),
      offsets: detach(newOffsets),
      frequencies: detach(newFrequencies),
    };
  });
}

function listFrequent(arena: Arena, vocabulary: Vocabulary, minFrequency: number): Uint32Array {
  const { listFrequent } = arena.kernels(FEATURE_KERNELS);
  const { frequencies } = vocabulary;
  const ids = arena.reserve(Uint32Array, frequencies.length + 1);
  return ids.subarray(0, listFrequent(kindsOf(vocabulary), frequencies, frequencies.length, minFrequency, ids));
}

function copyTo(arena: Arena, { bytes, offsets, frequencies }: Vocabulary): Vocabulary {
  return { bytes: arena.copy(bytes), offsets: arena.copy(offsets), frequencies: arena.copy(frequencies) };
}
