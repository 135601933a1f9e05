import { type Operation, type Stages, stage, type Trace } from '../engine/stage';
import type { Store } from '../engine/stores/store';
import { computing, type Work, writing } from '../engine/work';
import type { Vectors } from '../features/vectors';
import { indices } from '../math/indices';
import { blockStart } from '../models/model';
import { LEARNERS } from '../models/registry';
import type { Arena } from '../wasm/arena';
import { withArena } from '../wasm/arena-pool';
import { countsOfChunk } from './data-profile';
import { FIT, TEST, VALIDATION } from './split/stratified-buckets';
import { loadRows } from './storage/load-rows';
import { loadingWork, selectedBytes, selectedRows, unpackingWork } from './storage/loading-work';
import { readShuffled, type ShuffledRows, slicesOfShard, writeShuffled } from './storage/shuffled-rows';
import type { RowSelection, Shuffle, TermSet } from './storage/term-set';
import type { Fit } from './training/fit';
import { vocabularyWork } from './vocabulary/term-merging';

/*
 * Where a shard's rows come from. After a shuffle, each shard is a random sample however the input is ordered. A single
 * shard needs no shuffle, and nor does a learner that only sums over rows. Those load whole chunks.
 */

const PACKED_BYTES_PER_NUMBER = 6;
/** A batch has enough entries that neither waiting for its reads nor copying its sums is much of its time. */
const MIN_BATCH_ENTRIES = { remote: 2 ** 24, local: 2 ** 21 };
const BATCH_ENTRIES_PER_SUM = 8;

interface VectoriseInput {
  readonly set: TermSet;
  readonly chunk: number;
  readonly sideRows: readonly number[];
}

/** Renumbers a chunk's rows into the run's vocabulary, and shuffles them. */
export const vectorise: Operation<VectoriseInput, null> = {
  name: 'vectorise',
  kind: 'map',
  isReusable: true,
  run: (input, { scratch }) =>
    withArena(async (arena) => {
      const { set, chunk, sideRows } = input;
      const rows = await loadRows(scratch, { set }, rowsToShuffle(input), arena);
      await writeShuffled(scratch, { ...set, ...(set.shuffle as Shuffle), chunk }, rows, sideRows);
      return null;
    }),
  work(input, run) {
    const { set } = input;
    const selection = rowsToShuffle(input);
    const bytes = selectedBytes(run, set, selection) + selectedRows(run, selection) * packedEmbeddingBytes(set);
    return [...loadingWork(run, set, selection), computing(bytes, 5), writing(bytes)];
  },
  simulate: () => null,
};

function rowsToShuffle({ set, chunk }: VectoriseInput): RowSelection {
  return { chunks: [chunk], sides: set.encoder ? [FIT, VALIDATION] : [FIT, VALIDATION, TEST] };
}

export function* shuffleRows(sets: readonly TermSet[], rowsByChunk: readonly (readonly number[])[]): Stages<void> {
  const tasks = sets.flatMap((set) => {
    // A test file's embeddings are read as they were first stored.
    const chunks = set.encoder ? rowsByChunk.slice(0, set.files.trainChunks) : rowsByChunk;
    return set.shuffle ? chunks.map((sideRows, chunk) => ({ set, chunk, sideRows })) : [];
  });
  yield* stage('vectorise', vectorise, tasks);
}

/** One shard's rows, or a batch of them. */
type ShardRows = RowSelection | ShuffledRows;

function shardRows({ set, sample, problem: { shards } }: Fit, shard: number): ShardRows {
  if (sample) return { ...sample, sides: [FIT] };
  if (set.shuffle && shards > 1) return slicesOfShard(set, shard, shards);
  const chunks = indices(Math.ceil((set.files.trainChunks - shard) / shards)).map((step) => shard + step * shards);
  return { chunks, sides: [FIT, VALIDATION] };
}

/**
 * The batches in which a shard is loaded. There is one, unless the learner only sums over rows: filling a little memory
 * many times is quicker than touching a whole shard's pages once. They keep the rows in order, so their size
 * changes no sum.
 */
export function shardBatches(fit: Fit, shard: number, isLocal = false): ShardRows[] {
  const rows = shardRows(fit, shard);
  // The trials of a search share one load of their rows, and the fits of a shuffle may.
  if (!LEARNERS[fit.learner].isAdditive || fit.sample || 'parts' in rows) return [rows];
  const { entries, shards, columns, classes } = fit.problem;
  const { chunks } = rows;
  const batchEntries = Math.max(
    MIN_BATCH_ENTRIES[isLocal ? 'local' : 'remote'],
    BATCH_ENTRIES_PER_SUM * columns * classes,
  );
  const count = Math.max(1, Math.min(chunks.length, Math.floor(entries / shards / batchEntries)));
  const edge = (batch: number): number => blockStart(batch, count, chunks.length);
  return indices(count).map((batch) => ({ ...rows, chunks: chunks.slice(edge(batch), edge(batch + 1)) }));
}

/** The rows of counts that a fit trains on in one shard, or in a batch of it. */
export function readShard(scratch: Store, fit: Fit, rows: ShardRows, arena: Arena): Promise<Vectors> {
  return 'parts' in rows ? readShuffled(scratch, fit, rows, arena) : loadRows(scratch, fit, rows, arena);
}

/** That of `readShard`, for all of a shard's batches. */
export function shardLoadingWork(run: Trace, fit: Fit, shard: number): Work[] {
  const { set, problem } = fit;
  const source = shardRows(fit, shard);
  if (!('parts' in source)) return loadingWork(run, set, source);
  const { rows, bytes: firstChunk } = countsOfChunk(run, 0);
  const bytes =
    (firstChunk.sets[set.index].rows / (rows || 1) + packedEmbeddingBytes(set)) * (problem.rows / problem.shards);
  return [vocabularyWork(run, set), ...unpackingWork(2 * source.parts.length, bytes)];
}

function packedEmbeddingBytes({ encoder }: TermSet): number {
  return PACKED_BYTES_PER_NUMBER * (encoder?.dimensions ?? 0);
}
