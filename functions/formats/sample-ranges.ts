import { indices } from '../engine/indices';
import { sum } from '../engine/statistics';
import { type Body, type Chunk, chunkBytes, cutChunks, OPEN_COST_BYTES } from './chunks';
import { MB } from './limits';

const RANGES = 16;

/**
 * Evenly spaced ranges. They grow with the square root of the input, which keeps the number of sampled pairs from one
 * group the same when its rows are scattered.
 */
export function sampleRanges<B extends Body>(bodies: readonly B[]): { ranges: Chunk<B>[]; share: number } {
  const bytes = sum(cutChunks(bodies, Number.MAX_SAFE_INTEGER).map(chunkBytes));
  const minBytes = Math.min(MB, MB / 4 + bodies.length * OPEN_COST_BYTES);
  const rangeBytes = Math.ceil(Math.max(minBytes, Math.sqrt((bytes * MB) / 16)) / RANGES);
  const all = cutChunks(
    bodies.flatMap((body) => slices(body, rangeBytes)),
    rangeBytes,
  );
  const ranges =
    all.length <= 2 * RANGES ? all : indices(RANGES).map((range) => all[Math.floor((range * all.length) / RANGES)]);
  return { ranges, share: ranges.length / all.length };
}

/** A body that is not cut by bytes is a range of rows or of documents. */
function slices<B extends Body>(body: B, bytes: number): B[] {
  const { start, end, weight } = body;
  if (weight === undefined) return [body];
  const count = Math.min(end - start, Math.ceil(weight / bytes));
  const edge = (slice: number): number => start + Math.floor(((end - start) * slice) / count);
  return indices(count).map((slice) => ({ ...body, start: edge(slice), end: edge(slice + 1), weight: weight / count }));
}
