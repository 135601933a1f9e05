import { concurrently } from '../engine/concurrent-stages';
import { type Stages, stage } from '../engine/stage';
import type { ParsedChunk } from './parse/parse-chunk';
import { chunkRefs } from './parse/row-metadata';
import { checkHashSplit } from './split/hash-split';
import { regroup } from './split/regroup';
import { type SideCounts, type Split, type SplitOptions, splitRows } from './split/split-rows';
import { isTrained } from './split/split-warnings';
import { type ChunkFiles, type ChunkStatistics, chunkFilesOf } from './storage/chunk-file';
import { buildVocabularies, type VocabularySummary } from './vocabulary/build-vocabulary';

/** The vocabularies and files of the run's own split, or of one fold's. */
export interface CountedRows {
  readonly summaries: readonly VocabularySummary[];
  readonly files: ChunkFiles;
  /** For each chunk. */
  readonly statistics: readonly ChunkStatistics[];
}

/** Each term set's minimum document frequencies. */
type MinDfs = (classCount: number) => readonly (readonly number[])[];

/**
 * Settles the split and builds the vocabularies over its training rows. If the hash split stands, parsing has already
 * counted them, and both take one wave.
 */
export function* splitAndCount(
  chunks: readonly ParsedChunk[],
  options: Omit<SplitOptions, 'isHashSplit'>,
  minDfsFor: MinDfs,
): Stages<CountedRows & { split: Split }> {
  const trainChunks = chunks.filter(({ task }) => !task.isTest);
  // Whether a table has to be split by position, and where the latest rows start, only the split's own counts can tell.
  const needsCounts = options.possibleRows !== undefined || options.by?.purpose === 'time' || options.isMultiLabel;
  const classCount = needsCounts
    ? undefined
    : checkHashSplit(
        trainChunks.map(({ sideRowsByLabel }) => sideRowsByLabel),
        options.holdOut,
      );
  const splitting = splitRows(chunks, { ...options, isHashSplit: classCount !== undefined });
  if (classCount === undefined) {
    const split = yield* splitting;
    const counted = yield* recount(trainChunks, split, minDfsFor);
    const files = chunkFilesOf(chunks, trainChunks.length, true);
    return { ...counted, split, files, statistics: [...counted.statistics, ...chunks.slice(trainChunks.length)] };
  }
  const files = chunkFilesOf(chunks, trainChunks.length, false);
  const [summaries, split] = yield* concurrently(
    buildVocabularies(trainChunks, files, minDfsFor(classCount), classCount),
    splitting,
  );
  return { split, summaries, files, statistics: chunks };
}

/** Regroups the training input's chunks under a stored split, and builds the vocabularies over its training rows. */
export function* recount(
  trainChunks: readonly ParsedChunk[],
  { classes }: SideCounts,
  minDfsFor: MinDfs,
  fold?: number,
): Stages<CountedRows> {
  const { sets, cells, isRegression = false } = trainChunks[0].task;
  const contents = {
    isSequence: sets.map((set) => set.isSequence),
    hasCells: cells.length > 0,
    hasTargets: isRegression,
    fold,
  };
  const statistics = yield* stage(
    'count',
    regroup,
    chunkRefs(trainChunks).map((chunk) => ({ ...chunk, ...contents })),
  );
  const files = { ...chunkFilesOf(trainChunks, trainChunks.length, true), fold };
  const classCount = classes.filter(isTrained).length;
  return {
    summaries: yield* buildVocabularies(trainChunks, files, minDfsFor(classCount), classCount),
    files,
    statistics,
  };
}
