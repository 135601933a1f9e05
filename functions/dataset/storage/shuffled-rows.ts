import { SCRATCH_KEYS, type SetAddress } from '../../engine/scratch-keys';
import {
  locatePartitions,
  type PartitionAddress,
  readRanges,
  totalBytes,
  writePartitions,
} from '../../engine/shuffle/partitions';
import type { Store } from '../../engine/stores/store';
import type { Vectors } from '../../features/vectors';
import { fmix32 } from '../../math/hash';
import { indices } from '../../math/indices';
import type { Arena } from '../../wasm/arena';
import { MAX_RAW_LABELS } from '../parse/row-collector';
import { FIT, TEST, VALIDATION } from '../split/stratified-buckets';
import { groupRows, identityMap, packRows, RowUnpacker } from './packed-rows';
import type { RowSelection, Shuffle, TermSet } from './term-set';

/*
 * A chunk's rows in the run's own numbering, so that a reader needs none of the chunk's terms. The training rows are
 * scattered into slices by a hash of their position. A slice is two partitions, its FIT rows and its VALIDATION rows, and
 * the test rows come last, in order.
 *
 * This is the first pass of the two-pass shuffle in Chris Hardin (2018), "How to Shuffle a Big Dataset",
 * https://blog.janestreet.com/how-to-shuffle-a-big-dataset/. Shoal uses a hash in place of a random draw, so that a
 * retried task writes the same bytes, and does not shuffle within a shard here.
 */

/** Some partitions, and the share of each one's rows to keep. */
export interface ShuffledRows {
  readonly parts: readonly PartitionAddress[];
  readonly share: number;
}

export const MAX_SLICES = 64;
/** Each slice costs two requests, so a shard draws on only this many of a large input's chunks. */
const CHUNKS_PER_SHARD = 96;

export function planShuffle(shards: number, chunks: number): Shuffle {
  return { shards, slices: Math.min(MAX_SLICES, shards, Math.ceil((CHUNKS_PER_SHARD * shards) / chunks)) };
}

/** `rows` are in the order of their sides, which have `sideRows` each. */
export function writeShuffled(
  scratch: Store,
  address: SetAddress & { readonly chunk: number; readonly slices: number },
  rows: Vectors,
  sideRows: readonly number[],
): Promise<void> {
  const { chunk, slices } = address;
  const salt = fmix32(chunk + 1);
  const groups = new Uint8Array(rows.labels.length).fill(2 * slices);
  for (let row = 0, end = sideRows[FIT] + sideRows[VALIDATION]; row < end; row++)
    groups[row] = 2 * ((fmix32(row + salt) >>> 0) % slices) + (row < sideRows[FIT] ? FIT : VALIDATION);
  const partitions = packRows(rows, groupRows(groups, 2 * slices + 1)).map((bytes) => [bytes]);
  return writePartitions(scratch, SCRATCH_KEYS.vectors(address, chunk), partitions);
}

/**
 * The slices of all the chunks are dealt to the shards in order, which stratifies a sorted input. Each deal starts at a
 * hashed shard, so that no period in the input can line up with it.
 */
export function slicesOfShard(set: TermSet, shard: number, shardCount: number): ShuffledRows {
  const { shards, slices } = set.shuffle as Shuffle;
  const total = set.files.trainChunks * slices;
  const slicesOfDeal = (deal: number): number[] => {
    const start = fmix32(deal) >>> 0;
    // In parts of a slice, so that shards which do not divide the deal take its odd slices in turn.
    const edge = (index: number): number => Math.floor((start + index * shards) / shardCount);
    return indices(edge(shard + 1) - edge(shard)).map((own) => deal * shards + ((edge(shard) + own) % shards));
  };
  const parts = indices(Math.ceil(total / shards))
    .flatMap(slicesOfDeal)
    .filter((slice) => slice < total)
    .map((slice) => ({
      key: SCRATCH_KEYS.vectors(set, Math.floor(slice / slices)),
      partition: 2 * (slice % slices),
      count: 2,
    }));
  return { parts, share: 1 };
}

/** Where the shuffle has a selection, if that is of test rows or is a sample whose order does not matter. */
export function locateInShuffle(set: TermSet, selection: RowSelection): ShuffledRows | undefined {
  const { chunks, sides, share = 1, isAligned } = selection;
  const [side, ...others] = sides;
  // Embeddings take less room as they were first stored.
  if (!set.shuffle || set.encoder || isAligned || others.length > 0 || (side !== TEST && share === 1)) return;
  const { slices } = set.shuffle;
  const taken = Math.ceil(share * slices);
  const partitions = side === TEST ? [2 * slices] : indices(taken).map((slice) => 2 * slice + side);
  return {
    parts: chunks.flatMap((chunk) =>
      partitions.map((partition) => ({ key: SCRATCH_KEYS.vectors(set, chunk), partition })),
    ),
    share: side === TEST ? share : (share * slices) / taken,
  };
}

export async function readShuffled(
  scratch: Store,
  { set, terms }: { readonly set: TermSet; readonly terms?: number },
  { parts, share }: ShuffledRows,
  arena: Arena,
): Promise<Vectors> {
  const ranges = await locatePartitions(scratch, parts);
  const mapping = { labels: arena.copy(identityMap(MAX_RAW_LABELS)) };
  const columnLimit = set.encoder ? undefined : terms;
  const unpacker = new RowUnpacker(arena, { packedBytes: totalBytes(ranges), hasTargets: set.hasTargets, columnLimit });
  for await (const packed of readRanges(scratch, ranges, arena)) unpacker.add(packed, mapping, share);
  return unpacker.finish();
}
