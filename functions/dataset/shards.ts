import { SCRATCH_KEYS } from '../engine/scratch-keys';
import {
  locatePartitions,
  type PartitionAddress,
  readRanges,
  totalBytes,
  writePartitions,
} from '../engine/shuffle/partitions';
import { type Operation, type Stages, stage, type Trace } from '../engine/stage';
import type { Store } from '../engine/stores/store';
import { computing, type Work, writing } from '../engine/work';
import type { Vectors } from '../features/vectors';
import { fmix32 } from '../math/hash';
import { indices } from '../math/indices';
import { blockStart, MAX_SHARD_BYTES, type TrainingProblem } from '../models/model';
import { LEARNERS, type LearnerName } from '../models/registry';
import type { Arena } from '../wasm/arena';
import { countsOfChunk } from './data-profile';
import { MAX_RAW_LABELS } from './parse/row-collector';
import { FIT, VALIDATION } from './split/stratified-buckets';
import { loadRows, type RowSelection, type TermSet } from './storage/load-rows';
import { loadingWork, selectedBytes, selectedRows, unpackingWork } from './storage/loading-work';
import { groupRows, identityMap, MAX_LOADED_ENTRIES, packRows, RowUnpacker } from './storage/packed-rows';
import type { Fit } from './training/fit';
import { vocabularyWork } from './vocabulary/term-merging';

/*
 * Shuffled sharding. Each chunk's training rows are scattered into slices by a hash of their position, and the slices
 * are assigned to the shards round-robin. Every shard is then a random sample, even of a file that is sorted by label.
 *
 * This is the first pass of the two-pass shuffle in Chris Hardin (2018), "How to Shuffle a Big Dataset",
 * https://blog.janestreet.com/how-to-shuffle-a-big-dataset/. Shoal uses a hash in place of a random draw, so that a
 * retried task writes the same bytes, and does not shuffle within a shard here. With more than MAX_SLICES shards, each
 * shard draws on only some of the chunks.
 *
 * A single shard needs no shuffle, and nor does a learner that only sums over rows. Those load whole chunks.
 */

/** Reading all the shards takes at most this many range requests for each file of the shuffle. */
const MAX_SLICES = 16;
/** Chunks are shuffled together so as to leave about this many files, as far as memory allows. */
const PREFERRED_SHUFFLE_FILES = 256;

export const BYTES_PER_ENTRY = 8;
/** The largest shard is within this factor of the mean. */
const SHARD_IMBALANCE = 1.1;
const PACKED_BYTES_PER_NUMBER = 6;
/** Half of the train function's default memory. */
const MAX_IN_PLACE_BYTES = 1.5 * 2 ** 30;
/** A batch has enough entries that neither waiting for its reads nor copying its sums is much of its time. */
const MIN_BATCH_ENTRIES = { remote: 2 ** 24, local: 2 ** 21 };
const BATCH_ENTRIES_PER_SUM = 8;

/**
 * The requested number of shards, or else the fewest that hold the vectors. It is capped because a shard needs slices
 * of many chunks to be a random sample.
 */
export function shardCount(entries: number, chunks: number, requested?: number): number {
  const needed = Math.min(Math.ceil((entries * BYTES_PER_ENTRY) / MAX_SHARD_BYTES), chunks * MAX_SLICES);
  const fewest = Math.min(needed, Math.ceil((SHARD_IMBALANCE * entries) / MAX_LOADED_ENTRIES));
  return Math.max(1, fewest, Math.min(requested ?? needed, Math.max(needed, MAX_SLICES, chunks)));
}

/**
 * Whether a linear model can train in one task on more than a shard. It makes no copy of its rows, and one task that
 * runs to convergence does less work than rounds over a few shards, and takes fewer waves.
 */
export function fitsOneTask(learner: LearnerName, problem: TrainingProblem): boolean {
  const { entries, rows, columns, classes } = problem;
  // Besides the entries: each row's offset, label, norm and duals, and a few arrays of weights.
  const bytes = BYTES_PER_ENTRY * entries + rows * (16 + 4 * classes) + 16 * columns * classes;
  const { trainsInPlace = false, schedule } = LEARNERS[learner];
  return trainsInPlace && bytes <= MAX_IN_PLACE_BYTES && schedule({ ...problem, shards: 1 }).blocks === 1;
}

function needsShuffle({ learner, problem }: Fit): boolean {
  return problem.shards > 1 && !LEARNERS[learner].isAdditive;
}

/**
 * Each slice costs its shard two requests in every round. So one file of the shuffle holds several evenly spaced chunks
 * of a large input, up to half a shard of them. The layout is the same for every fit of a term set.
 */
function shuffleLayout({ set, problem: { shards } }: Fit): { files: number; slices: number } {
  const chunks = set.files.trainChunks;
  const chunksPerFile = Math.min(Math.ceil(chunks / PREFERRED_SHUFFLE_FILES), Math.floor(chunks / (2 * shards)));
  return { files: Math.ceil(chunks / Math.max(1, chunksPerFile)), slices: Math.min(shards, MAX_SLICES) };
}

/** The numbers below `count` that go to `partition`, when they are assigned to `partitions` in turn. */
function roundRobin(count: number, partition: number, partitions: number): number[] {
  return indices(Math.ceil((count - partition) / partitions)).map((step) => partition + step * partitions);
}

