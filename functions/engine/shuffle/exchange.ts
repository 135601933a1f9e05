import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { ceilPowerOfTwo } from '../../wasm/math/portable-math';
import { type Operation, type Stages, stage } from '../stage';
import { readJson, type Store, writeJson } from '../stores/store';
import { type PartitionAddress, writePartitions } from './partitions';
import { compareKeys, HASH_SLOTS, type Key, type KeyRange } from './record-keys';

// An exchange is a shuffle whose number of readers is chosen after the writers have finished, from the bytes that they
// wrote. Each writer splits its records into blocks by a routing key, and each reader takes a range of keys from every
// writer. With hash partitioning the routing key is a hash slot, and the blocks cover equal ranges of slots. With range
// partitioning it is the sort key.
//
// Range bounds are weighted quantiles of sampled keys, as in Apache Spark's RangePartitioner (github.com/apache/spark,
// core/src/main/scala/org/apache/spark/Partitioner.scala). Spark samples the input in a pass of its own. Here the
// sample is the first key of each sorted block, weighted by its writer's mean block size, so no extra pass is needed.

/** One writer's output. */
export interface ExchangeFile {
  readonly key: string;
  readonly bytes: number;
  readonly blocks: number;
  /** With range partitioning: each block's first key, followed by the last key of the last block. */
  readonly bounds?: readonly Key[];
}

/** What a writer needs to know to choose its number of blocks. */
export interface ExchangeSizing {
  readonly writers: number;
  /** The target input size of one reader. */
  readonly readerBytes: number;
}

const MAX_BLOCKS = 256;
/** Ranges of hash slots line up with block boundaries, so a reader needs few blocks. */
const HASH_BLOCKS_PER_READER = 1.5;
/** Ranges of sort keys do not line up with every writer's blocks, so the blocks are smaller. */
const RANGE_BLOCKS_PER_READER = 4;
/** With more readers per writer than this, the readers would spend most of their time on requests. */
const MAX_READERS_PER_WRITER = 4;

/** Enough blocks for the expected number of readers, assuming that every writer has as many `bytes` as this one. */
export function blockCount(
  bytes: number,
  records: number,
  { writers, readerBytes }: ExchangeSizing,
  isOrdered: boolean,
): number {
  const wanted = ((isOrdered ? RANGE_BLOCKS_PER_READER : HASH_BLOCKS_PER_READER) * bytes * writers) / readerBytes;
  const blocks = ceilPowerOfTwo(Math.min(wanted, records, MAX_BLOCKS));
  return isOrdered ? Math.min(blocks, records) : blocks;
}

/** Writes a writer's blocks as one object, and returns the description that the planner needs. */
export async function writeBlocks(
  store: Store,
  key: string,
  blocks: readonly Uint8Array[][],
  bounds: ExchangeFile['bounds'],
): Promise<ExchangeFile> {
  await writePartitions(store, key, blocks);
  return { key, blocks: blocks.length, bounds, bytes: sum(blocks.flat().map(({ length }) => length)) };
}

export function totalBytes(files: readonly ExchangeFile[]): number {
  return sum(files.map(({ bytes }) => bytes));
}

/** One key range for each reader, in order. Together they cover every key. */
export function partitionKeyRanges(files: readonly ExchangeFile[], readerBytes: number): KeyRange[] {
  const wanted = Math.min(totalBytes(files) / readerBytes, MAX_READERS_PER_WRITER * files.length, HASH_SLOTS);
  const splitKeys = files[0]?.bounds ? rangeSplitKeys(files, Math.ceil(wanted)) : hashSplitKeys(ceilPowerOfTwo(wanted));
  return indices(splitKeys.length + 1).map((index) => ({ from: splitKeys[index - 1], to: splitKeys[index] }));
}

const manifestOperation: Operation<{ key: string; files: readonly ExchangeFile[] }, null> = {
  name: 'route',
  kind: 'plan',
  run: ({ key, files }, { scratch }) => writeJson(scratch, key, files).then(() => null),
};

/**
 * Stores the list of the writers' files, so that each reader's input need not repeat it. Returns the manifest's key.
 */
export function* writeManifest(name: string, files: readonly ExchangeFile[]): Stages<string> {
  const key = `exchanges/${name}/written`;
  yield* stage(`route-${name}`, manifestOperation, [{ key, files }]);
  return key;
}

/** The blocks that overlap the range, in writer order. They may also hold keys outside it, or be empty. */
export async function findBlocks(scratch: Store, manifestKey: string, range: KeyRange): Promise<PartitionAddress[]> {
  return (await readJson<ExchangeFile[]>(scratch, manifestKey)).flatMap((file) =>
    indices(file.blocks)
      .filter((block) => overlaps(file, block, range))
      .map((partition) => ({ key: file.key, partition })),
  );
}

function overlaps({ blocks, bounds }: ExchangeFile, block: number, { from, to }: KeyRange): boolean {
  const [first, last] = bounds?.slice(block) ?? [
    (block * HASH_SLOTS) / blocks,
    ((block + 1) * HASH_SLOTS) / blocks - 1,
  ];
  return (to === undefined || compareKeys(first, to) < 0) && (from === undefined || compareKeys(last, from) >= 0);
}

function hashSplitKeys(readers: number): Key[] {
  return indices(readers - 1).map((index) => ((index + 1) * HASH_SLOTS) / readers);
}

function rangeSplitKeys(files: readonly ExchangeFile[], readers: number): Key[] {
  const blocks = files
    .flatMap(({ bounds = [], bytes, blocks: count }) =>
      bounds.slice(0, -1).map((first) => ({ first, size: bytes / count })),
    )
    .sort((a, b) => compareKeys(a.first, b.first));
  const targetBytes = totalBytes(files) / readers;
  const splitKeys: Key[] = [];
  let cumulativeBytes = 0;
  for (const { first, size } of blocks) {
    const isNew = compareKeys(first, splitKeys.length > 0 ? splitKeys[splitKeys.length - 1] : blocks[0].first) > 0;
    if (isNew && cumulativeBytes >= targetBytes * (splitKeys.length + 1)) splitKeys.push(first);
    cumulativeBytes += size;
  }
  return splitKeys;
}
