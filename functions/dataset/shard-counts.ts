import { PREFERRED_LANES } from '../engine/dispatch';
import { MAX_SHARD_BYTES, outputCount, type SetSize } from '../models/model';
import { LEARNERS, type LearnerName } from '../models/registry';
import { MAX_LOADED_ENTRIES } from './storage/packed-rows';
import { MAX_SLICES } from './storage/shuffled-rows';

const BYTES_PER_ENTRY = 8;
/** The largest shard is within this factor of the mean. */
const SHARD_IMBALANCE = 1.1;
/** Half of the train function's default memory. */
const MAX_IN_PLACE_BYTES = 1.5 * 2 ** 30;
/** A smaller shard is trained in less time than it takes to fetch. */
const MIN_SHARD_ENTRIES = 2 ** 23;
/** With fewer, more bytes would go to merging the shards' weights than to reading their rows. */
const MIN_ENTRIES_PER_WEIGHT = 4;

/**
 * The requested number of shards, or else the fewest that hold the vectors. It is capped because a shard needs slices
 * of many chunks to be a random sample.
 */
export function shardCount(entries: number, chunks: number, requested?: number): number {
  const needed = Math.ceil((entries * BYTES_PER_ENTRY) / MAX_SHARD_BYTES);
  const fewest = Math.min(needed, Math.ceil((SHARD_IMBALANCE * entries) / MAX_LOADED_ENTRIES));
  return Math.max(1, fewest, Math.min(requested ?? needed, Math.max(needed, MAX_SLICES, chunks)));
}

/** What a learner holds for its rows. */
export function trainingBytes(learner: LearnerName, size: SetSize): number {
  return BYTES_PER_ENTRY * size.entries + size.rows * (LEARNERS[learner].rowStateBytes?.(size) ?? 0);
}

/**
 * Rows that need several shards anyway get a multiple of that number if the learner then takes one round, since a
 * round's shards run side by side. A linear model that would take many rounds is better off in one task, if it fits.
 */
export function shardsOfLearner(learner: LearnerName, size: SetSize, chunks: number, requested?: number): number {
  const { minShardRows, trainsInPlace, schedule } = LEARNERS[learner];
  const { entries, rows, columns, classes } = size;
  const fewest = shardCount(trainingBytes(learner, size) / BYTES_PER_ENTRY, chunks, requested);
  if (fewest === 1 || requested !== undefined) return fewest;
  const minEntries = Math.max(MIN_SHARD_ENTRIES, MIN_ENTRIES_PER_WEIGHT * columns * outputCount(size));
  const most = Math.min(PREFERRED_LANES, entries / minEntries, rows / (minShardRows?.(size) ?? Infinity));
  if (most >= 2 * fewest) return fewest * Math.floor(most / fewest);
  // Besides the entries: each row's offset, label, norm and duals, and a few arrays of weights.
  const bytes = BYTES_PER_ENTRY * entries + rows * (16 + 4 * classes) + 16 * columns * classes;
  const isWhole =
    trainsInPlace && bytes <= MAX_IN_PLACE_BYTES && schedule({ ...size, settings: {}, shards: 1 }).blocks === 1;
  return isWhole ? 1 : fewest;
}
