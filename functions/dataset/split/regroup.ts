import { decodeFrame } from '../../engine/frame';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import { offsetsOf, writePartitions } from '../../engine/shuffle/partitions';
import type { Operation } from '../../engine/stage';
import { computing, reading, writing } from '../../engine/work';
import { hashTerms } from '../../features/vocabulary';
import { indices } from '../../math/indices';
import { withArena } from '../../wasm/arena-pool';
import { countsOfChunk, foldSideRows } from '../data-profile';
import { MAX_RAW_LABELS } from '../parse/row-collector';
import type { ChunkRef } from '../parse/row-metadata';
import {
  type ChunkStatistics,
  encodeChunk,
  fileBytes,
  firstPartitionOfSet,
  METADATA_PARTITION,
  type RowMetadata,
  SET_LAYOUT,
  storageOrder,
} from '../storage/chunk-file';
import { identityMap, RowUnpacker } from '../storage/packed-rows';
import { storedColumnMap, unpackTerms } from '../storage/packed-terms';
import { computeSplit } from './split-rows';
import { bucketsOfRows, readSplit } from './stored-split';
import { sidesOfRows, TEST } from './stratified-buckets';

interface RegroupInput extends ChunkRef {
  /** For each term set. */
  readonly isSequence: readonly boolean[];
  readonly hasCells: boolean;
  readonly hasTargets: boolean;
  readonly fold?: number;
}

/**
 * Writes a chunk again under the stratified split, and counts its document frequencies again. It is needed only where
 * the hash split that the chunk was parsed with would not do.
 */
export const regroup: Operation<RegroupInput, ChunkStatistics> = {
  name: 'count',
  kind: 'map',
  isReusable: true,
  run: (input, { scratch }) =>
    withArena(async (arena) => {
      const [file, split] = await Promise.all([
        scratch.read(SCRATCH_KEYS.parsed(input)),
        readSplit(scratch, input.fold),
      ]);
      const offsets = offsetsOf(file);
      const span = (first: number, end: number): Uint8Array => file.subarray(offsets[first], offsets[end]);
      const metadata = decodeFrame<RowMetadata>(span(METADATA_PARTITION, METADATA_PARTITION + 1));
      const labels = identityMap(MAX_RAW_LABELS + 1);
      const buckets = bucketsOfRows(split, metadata, input.firstRow);
      const sides = sidesOfRows(buckets, split.sides);
      const hasSameTrainingRows = sides.every((side) => side < TEST) && !metadata.sides.includes(TEST);
      const sets = input.isSequence.map((isSequence, set) => {
        const first = firstPartitionOfSet(set);
        const packed = span(first + SET_LAYOUT.rows, first + SET_LAYOUT.end);
        const unpacker = new RowUnpacker(arena, { packedBytes: packed.length, hasTargets: input.hasTargets });
        if (hasSameTrainingRows) {
          unpacker.add(packed, { labels });
          const header = indices(SET_LAYOUT.rows).map((partition) => span(first + partition, first + partition + 1));
          return { header, vectors: unpacker.finish() };
        }
        const { storedIds, ...terms } = unpackTerms(arena, span(first + SET_LAYOUT.terms, first + SET_LAYOUT.rows));
        unpacker.add(packed, { columns: storedColumnMap(storedIds, identityMap(storedIds.length)), labels });
        return { terms: { ...terms, hashes: hashTerms(terms) }, vectors: unpacker.finish(), isSequence };
      });
      const storedRows = storageOrder(metadata.sides).rows;
      const vectorRows = new Uint32Array(storedRows.length);
      for (let position = 0; position < storedRows.length; position++) vectorRows[storedRows[position]] = position;
      const { partitions, statistics } = encodeChunk({
        metadata: { ...metadata, buckets, sides, fingerprints: new Uint32Array(0), times: new Float64Array(0) },
        sets,
        hasCells: input.hasCells,
        vectorRows,
      });
      await writePartitions(scratch, SCRATCH_KEYS.regrouped(input.chunk, input.fold), partitions);
      return statistics;
    }),
  work({ chunk }, run) {
    const bytes = fileBytes(countsOfChunk(run, chunk).bytes);
    return [reading(2, bytes), computing(bytes, 10), writing(bytes)];
  },
  simulate({ chunk, fold }, { simulated }) {
    const { rows, sideRows } = countsOfChunk(simulated, chunk);
    const { folds } = simulated.tasksOf(computeSplit)[0].output;
    return { sideRows: fold ? foldSideRows(rows, folds.length) : sideRows, targetSum: 0, hasNegatives: false };
  },
};
