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
import type { Evidence } from './promotion-rule';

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

/** About how much of a chunk's added files is sampled. */
const SAMPLE_BYTES = 2 ** 19;

/** Reads a chunk again, and scores with the live model and the new one those of its rows that neither trained on. */
export const compareHeldOut: Operation<HeldOutInput, Evidence<PairedTotals>> = {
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
    const isFair = (row: number): boolean => sides[row] === TEST && (!ranges || isHeldOut(ranks[row], ranges));
    const addedBytes = chunkBytes(task.pieces.filter(({ body }) => !liveRolesOf(body.roles).isEarlier));
    const stride = Math.ceil(addedBytes / SAMPLE_BYTES);
    const rows = indices(sides.length).filter((row) => isFair(row) || row % stride === 0);
    const [earlier, added, sample] = [0, 1, 2].map(
      () => new PairedScorer(predictors, pairing, chunkBytes(task.pieces) / 4),
    );
    const see = (row: Row, roles: ColumnRoles, number: number, label: string): void => {
      const { columns, isEarlier, isUnseen } = liveRolesOf(roles);
      const addTo = (scorer: PairedScorer): unknown =>
        scorer.add(row, [columns, roles], [label, label], isByBucket ? buckets[number] : number);
      if (isFair(number) && (ranges || isUnseen)) addTo(isEarlier ? earlier : added);
      if (!isEarlier && number % stride === 0) addTo(sample);
    };
    await withArena((arena) => collectRows({ ...task, sets: [] }, stores, arena, { watcher: { rows, see } }));
    const finish = async (scorer: PairedScorer, name: string): Promise<PairedTotals> => {
      const { models, losses } = await scorer.finish(stores, SCRATCH_KEYS.rankings(`live-${name}`, task.chunk));
      return { models, losses };
    };
    return {
      earlier: await finish(earlier, 'earlier'),
      added: await finish(added, 'added'),
      sample: await finish(sample, 'sample'),
    };
  },
};

function liveRolesOf(roles: ColumnRoles): LiveRoles {
  return (roles as ColumnRoles & { live: LiveRoles }).live;
}
