import { decodeFrame, encodeFrame } from '../../engine/frame';
import { encodeJson } from '../../engine/json';
import { type ChunkAttempt, SCRATCH_KEYS } from '../../engine/scratch-keys';
import { readPartition } from '../../engine/shuffle/partitions';
import type { Store } from '../../engine/stores/store';
import { columnMoments } from '../../features/moments';
import type { Terms } from '../../features/term-table';
import type { Vectors } from '../../features/vectors';
import { documentFrequencies } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { computeArray } from '../../wasm/arena-pool';
import { FIT, TEST, VALIDATION } from '../split/stratified-buckets';
import { SLICES } from './generated/constants';
import { STORAGE_KERNELS } from './kernels';
import { groupRows, packRows, type RowGroups, renumberColumns } from './packed-rows';
import { packTerms, TERM_RANGES } from './packed-terms';

/*
 * The scratch object of a parsed chunk. Its first partition is the row metadata. Each term set then has its column
 * moments, the chunk's labels, its terms by hash range, and its rows by side of the split. Terms and labels are numbered
 * for the chunk alone, and are renumbered as rows are loaded.
 */

const ROW_GROUPS = TEST * SLICES + 1;

export const METADATA_PARTITION = 0;
/** Where each piece of a term set starts, counted from the set's first partition. */
export const SET_LAYOUT = {
  moments: 0,
  labelNames: 1,
  terms: 2,
  rows: 2 + TERM_RANGES,
  end: 2 + TERM_RANGES + ROW_GROUPS,
};

export function firstPartitionOfSet(set: number): number {
  return METADATA_PARTITION + 1 + set * SET_LAYOUT.end;
}

/** The partitions of one side's rows, as a half-open range counted from the set's first. */
export function partitionsOfSide(side: number): [start: number, end: number] {
  return [SET_LAYOUT.rows + side * SLICES, Math.min(SET_LAYOUT.end, SET_LAYOUT.rows + (side + 1) * SLICES)];
}

/** What the train/test split needs to know about each row, in input order, so that it never has to read the text. */
export type RowMetadata = {
  readonly labels: Uint16Array;
  readonly buckets: Uint16Array;
  /** The side that the row is stored under. */
  readonly sides: Uint8Array;
  /** A JSON list of the chunk's labels, which `labels` holds indices into. */
  readonly labelNames: Uint8Array;
  /** Empty unless copies may be on both sides of the split. */
  readonly fingerprints: Uint32Array;
  /** Empty unless the job splits by time. */
  readonly times: Float64Array;
};

/** Locates the files of all a run's chunks, in few enough bytes to go into every task's input. */
export interface ChunkFiles {
  /** The chunks of the training input are numbered from 0 up to this, and those of a test set follow. */
  readonly trainChunks: number;
  /** The final attempt of each chunk that was parsed more than once. */
  readonly attempts: Readonly<Record<number, number>>;
  /** The training chunks were written again, under a split that is not the one they were parsed with. */
  readonly isRegrouped: boolean;
  /** That split is this fold's, counted from 1. */
  readonly fold?: number;
}

export function chunkFilesOf(chunks: readonly ChunkAttempt[], trainChunks: number, isRegrouped: boolean): ChunkFiles {
  const attempts = Object.fromEntries(chunks.flatMap(({ chunk, attempt }) => (attempt > 0 ? [[chunk, attempt]] : [])));
  return { trainChunks, attempts, isRegrouped };
}

export function chunkFileKey({ trainChunks, attempts, isRegrouped, fold }: ChunkFiles, chunk: number): string {
  return isRegrouped && chunk < trainChunks
    ? SCRATCH_KEYS.regrouped(chunk, fold)
    : SCRATCH_KEYS.parsed({ chunk, attempt: attempts[chunk] ?? 0 });
}

/** Under the split that the chunk is stored with. */
export async function readChunkMetadata(scratch: Store, files: ChunkFiles, chunk: number): Promise<RowMetadata> {
  return decodeFrame(await readPartition(scratch, { key: chunkFileKey(files, chunk), partition: METADATA_PARTITION }));
}

/** What the planner needs to know about a chunk's file. The last two are over its training rows. */
export interface ChunkStatistics {
  /** Indexed by FIT, VALIDATION and TEST. */
  readonly sideRows: readonly number[];
  readonly targetSum: number;
  readonly hasNegatives: boolean;
}

