/*
 * Splitting by time: the latest rows are tested on, and those just before them are the validation rows. Folds are those
 * of scikit-learn's TimeSeriesSplit, each of which tests on the stretch that follows its training rows:
 * https://scikit-learn.org/stable/modules/generated/sklearn.model_selection.TimeSeriesSplit.html
 *
 * A row's bucket is its rank among a systematic sample of the times, so rows of one time stay on one side.
 */

import { decodeFrame, encodeFrame } from '../../engine/frame';
import { readObjects } from '../../engine/shuffle/partitions';
import type { Operation } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { lowerBound } from '../../math/indices';
import { type ChunkRef, readRowMetadata } from '../parse/row-metadata';
import { BUCKETS, FIT, TEST, UNUSED, VALIDATION } from './stratified-buckets';

/** Every this many rows are sampled, so that there are fewer samples than buckets. */
export function timeStride(rows: number): number {
  return Math.ceil((rows + 1) / (BUCKETS - 1));
}

export const sampleTimes: Operation<{ chunks: readonly ChunkRef[]; stride: number; key: string }, string> = {
  name: 'sample-times',
  kind: 'reduce',
  isReusable: true,
  async run({ chunks, stride, key }, { scratch }) {
    const sample: number[] = [];
    for await (const { times, firstRow } of readRowMetadata(scratch, chunks))
      for (let row = (stride - (firstRow % stride)) % stride; row < times.length; row += stride)
        sample.push(times[row]);
    await scratch.write(key, encodeFrame({ times: Float64Array.from(sample) }));
    return key;
  },
};

/** The distinct sampled times, in order. Each is the start of a bucket. */
export async function readTimeEdges(scratch: Store, keys: readonly string[]): Promise<Float64Array> {
  const edges = new Set<number>();
  for await (const frame of readObjects(scratch, keys)) for (const time of decodeFrame(frame).times) edges.add(time);
  return Float64Array.from(edges).sort();
}

export function bucketsByTime(times: Float64Array, edges: Float64Array): Uint16Array {
  return Uint16Array.from(times, (time) => {
    const edge = lowerBound(edges, time);
    return edge + Number(edges[edge] === time);
  });
}

/**
 * Tests on the rows between two shares of the way through, and leaves any later ones unused. `sizes` has the rows of
 * each bucket.
 */
export function splitByTime(sizes: Uint32Array, testFrom: number, testTo: number, validationShare: number): Uint8Array {
  const used = [...sizes.keys()].filter((bucket) => sizes[bucket] > 0);
  const rowsBefore = [0];
  for (const bucket of used) rowsBefore.push(rowsBefore[rowsBefore.length - 1] + sizes[bucket]);
  const rows = rowsBefore[used.length];
  // A cut leaves at least one time before it and, unless it is at the very end, one between it and `limit`.
  const cutNear = (target: number, limit: number): number => {
    if (target >= rowsBefore[limit]) return limit;
    const nearest = rowsBefore.reduce(
      (best, count, cut) => (Math.abs(count - target) < Math.abs(rowsBefore[best] - target) ? cut : best),
      0,
    );
    return Math.max(1, Math.min(limit - 1, nearest));
  };
  const end = cutNear(testTo * rows, used.length);
  const test = cutNear(testFrom * rows, end);
  const validation = cutNear((1 - validationShare) * rowsBefore[test], test);
  const [validationStart, testStart, testEnd] = [validation, test, end].map((cut) => used[cut] ?? BUCKETS);
  return new Uint8Array(BUCKETS)
    .fill(UNUSED)
    .fill(TEST, 0, testEnd)
    .fill(VALIDATION, 0, testStart)
    .fill(FIT, 0, validationStart);
}
