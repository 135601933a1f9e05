import { decodeFrame, encodeFrame } from '../../engine/frame';
import { decodeJson, encodeJson } from '../../engine/json';
import { SCRATCH_KEYS, type SetAddress } from '../../engine/scratch-keys';
import type { PartitionAddress } from '../../engine/shuffle/partitions';
import { readPartitions, writePartitions } from '../../engine/shuffle/partitions';
import type { Operation } from '../../engine/stage';
import { type Store, writeJson } from '../../engine/stores/store';
import { type ColumnMoments, mergeColumnMoments } from '../../features/moments';
import { CHAR_NGRAM, isCell, kindOf } from '../../features/term-kinds';
import { frequentTerms, partitionVocabulary, type Vocabulary, VocabularyMerger } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import type { Arena } from '../../wasm/arena';
import { inBorrowedArena, withArena } from '../../wasm/arena-pool';
import { type ChunkFiles, chunkFileKey, firstPartitionOfSet, SET_LAYOUT } from '../storage/chunk-file';
import { TERM_RANGES, unpackTerms } from '../storage/packed-terms';

export interface VocabularyAddress extends SetAddress {
  readonly partitions: number;
  /** Set if the vocabulary was pruned to fit in memory: the minimum document frequency of its text terms. */
  readonly floor?: number;
}

/** A number of feature columns, and the number of non-zero values that the training rows have in them. */
export interface TermCounts {
  readonly terms: number;
  readonly entries: number;
}

export interface VocabularyStats {
  readonly cells: TermCounts;
  /** The counts of text terms, for each requested minimum document frequency. */
  readonly text: TermCounts[];
  /** The text terms that are character n-grams, at the lowest of those frequencies. */
  readonly charGrams: TermCounts;
  /** For each floor, the number of text terms with at least that document frequency. It ends at the last non-zero. */
  readonly termsAtFloor: number[];
}

/** The minimum document frequencies that pruning chooses from, in steps of about 25%. */
export const MIN_DF_FLOORS = [...new Set(indices(100).map((step) => Math.round(1.25 ** step)))];

/**
 * How a term set's counts are merged: each of `partitions` reducers reads one hash range of every chunk's file. When
 * there are too many chunks for every reducer to read, they are merged by two-level tree aggregation. The first level
 * merges each of `groups` groups of chunks, and cuts each hash range into `groups` smaller ones.
 */
export interface CountLayout extends VocabularyAddress {
  readonly files: ChunkFiles;
  readonly groups: number;
  readonly hasNumbers: boolean;
}

export const mergeGroup: Operation<{ layout: CountLayout; group: number; partition: number }, null> = {
  name: 'merge-group',
  kind: 'reduce',
  growth: 'tasks',
  isReusable: true,
  async run({ layout, group, partition }, { scratch }) {
    const { files, groups, partitions } = layout;
    const chunks = indices(files.trainChunks).filter((chunk) => chunk % groups === group);
    const merged = await mergeChunkTerms(scratch, layout, chunks, partition, 1);
    const parts = partitionVocabulary(merged, partitions * groups, partition * groups, groups).map(encodeFrame);
    const moments =
      partition === 0 && layout.hasNumbers ? await mergeMoments(scratch, chunkMoments(layout, chunks)) : [];
    await writePartitions(scratch, SCRATCH_KEYS.groupCounts(layout, group, partition), [
      ...parts,
      [encodeJson(moments)],
    ]);
    return null;
  },
};

/** Sums the document frequencies of one hash range over all chunks. Partition 0 also merges the column moments. */
export const mergeTerms: Operation<
  { layout: CountLayout; partition: number; minDfs: readonly number[] },
  VocabularyStats