/** The sizes of the parts of a chunk's file. */
export interface ChunkBytes {
  readonly metadata: number;
  readonly sets: readonly { readonly terms: number; readonly rows: number }[];
}

export function measurePartitions(partitions: readonly Uint8Array[][], sets: number): ChunkBytes {
  const bytes = (start: number, end: number): number =>
    sum(partitions.slice(start, end).flatMap((pieces) => pieces.map(({ length }) => length)));
  return {
    metadata: bytes(METADATA_PARTITION, METADATA_PARTITION + 1),
    sets: indices(sets)
      .map(firstPartitionOfSet)
      .map((first) => ({
        terms: bytes(first, first + SET_LAYOUT.rows),
        rows: bytes(first + SET_LAYOUT.rows, first + SET_LAYOUT.end),
      })),
  };
}

export function fileBytes({ metadata, sets }: ChunkBytes): number {
  return metadata + sum(sets.map(({ terms, rows }) => terms + rows));
}

interface UncountedSet {
  readonly terms: Terms;
  readonly vectors: Vectors;
  readonly isSequence: boolean;
}

/** A set whose training rows are the same as when it was stored, so that the partitions before its rows still hold. */
interface CountedSet {
  readonly header: readonly Uint8Array[];
  /** With their stored column numbers. */
  readonly vectors: Vectors;
}

export interface ChunkContents {
  readonly metadata: RowMetadata;
  readonly sets: readonly (CountedSet | UncountedSet)[];
  readonly hasCells: boolean;
  /** The row of `vectors` that holds each input row, if they are not in input order. */
  readonly vectorRows?: Uint32Array;
}

/** The input rows in the order that they are stored. Unused rows are grouped after the last, and left out. */
export function storageOrder(sides: Uint8Array): RowGroups {
  const groups = computeArray(Uint8Array, sides.length, sides, (arena, output) =>
    arena.kernels(STORAGE_KERNELS).listGroups(sides, sides.length, TEST, output),
  );
  const { rows, starts } = groupRows(groups, ROW_GROUPS + 1);
  return { rows: rows.subarray(0, starts[ROW_GROUPS]), starts: starts.subarray(0, ROW_GROUPS + 1) };
}

/**
 * Lays a chunk out as partitions, counting document frequencies and column moments over its training rows. It
 * overwrites the vectors' columns, which must be in an arena. So are the partitions.
 */
export function encodeChunk({ metadata, sets, hasCells, vectorRows }: ChunkContents): {
  partitions: Uint8Array[][];
  statistics: ChunkStatistics;
} {
  const { rows: inputRows, starts } = storageOrder(metadata.sides);
  const rows = vectorRows ? inputRows.map((row) => vectorRows[row]) : inputRows;
  const trainingRows = rows.subarray(0, starts[TEST * SLICES]);
  const countAndRenumber = ({ terms, vectors, isSequence }: UncountedSet): Uint8Array[] => {
    const frequencies = documentFrequencies(vectors, terms.hashes.length, trainingRows, isSequence);
    const usage =
      trainingRows.length > 0 ? frequencies : documentFrequencies(vectors, terms.hashes.length, rows, false);
    const { ranges, columnMap } = packTerms(terms, frequencies, usage);
    const moments = encodeJson(hasCells ? columnMoments(terms, vectors, trainingRows) : []);
    renumberColumns(vectors.columns, columnMap);
    return [moments, metadata.labelNames, ...ranges];
  };
  const partitions = sets.flatMap((set) => [
    ...('header' in set ? set.header : countAndRenumber(set)),
    ...packRows(set.vectors, { rows, starts }),
  ]);
  const rowsOnSide = (side: number): number =>
    starts[Math.min(ROW_GROUPS, (side + 1) * SLICES)] - starts[side * SLICES];
  const vectors = sets.at(0)?.vectors;
  return {
    partitions: [encodeFrame(metadata), ...partitions.map((bytes) => [bytes])],
    statistics: {
      sideRows: [FIT, VALIDATION, TEST].map(rowsOnSide),
      targetSum: vectors?.targets.length ? trainingRows.reduce((total, row) => total + vectors.targets[row], 0) : 0,
      hasNegatives: hasCells && vectors !== undefined && trainingRows.some((row) => hasNegativeValue(vectors, row)),
    },
  };
}

function hasNegativeValue({ starts, values }: Vectors, row: number): boolean {
  for (let entry = starts[row]; entry < starts[row + 1]; entry++) if (values[entry] < 0) return true;
  return false;
}
