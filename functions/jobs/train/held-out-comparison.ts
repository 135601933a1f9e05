import { PairedScorer, type PairedTotals, type Pairing, readPredictors } from '../../dataset/comparison/paired-scorer';
import { collectRows, type ParseInput } from '../../dataset/parse/parse-chunk';
import type { RowWatcher } from '../../dataset/parse/row-collector';
import { type ChunkRef, readRowMetadata } from '../../dataset/parse/row-metadata';
import { type HeldOut, isHeldOut } from '../../dataset/split/held-out';
import { bucketsByContent, TEST } from '../../dataset/split/stratified-buckets';
import { type ChunkFiles, type RowMetadata, readChunkMetadata } from '../../dataset/storage/chunk-file';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Operation, Stores } from '../../engine/stage';
import { Fingerprints } from '../../features/fingerprints';
import { RowEncoder } from '../../features/row-encoder';
import { chunkBytes } from '../../formats/chunks';
import { indices } from '../../math/indices';
import type { ColumnRoles, FeatureColumns } from '../../table/column-choice';
import type { CellColumn } from '../../table/column-types';
import { withArena } from '../../wasm/arena-pool';
import { type Stretch, sumStretches, type UsualError } from './suspect-labels';

/** How the live model stands to a file. It is among the file's roles, since those come with each of its rows. */
export interface LiveRoles {
  readonly columns: FeatureColumns;
  /** The file's name, unless it is a test set or is as it was when the live model was trained. */
  readonly added?: string;
}

interface HeldOutInput extends Pairing {
  readonly task: ParseInput;
  readonly ref: ChunkRef;
  readonly files: ChunkFiles;
  readonly heldOut: Omit<HeldOut, 'files'>;
  readonly usual: UsualError;
}

export interface Evidence {
  /** The rows that neither model trained on, by their files. */
  readonly earlier: PairedTotals;
  readonly added: PairedTotals;
  /** Of the new model on those added rows, and of the live one on a sample of all the added rows. */
  readonly newErrors: readonly Stretch[];
  readonly liveErrors: readonly Stretch[];
}

/** About how much of a chunk's added files is sampled. */
const SAMPLE_BYTES = 2 ** 19;

/** Reads a chunk again, to score it with the live model and the new one. */
export const compareHeldOut: Operation<HeldOutInput, Evidence> = {
  name: 'compare-held-out',
  kind: 'evaluate',
  size: ({ task }) => chunkBytes(task.pieces),
  async run({ task, ref, files, heldOut, usual, ...pairing }, stores) {
    const [predictors, { sides }, { value: parsed }] = await Promise.all([
      readPredictors(stores, pairing.models),
      readChunkMetadata(stores.scratch, files, task.chunk),
      readRowMetadata(stores.scratch, [ref]).next(),
    ]);
    const { buckets, times } = parsed as RowMetadata;
    const { by, ranges } = heldOut;
    const testRows = indices(sides.length).filter((row) => sides[row] === TEST);
    const isByContent = ranges && !by;
    const ownRanks = times.length > 0 ? times : buckets;
    const ranks = isByContent
      ? await liveBuckets(task, stores, testRows, predictors[0].description.inputs.cells, heldOut)
      : ownRanks;
    const isFair = (row: number): boolean => sides[row] === TEST && (!ranges || isHeldOut(ranks[row], ranges));

    const stride = Math.ceil(
      chunkBytes(task.pieces.filter(({ body }) => liveRolesOf(body.roles).added)) / SAMPLE_BYTES,
    );
    const isInSample = (row: number): boolean => stride > 0 && row % stride === 0;
    const [earlier, added, sample] = [predictors, predictors, predictors.slice(0, 1)].map((models) => ({
      scorer: new PairedScorer(models, pairing, chunkBytes(task.pieces) / 4),
      files: [] as string[],
    }));
    await watchRows(task, stores, {
      rows: indices(sides.length).filter((row) => isFair(row) || isInSample(row)),
      see(row, roles, number, label) {
        const { columns, added: file } = liveRolesOf(roles);
        // Without ranges, equal rows are no copies.
        const group = ranges ? buckets[number] : number;
        const addTo = ({ scorer, files }: typeof sample): void => {
          if (scorer.add(row, [columns, roles], [label, label], group) === undefined) files.push(file ?? '');
        };
        if (isFair(number)) addTo(file ? added : earlier);
        if (file && isInSample(number)) addTo(sample);
      },
    });
    const keyOf = (name: string): string => SCRATCH_KEYS.rankings(`live-${name}`, task.chunk);
    const { models, losses } = await earlier.scorer.finish(stores, keyOf('earlier'));
    const { answers, ...addedTotals } = await added.scorer.finish(stores, keyOf('added'));
    const sampled = await sample.scorer.finish(stores);
    return {
      earlier: { models, losses },
      added: addedTotals,
      newErrors: sumStretches(answers[1], added.files, { model: usual.model }),
      liveErrors: sumStretches(sampled.answers[0], sample.files, usual),
    };
  },
};

/** By row number, the buckets that the live model's run gave these rows, whose columns or seed may have been others. */
function liveBuckets(
  task: ParseInput,
  stores: Stores,
  rows: readonly number[],
  cells: readonly CellColumn[],
  { seed, stockTexts }: HeldOut,
): Promise<number[]> {
  return withArena(async (arena) => {
    const fingerprints = new Fingerprints(arena, stockTexts);
    const encoder = (await RowEncoder.factory(cells, []))(0, arena, fingerprints);
    const accepted: number[] = [];
    await watchRows(task, stores, {
      rows,
      see(row, roles, number) {
        const { columns } = liveRolesOf(roles);
        if (encoder.check(row, columns) !== undefined) return;
        encoder.add(row, columns, 0);
        accepted.push(number);
      },
    });
    encoder.finish();
    const byRow: number[] = [];
    for (const [index, bucket] of bucketsByContent(fingerprints.values, [], seed).entries())
      byRow[accepted[index]] = bucket;
    return byRow;
  });
}

async function watchRows(task: ParseInput, stores: Stores, watcher: RowWatcher): Promise<void> {
  await withArena((arena) => collectRows({ ...task, sets: [] }, stores, arena, { watcher }));
}

function liveRolesOf(roles: ColumnRoles): LiveRoles {
  return (roles as ColumnRoles & { live: LiveRoles }).live;
}
