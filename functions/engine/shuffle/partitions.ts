import pMap, { pMapIterable } from 'p-map';
import type { Arena } from '../../wasm/arena';
import { type ByteRange, PARALLEL_REQUESTS, type Store } from '../stores/store';

// The file layout of a sort-based shuffle: a mapper writes all its partitions to one file, and each reducer reads its
// byte range with the help of an offset index. See SortShuffleManager.scala and IndexShuffleBlockResolver.scala in
// Apache Spark (github.com/apache/spark, under core/src/main/scala/org/apache/spark/shuffle). Spark keeps the index in
// a second file. Here it is the head of the same object, which saves a write and makes the output atomic.

const OFFSET_BYTES = Float64Array.BYTES_PER_ELEMENT;

/** How many partitions a reducer prefetches. Each may be as large as a chunk, so this bounds its memory. */
export const READ_AHEAD = 8;

/** Reading a range of up to this size is mostly latency, so more are read ahead. */
const MAX_SMALL_RANGE_BYTES = 2 ** 22;

/** The most tasks that one reducer reads from. Beyond this, an intermediate round of reducers runs first. */
export const FAN_IN = 128;

export interface PartitionAddress {
  readonly key: string;
  readonly partition: number;
  /** How many adjacent partitions to take as one. The default is 1. */
  readonly count?: number;
}

/**
 * Writes all of a mapper's partitions as one object, preceded by an index of their offsets. M mappers and R reducers
 * then make M + R writes instead of M × R.
 */
export function writePartitions(store: Store, key: string, partitions: readonly Uint8Array[][]): Promise<void> {
  const index = new Float64Array(partitions.length + 1);
  index[0] = index.byteLength;
  for (const [partition, pieces] of partitions.entries()) {
    index[partition + 1] = pieces.reduce((offset, piece) => offset + piece.length, index[partition]);
  }
  return store.write(key, [new Uint8Array(index.buffer), ...partitions.flat()]);
}

export async function readPartition(store: Store, address: PartitionAddress): Promise<Uint8Array> {
  return store.read(address.key, await readPartitionRange(store, address));
}

async function readPartitionRange(store: Store, address: PartitionAddress): Promise<ByteRange> {
  const offsets = await readOffsets(store, address);
  return { start: offsets[0], end: offsets[offsets.length - 1] };
}

/** Where each of the partitions starts, and then where the last one ends. */
export async function readOffsets(
  store: Store,
  { key, partition, count = 1 }: PartitionAddress,
): Promise<Float64Array> {
  const entries = await store.read(key, {
    start: partition * OFFSET_BYTES,
    end: (partition + count + 1) * OFFSET_BYTES,
  });
  return new Float64Array(new Uint8Array(entries).buffer);
}

/** The offsets of all the partitions of an object that has been read whole. */
export function offsetsOf(object: Uint8Array): Float64Array {
  const prefix = (length: number): Float64Array => new Float64Array(new Uint8Array(object.subarray(0, length)).buffer);
  return prefix(prefix(OFFSET_BYTES)[0]);
}

/** Yields in the order of `addresses`, whatever order the responses arrive in, so that sums are reproducible. */
export function readPartitions(store: Store, addresses: Iterable<PartitionAddress>): AsyncIterable<Uint8Array> {
  return pMapIterable(addresses, (address) => readPartition(store, address), { concurrency: READ_AHEAD });
}

export interface ObjectRange extends ByteRange {
  readonly key: string;
}

/** Where the partitions are, for a reader that needs their sizes in advance. */
export function locatePartitions(store: Store, addresses: readonly PartitionAddress[]): Promise<ObjectRange[]> {
  return pMap(addresses, async (address) => ({ key: address.key, ...(await readPartitionRange(store, address)) }), {
    concurrency: PARALLEL_REQUESTS,
  });
}

/**
 * Yields the ranges in order. A local store reads each straight into the arena, over the one before, which saves a copy
 * and the page faults of a new buffer.
 */
export async function* readRanges(
  store: Store,
  ranges: readonly ObjectRange[],
  arena: Arena,
): AsyncGenerator<Uint8Array> {
  const longest = ranges.reduce((bytes, { start, end }) => Math.max(bytes, end - start), 0);
  if (!store.isLocal) {
    const concurrency = longest <= MAX_SMALL_RANGE_BYTES ? PARALLEL_REQUESTS : READ_AHEAD;
    yield* pMapIterable(ranges, ({ key, ...range }) => store.read(key, range), { concurrency });
    return;
  }
  const into = arena.reserve(Uint8Array, longest);
  for (const { key, start, end } of ranges) yield await store.read(key, { start, end, into });
}

export function totalBytes(ranges: readonly ByteRange[]): number {
  return ranges.reduce((bytes, { start, end }) => bytes + end - start, 0);
}

/** Like `readPartitions`, for objects that have a single reader and so need no index. */
export function readObjects(store: Store, keys: Iterable<string>): AsyncIterable<Uint8Array> {
  return pMapIterable(keys, (key) => store.read(key), { concurrency: READ_AHEAD });
}
