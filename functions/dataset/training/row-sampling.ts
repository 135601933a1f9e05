import { fmix32 } from '../../math/hash';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import type { ParsedChunk } from '../parse/parse-chunk';
import type { SideCounts } from '../split/split-rows';
import { FIT } from '../split/stratified-buckets';
import type { RowSelection } from '../storage/term-set';
import type { Fit } from './fit';

/*
 * Two-stage sampling: some chunks, and then a share of their rows. The chunks are a stratified sample, since an input is
 * often sorted by label, or has a file for each label in turn.
 */

const MIN_SAMPLED_CHUNKS = 32;
/** A chunk's embeddings are read whole, however few of its rows are wanted. */
const MIN_ENCODED_CHUNKS = 6;

/** A chunk's rows for each label. It is empty if the chunk has too many labels to report them. */
type LabelCounts = ReadonlyMap<string, number>;

export interface SplitChunks extends Pick<SideCounts, 'classes'> {
  /** For each chunk, its row counts indexed by FIT, VALIDATION and TEST. */
  readonly rowsByChunk: readonly (readonly number[])[];
  readonly parsedChunks: readonly ParsedChunk[];
  /** Some source has an encoder. */
  readonly encodes: boolean;
}

/** The same fit, in one shard on about this many of the FIT rows. */
export function onSample(fit: Fit, data: SplitChunks, rows: number): Fit {
  const entries = Math.ceil((fit.problem.entries * rows) / fit.problem.rows);
  return { ...fit, sample: sampleSide(data, FIT, rows), problem: { ...fit.problem, shards: 1, rows, entries } };
}

/** About `maxRows` of one side's rows. */
export function sampleSide(
  { rowsByChunk, classes, parsedChunks, encodes }: SplitChunks,
  side: number,
  maxRows: number,
): Omit<RowSelection, 'sides'> {
  const rowsIn = (chunks: readonly number[]): number => sum(chunks.map((chunk) => rowsByChunk[chunk][side]));
  const candidates = [...rowsByChunk.keys()].filter((chunk) => rowsByChunk[chunk][side] > 0);
  const needed = Math.ceil((candidates.length * maxRows) / rowsIn(candidates));
  const count = Math.max(encodes ? MIN_ENCODED_CHUNKS : MIN_SAMPLED_CHUNKS, 2 * classes.length, needed);
  const labelCounts = (chunk: number): LabelCounts =>
    new Map(parsedChunks[chunk].sideRowsByLabel?.map(([label, sideRows]) => [label, sum(sideRows)]));
  const chunks =
    count >= candidates.length
      ? candidates
      : sampleChunks(candidates.map(labelCounts), count).map((index) => candidates[index]);
  return { chunks, share: Math.min(1, maxRows / rowsIn(chunks)) };
}

/** The indices of `count` chunks, in order, and of one more for each label that those lack. */
function sampleChunks(chunks: readonly LabelCounts[], count: number): number[] {
  const commonest = chunks.map((counts) => [...counts].reduce((a, b) => (b[1] > a[1] ? b : a), ['', 0])[0]);
  const byLabel = indices(chunks.length).sort(
    (a, b) => Number(commonest[a] > commonest[b]) - Number(commonest[a] < commonest[b]),
  );
  // A hashed offset within each stratum keeps the sample out of step with any period in the input.
  const positionIn = (stratum: number): number => stratum + (fmix32(stratum + 1) >>> 0) / 2 ** 32;
  const sampled = new Set(
    indices(count).map((stratum) => byLabel[Math.floor((positionIn(stratum) * chunks.length) / count)]),
  );
  const seen = new Set([...sampled].flatMap((index) => [...chunks[index].keys()]));
  for (const [index, counts] of chunks.entries()) {
    if ([...counts.keys()].every((label) => seen.has(label))) continue;
    sampled.add(index);
    for (const label of counts.keys()) seen.add(label);
  }
  return [...sampled].sort((a, b) => a - b);
}
