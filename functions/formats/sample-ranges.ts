import { evenlySpaced, indices } from '../math/indices';
import { type Body, bodyBytes, type Chunk, cutChunks, OPEN_COST_BYTES, sliceBody } from './chunks';
import { MB } from './limits';

const RANGES = 16;
const FILE_STARTS = 3;
const GOLDEN_RATIO = 1.618;
/** Of more bodies than this, only runs of a few are cut into ranges, since the planner does so on every call. */
const MAX_BODIES = 1024;

/**
 * Ranges from all through the input, of bodies that `prepare` has been applied to. They grow with the square root of
 * the input, which keeps the number of sampled pairs from one group the same when its rows are scattered.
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
  const ranges = all.length <= 2 * RANGES ? all : spreadOut(all);
  return { ranges, share: (ranges.length / all.length) * (taken.length / bodies.length) };
}

/**
 * Snapshots of a table repeat its rows in order, and ranges at equal intervals can miss every repeat. So each is at an
 * irregular place in its interval, and the starts of some files are added, where their snapshots line up at any size.
 */
function spreadOut<B extends Body>(all: readonly Chunk<B>[]): Chunk<B>[] {
  const spread = indices(RANGES).map((index) =>
    Math.floor(((index + ((index * index * GOLDEN_RATIO) % 1)) * all.length) / RANGES),
  );
  const starts = indices(all.length).filter(
    (index) => all[index][0].body.file.name !== all[index - 1]?.[0].body.file.name,
  );
  return [...new Set([...spread, ...evenlySpaced(starts, FILE_STARTS)])]
    .sort((a, b) => a - b)
    .map((index) => all[index]);
}