> = {
  name: 'vocabulary',
  kind: 'reduce',
  growth: 'tasks',
  isReusable: true,
  async run({ layout, partition, minDfs }, { scratch }) {
    const { files, groups } = layout;
    const minDf = Math.min(...minDfs);
    const chunks = indices(files.trainChunks);
    const inGroups = (part: number): PartitionAddress[] =>
      indices(groups).map((group) => ({
        key: SCRATCH_KEYS.groupCounts(layout, group, Math.floor(partition / groups)),
        partition: part,
      }));
    const vocabulary =
      groups === 1
        ? await mergeChunkTerms(scratch, layout, chunks, partition, minDf)
        : await mergeParts(readPartitions(scratch, inGroups(partition % groups)), decodeFrame<Vocabulary>, minDf);
    await scratch.write(SCRATCH_KEYS.vocabulary(layout, partition), encodeFrame(vocabulary));
    if (partition === 0) {
      const addresses = groups === 1 ? chunkMoments(layout, chunks) : inGroups(groups);
      await writeJson(
        scratch,
        SCRATCH_KEYS.moments(layout),
        await mergeMoments(scratch, layout.hasNumbers ? addresses : []),
      );
    }
    return vocabularyStats(vocabulary, minDfs);
  },
};

/** Drops the text terms of one hash range whose document frequency is below the set's floor. */
export const pruneTerms: Operation<
  { set: VocabularyAddress; partition: number; minDfs: readonly number[] },
  VocabularyStats
> = {
  name: 'prune',
  kind: 'reduce',
  growth: 'tasks',
  isReusable: true,
  async run({ set, partition, minDfs }, { scratch }) {
    const vocabulary = decodeFrame<Vocabulary>(
      await scratch.read(SCRATCH_KEYS.vocabulary({ ...set, floor: undefined }, partition)),
    );
    const kept = frequentTerms(vocabulary, set.floor ?? 1);
    await scratch.write(SCRATCH_KEYS.vocabulary(set, partition), encodeFrame(kept));
    return vocabularyStats(kept, minDfs);
  },
};

/** A term that only a chunk's test rows have is stored with a frequency of zero, and is left out here. */
function mergeChunkTerms(
  scratch: Store,
  { index, files, partitions }: CountLayout,
  chunks: readonly number[],
  partition: number,
  minDf: number,
): Promise<Vocabulary> {
  const count = TERM_RANGES / partitions;
  const first = firstPartitionOfSet(index) + SET_LAYOUT.terms + partition * count;
  const addresses = chunks.map((chunk) => ({ key: chunkFileKey(files, chunk), partition: first, count }));
  return mergeParts(readPartitions(scratch, addresses), (packed, arena) => unpackTerms(arena, packed, 1), minDf);
}

function mergeParts(
  parts: AsyncIterable<Uint8Array>,
  decode: (part: Uint8Array, arena: Arena) => Vocabulary,
  minDf: number,
): Promise<Vocabulary> {
  return withArena(async (arena) => {
    const merger = new VocabularyMerger(arena);
    for await (const part of parts) inBorrowedArena((partArena) => merger.add(decode(part, partArena)));
    return merger.finish(minDf);
  });
}

function chunkMoments({ index, files }: CountLayout, chunks: readonly number[]): PartitionAddress[] {
  return chunks.map((chunk) => ({
    key: chunkFileKey(files, chunk),
    partition: firstPartitionOfSet(index) + SET_LAYOUT.moments,
  }));
}

async function mergeMoments(scratch: Store, addresses: readonly PartitionAddress[]): Promise<ColumnMoments> {
  let moments: ColumnMoments = [];
  for await (const part of readPartitions(scratch, addresses))
    moments = mergeColumnMoments([moments, decodeJson(part)]);
  return moments;
}

function vocabularyStats(vocabulary: Vocabulary, minDfs: readonly number[]): VocabularyStats {
  const [cells, charGrams, ...text] = [0, 0, ...minDfs].map(() => ({ terms: 0, entries: 0 }));
  const termsAtFloor: number[] = [];
  for (let id = 0; id < vocabulary.frequencies.length; id++) {
    const frequency = vocabulary.frequencies[id];
    const kind = kindOf(vocabulary, id);
    const isText = !isCell(kind);
    if (kind === CHAR_NGRAM) {
      charGrams.terms++;
      charGrams.entries += frequency;
    }
    for (let index = 0; index < (isText ? minDfs.length : 1); index++) {
      if (isText && frequency < minDfs[index]) continue;
      const totals = isText ? text[index] : cells;
      totals.terms++;
      totals.entries += frequency;
    }
    for (let step = 0; isText && frequency >= MIN_DF_FLOORS[step]; step++)
      termsAtFloor[step] = (termsAtFloor[step] ?? 0) + 1;
  }
  return { cells, text, charGrams, termsAtFloor };
}
