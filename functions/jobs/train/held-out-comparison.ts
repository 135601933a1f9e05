import { PairedScorer, type PairedTotals, type Pairing, readPredictors } from '../../dataset/comparison/paired-scorer';
import { collectRows, type ParseInput } from '../../dataset/parse/parse-chunk';
import { type ChunkRef, readRowMetadata } from '../../dataset/parse/row-metadata';
import { type HeldOutRanges, isHeldOut } from '../../dataset/split/held-out';
import { TEST } from '../../dataset/split/stratified-buckets';
import { type ChunkFiles, readChunkMetadata } from '../../dataset/storage/chunk-file';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Operation } from '../../engine/stage';
import { chunkBytes } from '../../formats/chunks';
import type { Row } from '../../formats/rows';
import { indices } from '../../math/indices';
import type { ColumnRoles, FeatureColumns } from '../../table/column-choice';
import { withArena } from '../../wasm/arena-pool';

/** How the live model stands to a file. It is among the file's roles, since those come with each of its rows. */
export interface LiveRoles {
  readonly columns: FeatureColumns;
  /** The file is as it was when the live model was trained, or is a test set. */
  readonly isEarlier: boolean;
  /** The live model has trained on none of its rows. */
  readonly isUnseen: boolean;
}

interface HeldOutInput extends Pairing {
  readonly task: ParseInput;
  readonly ref: ChunkRef;
  readonly files: ChunkFiles;
  /** What the live model held out, if its run ranked rows as this one does. Otherwise only unseen files are used. */
  readonly ranges?: HeldOutRanges;
  /** The rows of a bucket are copies or a group. */
  readonly isByBucket: boolean;
}

/** Reads a chunk again, and scores with the live model and the new one those of its rows that neither trained on. */
export const compareHeldOut: Operation<HeldOutInput, Record<'earlier' | 'added', PairedTotals>> = {
  name: 'compare-held-out',
  kind: 'evaluate',
  size: ({ task }) => chunkBytes(task.pieces),
  async run({ task, ref, files, ranges, isByBucket, ...pairing }, stores) {
    const [predictors, { sides }, { value: parsed }] = await Promise.all([
      readPredictors(stores, pairing.models),
      readChunkMetadata(stores.scratch, files, task.chunk),
      readRowMetadata(stores.scratch, [ref]).next(),
    ]);
    const { buckets, times } = parsed as { buckets: Uint16Array; times: Float64Array };
    const ranks = times.length > 0 ? times : buckets;
    const rows = indices(sides.length).filter(
      (row) => sides[row] === TEST && (!ranges || isHeldOut(ranks[row], ranges)),
    );
    const scorers = [0, 1].map(() => new PairedScorer(predictors, pairing, chunkBytes(task.pieces)));
    const see = (row: Row, roles: ColumnRoles & { live?: LiveRoles }, number: number, label: string): void => {
      const { columns, isEarlier, isUnseen } = roles.live as LiveRoles;
      const group = isByBucket ? buckets[number] : number;
      if (ranges || isUnseen) scorers[Number(!isEarlier)].add(row, [columns, roles], [label, label], group);
    };
    await withArena((arena) => collectRows({ ...task, sets: [] }, stores, arena, { watcher: { rows, see } }));
    const finish = async (index: number): Promise<PairedTotals> => {
      const key = SCRATCH_KEYS.rankings('held-out', `${task.chunk}.${index}`);
      const { models, losses } = await scorers[index].finish(stores, key);
      return { models, losses };
    };
    return { earlier: await finish(0), added: await finish(1) };
  },
};
