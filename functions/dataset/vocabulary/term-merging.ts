import { decodeFrame, encodeFrame } from '../../engine/frame';
import { decodeJson, encodeJson } from '../../engine/json';
import { SCRATCH_KEYS, type SetAddress } from '../../engine/scratch-keys';
import type { PartitionAddress } from '../../engine/shuffle/partitions';
import { readPartitions, writePartitions } from '../../engine/shuffle/partitions';
import type { Operation, Trace } from '../../engine/stage';
import { type Store, writeJson } from '../../engine/stores/store';
import { computing, reading, type Work, writing } from '../../engine/work';
import { type ColumnMoments, mergeColumnMoments } from '../../features/moments';
import { frequentTerms, partitionVocabulary, type Vocabulary, VocabularyMerger } from '../../features/vocabulary';
import { groupBy } from '../../math/grouping';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import type { Arena } from '../../wasm/arena';
import { inBorrowedArena, withArena } from '../../wasm/arena-pool';
import { countsOfChunk, oncePerRun, simulateVocabulary } from '../data-profile';
import { type ChunkFiles, chunkFileKey, firstPartitionOfSet, SET_LAYOUT } from '../storage/chunk-file';
import { TERM_RANGES, unpackTerms } from '../storage/packed-terms';
import { type VocabularyStats, vocabularyStats } from './vocabulary-stats';

/** A stored term's text, hash and frequency. */
export const BYTES_PER_TERM = 16;

export interface VocabularyAddress extends SetAddress {
  readonly partitions: number;
  /** Set if the vocabulary was pruned to fit in memory: the minimum document frequency of its text terms. */
  readonly floor?: number;
}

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
  work: ({ layout }, run) => [
    ...mergingWork(run, layout, layout.files.trainChunks / layout.groups),
    writing(vocabularyBytes(run, layout) / layout.partitions),
  ],
  simulate: () => null,
};

/** Sums the document frequencies of one hash range over all chunks. Partition 0 also merges the column moments. */
export const mergeTerms: Operation<
  { layout: CountLayout; partition: number; minDfs: readonly number[] },
  VocabularyStats
> = {
  name: 'vocabulary',
  kind: 'reduce',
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
  work({ layout, partition }, run, stats) {
    const { files, groups } = layout;
    const bytes = storedBytes(stats);
    const merging =
      groups === 1
        ? mergingWork(run, layout, files.trainChunks)
        : [reading(2 * groups, groups * bytes), computing(groups * bytes, 12)];
    return [...merging, writing(bytes), partition === 0 ? writing(0) : {}];
  },
  simulate: ({ layout: { index, partitions, groups }, minDfs }, simulation) =>
    simulateVocabulary({ index, partitions: partitions * groups }, minDfs, simulation),
};

/** Drops the text terms of one hash range whose document frequency is below the set's floor. */
export const pruneTerms: Operation<
  { set: VocabularyAddress; partition: number; minDfs: readonly number[] },
  VocabularyStats
> = {
  name: 'prune',
  kind: 'reduce',
  isReusable: true,
  async run({ set, partition, minDfs }, { scratch }) {
    const vocabulary = decodeFrame<Vocabulary>(
      await scratch.read(SCRATCH_KEYS.vocabulary({ ...set, floor: undefined }, partition)),
    );
    const kept = frequentTerms(vocabulary, set.floor ?? 1);
    await scratch.write(SCRATCH_KEYS.vocabulary(set, partition), encodeFrame(kept));
    return vocabularyStats(kept, minDfs);
  },
  simulate: ({ set, minDfs }, simulation) => simulateVocabulary(set, minDfs, simulation),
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

/** That of `mergeChunkTerms`, for one hash range of this many chunks. */
function mergingWork(run: Trace, { index, partitions }: CountLayout, chunks: number): Work[] {
  const bytes = (chunks * countsOfChunk(run, 0).bytes.sets[index].terms) / partitions;
  return [reading(2 * chunks, bytes), computing(bytes, 12)];
}

/** The stored size of each vocabulary, pruned or not, by the key of its first partition. */
const vocabularySizes = oncePerRun((run) => {
  const parts = [
    ...run.tasksOf(mergeTerms).map(({ input, output }) => ({ set: input.layout, output })),
    ...run.tasksOf(pruneTerms).map(({ input, output }) => ({ set: input.set, output })),
  ];
  const byKey = groupBy(parts, ({ set }) => SCRATCH_KEYS.vocabulary(set, 0));
  return new Map([...byKey].map(([key, group]) => [key, sum(group.map(({ output }) => storedBytes(output)))]));
});

function vocabularyBytes(run: Trace, set: VocabularyAddress): number {
  return vocabularySizes(run).get(SCRATCH_KEYS.vocabulary(set, 0)) as number;
}

function storedBytes({ cells, termsAtFloor: [textTerms = 0] }: VocabularyStats): number {
  return BYTES_PER_TERM * (cells.terms + textTerms);
}

/** That of reading a term set's vocabulary and indexing it. */
export function vocabularyWork(run: Trace, set: VocabularyAddress): Work {
  const bytes = vocabularyBytes(run, set);
  return { ...reading(set.partitions + 2, bytes), ...computing(bytes, 20), cachedAs: `vocabulary ${set.index}` };
}