/** Renumbers some chunks' training rows into the run's vocabulary, and scatters them into one file of slices. */
export const vectorise: Operation<{ set: TermSet; chunks: readonly number[]; file: number; slices: number }, null> = {
  name: 'vectorise',
  kind: 'map',
  isReusable: true,
  async run({ set, chunks, file, slices }, { scratch }) {
    const rows = await loadRows(scratch, { set }, { chunks, sides: [FIT, VALIDATION] });
    const salt = fmix32(file + 1);
    const sliceByRow = new Uint8Array(rows.labels.length);
    for (let row = 0; row < sliceByRow.length; row++) sliceByRow[row] = (fmix32(row + salt) >>> 0) % slices;
    const packed = packRows(rows, groupRows(sliceByRow, slices));
    await writePartitions(
      scratch,
      SCRATCH_KEYS.vectors(set, file),
      packed.map((bytes) => [bytes]),
    );
    return null;
  },
  work({ set, chunks }, run) {
    const selection = { chunks, sides: [FIT, VALIDATION] };
    const bytes = selectedBytes(run, set, selection) + selectedRows(run, selection) * packedEmbeddingBytes(set);
    return [...loadingWork(run, set, selection), computing(bytes, 5), writing(bytes)];
  },
  simulate: () => null,
};

/** Shuffles each term set that one of the `fits` needs shuffled. All the fits that do have the same number of shards. */
export function* shuffleShards(fits: readonly Fit[]): Stages<void> {
  const bySet = new Map(fits.filter(needsShuffle).map((fit) => [fit.set.index, fit]));
  const tasks = [...bySet.values()].flatMap((fit) => {
    const { set } = fit;
    const { files, slices } = shuffleLayout(fit);
    return indices(files).map((file) => ({
      set,
      chunks: roundRobin(set.files.trainChunks, file, files),
      file,
      slices,
    }));
  });
  yield* stage('vectorise', vectorise, tasks);
}

/** Where one shard's rows are: in the chunks' own files, or in slices of the shuffle. */
type ShardSources = { selection: RowSelection } | { slices: PartitionAddress[] };

function shardSources(fit: Fit, shard: number): ShardSources {
  const { set, sample, problem } = fit;
  if (sample) return { selection: { ...sample, sides: [FIT] } };
  if (!needsShuffle(fit))
    return {
      selection: { chunks: roundRobin(set.files.trainChunks, shard, problem.shards), sides: [FIT, VALIDATION] },
    };
  const { files, slices: slicesPerFile } = shuffleLayout(fit);
  const slices = roundRobin(files * slicesPerFile, shard, problem.shards).map((slice) => ({
    key: SCRATCH_KEYS.vectors(set, Math.floor(slice / slicesPerFile)),
    partition: slice % slicesPerFile,
  }));
  return { slices };
}

/**
 * The batches in which a shard is loaded. There is one, unless the learner only sums over rows: filling a little memory
 * many times is quicker than touching a whole shard's pages once. They keep the rows in order, so their size
 * changes no sum.
 */
export function shardBatches(fit: Fit, shard: number, isLocal = false): ShardSources[] {
  const sources = shardSources(fit, shard);
  // The trials of a search share one load of their rows.
  if (!LEARNERS[fit.learner].isAdditive || fit.sample || !('selection' in sources)) return [sources];
  const { entries, shards, columns, classes } = fit.problem;
  const { chunks, sides } = sources.selection;
  const batchEntries = Math.max(
    MIN_BATCH_ENTRIES[isLocal ? 'local' : 'remote'],
    BATCH_ENTRIES_PER_SUM * columns * classes,
  );
  const count = Math.max(1, Math.min(chunks.length, Math.floor(entries / shards / batchEntries)));
  const edge = (batch: number): number => blockStart(batch, count, chunks.length);
  return indices(count).map((batch) => ({ selection: { chunks: chunks.slice(edge(batch), edge(batch + 1)), sides } }));
}

/** The rows of counts that a fit trains on in one shard, or in a batch of it. */
export async function readShard(scratch: Store, fit: Fit, sources: ShardSources, arena: Arena): Promise<Vectors> {
  const { set, problem } = fit;
  if ('selection' in sources) return loadRows(scratch, fit, sources.selection, arena);
  const ranges = await locatePartitions(scratch, sources.slices);
  const mapping = { labels: identityMap(problem.isMultiLabel ? MAX_RAW_LABELS : problem.classes) };
  const packedBytes = totalBytes(ranges);
  const columnLimit = set.encoder ? undefined : fit.terms;
  const unpacker = new RowUnpacker(arena, { packedBytes, hasTargets: set.hasTargets, columnLimit });
  for await (const packed of readRanges(scratch, ranges, arena)) unpacker.add(packed, mapping);
  return unpacker.finish();
}

/** That of `readShard`, for all of a shard's batches. */
export function shardLoadingWork(run: Trace, fit: Fit, shard: number): Work[] {
  const { set, problem } = fit;
  const sources = shardSources(fit, shard);
  if ('selection' in sources) return loadingWork(run, set, sources.selection);
  const { rows, bytes: firstChunk } = countsOfChunk(run, 0);
  const bytes =
    (firstChunk.sets[set.index].rows / (rows || 1) + packedEmbeddingBytes(set)) * (problem.rows / problem.shards);
  return [vocabularyWork(run, set), ...unpackingWork(2 * sources.slices.length, bytes)];
}

function packedEmbeddingBytes({ encoder }: TermSet): number {
  return PACKED_BYTES_PER_NUMBER * (encoder?.dimensions ?? 0);
}
