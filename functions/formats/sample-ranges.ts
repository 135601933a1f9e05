import { evenlySpaced, indices } from '../math/indices';
import { type Body, bodyBytes, type Chunk, cutChunks, OPEN_COST_BYTES, sliceBody } from './chunks';
import { MB } from './limits';

const RANGES = 16;
/** Of more bodies than this, only runs of a few are cut into ranges, since the planner does so on every call. */
const MAX_BODIES = 1024;

/**
 * Evenly spaced ranges, of bodies that `prepare` has been applied to. They grow with the square root of the input, which
 * keeps the number of sampled pairs from one group the same when its rows are scattered.
 */
export function sampleRanges<B extends Body, P extends Body>(
  bodies: readonly B[],
  prepare: (body: B, index: number) => P,
): { ranges: Chunk<P>[]; share: number } {
  const openBytes = bodies.length * OPEN_COST_BYTES;
  const sampleBytes = Math.sqrt(((bodyBytes(bodies) + openBytes) * MB) / 16);
  const rangeBytes = Math.ceil(Math.max(sampleBytes, Math.min(MB, MB / 4 + openBytes)) / RANGES);
  const taken = indices(bodies.length).filter(
    (index) => index % Math.ceil(bodies.length / RANGES) < MAX_BODIES / RANGES,
  );
  const all = cutChunks(
    taken.flatMap((index) => sliceBody(prepare(bodies[index], index), rangeBytes)),
    rangeBytes,
  );
  const ranges = all.length <= 2 * RANGES ? all : evenlySpaced(all, RANGES);
  return { ranges, share: (ranges.length / all.length) * (taken.length / bodies.length) };
}
