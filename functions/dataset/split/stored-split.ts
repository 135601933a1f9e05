import { decodeFrame, encodeFrame } from '../../engine/frame';
import { decodeJson, encodeJson } from '../../engine/json';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Store } from '../../engine/stores/store';
import type { RowMetadata } from '../storage/chunk-file';
import { bucketsByPosition } from './stratified-buckets';
import { bucketsByTime } from './time-split';

/** How rows get their buckets, if not from their content or group as they were parsed. */
export interface Bucketing {
  readonly positionSeed?: number;
  readonly timeEdges?: Float64Array;
}

/** What later tasks need of the split: the side of each bucket, and the numbering of the labels. */
export interface StoredSplit extends Bucketing {
  readonly sides: Uint8Array;
  readonly classKeys: readonly string[];
  /** For several labels: each set of them that occurs. A row's label is then an index into these. */
  readonly labelSetKeys?: readonly string[];
}

type Frame = { readonly sides: Uint8Array; readonly timeEdges: Float64Array; readonly rest: Uint8Array };

export function writeSplit(
  scratch: Store,
  { sides, timeEdges = new Float64Array(0), ...rest }: StoredSplit,
  fold?: number,
): Promise<void> {
  return scratch.write(
    SCRATCH_KEYS.split(fold),
    encodeFrame({ sides, timeEdges, rest: encodeJson(rest) } satisfies Frame),
  );
}

export async function readSplit(scratch: Store, fold?: number): Promise<StoredSplit> {
  const { sides, timeEdges, rest } = decodeFrame<Frame>(await scratch.read(SCRATCH_KEYS.split(fold)));
  return { ...decodeJson<StoredSplit>(rest), sides, timeEdges: timeEdges.length > 0 ? timeEdges : undefined };
}

/** `firstRow` is the number of rows in all earlier chunks. */
export function bucketsOfRows(
  { positionSeed, timeEdges }: Bucketing,
  { buckets, times }: RowMetadata,
  firstRow: number,
): Uint16Array {
  if (timeEdges) return bucketsByTime(times, timeEdges);
  return positionSeed === undefined ? buckets : bucketsByPosition(firstRow, buckets.length, positionSeed);
}
