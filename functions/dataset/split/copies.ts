import { encodeFrame } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { FAN_IN, writePartitions } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { writing } from '../../engine/work';
import { packNextFit } from '../../math/grouping';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { pluralise } from '../../messages/phrases';
import { ceilPowerOfTwo } from '../../wasm/math/portable-math';
import { type ParsedChunk, parseAgain } from '../parse/parse-chunk';
import { type ChunkRef, chunkRefs, readRowMetadata, rowMetadataWork } from '../parse/row-metadata';
import type { RowMetadata } from '../storage/chunk-file';

/*
 * A random split keeps copies on one side. A test set of the user's, groups and times may not, so there a row is left
 * out if a row of a lower rank has its fingerprint: a training row, one of a lower bucket, or an earlier one.
 */

type Ranking = 'test' | 'group' | 'time';

interface CopiesInput {
  /** The rows that may be copies, and those that they may be copies of. */
  readonly suspects: readonly ChunkRef[];
  readonly originals: readonly ChunkRef[];
  readonly ranking: Ranking;
  readonly key: string;
}

/** Fewer copies than this share of the rows are kept, so that a published test set is scored whole. */
const MIN_SHARE = 0.05;
/** A task takes this many suspects, which it holds in a hash table, and as many originals. */
const MAX_ROWS = 2 ** 23;

/** Stores the numbers of each suspect chunk's copies, and returns how many they are. */
export const findCopies: Operation<CopiesInput, number[]> = {
  name: 'find-copies',
  kind: 'reduce',
  isReusable: true,
  async run({ suspects, originals, ranking, key }, { scratch }) {
    const ranksOf = ({ buckets, times, isTest }: RowMetadata & ChunkRef): ArrayLike<number> =>
      ranking === 'test' ? new Uint8Array(buckets.length).fill(Number(isTest)) : ranking === 'time' ? times : buckets;
    const chunks: (RowMetadata & ChunkRef)[] = [];
    for await (const chunk of readRowMetadata(scratch, suspects)) chunks.push(chunk);
    const lowest = new LowestRanks(sum(chunks.map(({ labels }) => labels.length)));
    for (const { fingerprints } of chunks) lowest.watch(fingerprints);
    for await (const chunk of readRowMetadata(scratch, originals)) lowest.see(chunk.fingerprints, ranksOf(chunk));
    const copies = chunks.map((chunk) => lowest.rowsAbove(chunk.fingerprints, ranksOf(chunk)));
    await writePartitions(
      scratch,
      key,
      copies.map((rows) => encodeFrame({ rows })),
    );
    return copies.map(({ length }) => length);
  },
  work: ({ suspects, originals }, run) => [...rowMetadataWork(run, [...suspects, ...originals]), writing(0)],
  simulate: ({ suspects }) => suspects.map(() => 0),
};

/** The lowest rank that each of some fingerprints has been seen with, in a hash table with linear probing. */
class LowestRanks {
  private readonly keys: Uint32Array;
  /** NaN marks an empty slot. */
  private readonly ranks: Float64Array;

  constructor(count: number) {
    this.ranks = new Float64Array(ceilPowerOfTwo(2 * count + 1024)).fill(Number.NaN);
    this.keys = new Uint32Array(2 * this.ranks.length);
  }

  watch(fingerprints: Uint32Array): void {
    for (let row = 0; 2 * row < fingerprints.length; row++) {
      const slot = this.slotOf(fingerprints, row);
      this.keys[2 * slot] = fingerprints[2 * row];
      this.keys[2 * slot + 1] = fingerprints[2 * row + 1];
      this.ranks[slot] = Infinity;
    }
  }

  see(fingerprints: Uint32Array, ranks: ArrayLike<number>): void {
    for (let row = 0; row < ranks.length; row++) {
      const slot = this.slotOf(fingerprints, row);
      if (ranks[row] < this.ranks[slot]) this.ranks[slot] = ranks[row];
    }
  }

  rowsAbove(fingerprints: Uint32Array, ranks: ArrayLike<number>): Uint32Array {
    const rows: number[] = [];
    for (let row = 0; row < ranks.length; row++)
      if (ranks[row] > this.ranks[this.slotOf(fingerprints, row)]) rows.push(row);
    return Uint32Array.from(rows);
  }

  private slotOf(fingerprints: Uint32Array, row: number): number {
    const { keys, ranks } = this;
    const first = fingerprints[2 * row];
    const second = fingerprints[2 * row + 1];
    let slot = first & (ranks.length - 1);
    while (!Number.isNaN(ranks[slot]) && (keys[2 * slot] !== first || keys[2 * slot + 1] !== second))
      slot = (slot + 1) & (ranks.length - 1);
    return slot;
  }
}

/** If there are enough copies to move a score, parses their chunks again to reject them. */
export function* leaveOutCopies(
  chunks: readonly ParsedChunk[],
  ranking: Ranking,
): Stages<{ chunks: readonly ParsedChunk[]; notes: string[] }> {
  const suspects = chunkRefs(chunks).filter(({ isTest }) => isTest === (ranking === 'test'));
  const rowsOf = ({ chunk }: ChunkRef): number => chunks[chunk].rows;
  const pack = (refs: readonly ChunkRef[]): ChunkRef[][] =>
    packNextFit(refs, (chunk) => Math.max(rowsOf(chunk), (2 * MAX_ROWS) / FAN_IN), MAX_ROWS);
  const originalGroups = pack(chunkRefs(chunks).filter(({ isTest }) => !isTest));
  const tasks = pack(suspects)
    .flatMap((suspects) => originalGroups.map((originals) => ({ suspects, originals })))
    .map((pair, index) => ({ ...pair, ranking, key: SCRATCH_KEYS.copies(index) }));
  const counts = yield* stage('find-copies', findCopies, tasks);
  const copies = sum(counts.flat());
  const rows = sum(suspects.map(rowsOf));
  if (copies <= MIN_SHARE * rows) {
    const note = `Kept ${pluralise(copies, 'test row')} that the training rows have too, as too few to move the scores much.`;
    return { chunks, notes: copies > 0 && ranking === 'test' ? [note] : [] };
  }

  const listsOf = ({ chunk }: ChunkRef): { key: string; partition: number }[] =>
    tasks.flatMap(({ key, suspects }, task) => {
      const partition = suspects.findIndex((other) => other.chunk === chunk);
      return counts[task][partition] > 0 ? { key, partition } : [];
    });
  const changes = suspects.map((chunk) => ({ chunk: chunk.chunk, copyLists: listsOf(chunk) }));
  const kept = yield* parseAgain(
    'drop-copies',
    chunks,
    changes.filter(({ copyLists }) => copyLists.length > 0),
  );
  const leftOut = sum(chunks.map((chunk, index) => chunk.rows - kept[index].rows));
  if (leftOut === rows) {
    throw new InputError(
      'Every row of --test is also a training row, so its score would say nothing of new rows. ' +
        'Give other rows to --test, or add --split random to score these anyway.',
    );
  }
  const what = {
    test: `${pluralise(leftOut, 'test row')} for copying a training row`,
    group: `${pluralise(leftOut, 'row')} for copying one of another group`,
    time: `${pluralise(leftOut, 'row')} for copying an earlier one`,
  };
  return { chunks: kept, notes: [`Left out ${what[ranking]}; --split random keeps copies.`] };
}
