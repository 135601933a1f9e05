import type { EncoderSpec } from '../../encoders/encoder-spec';
import type { Trace } from '../../engine/stage';
import { computing, reading, type Work } from '../../engine/work';
import { sum } from '../../math/statistics';
import { countsOfChunk } from '../data-profile';
import { MAX_PART_SECONDS } from '../embeddings/texts';
import { TEST } from '../split/stratified-buckets';
import { vocabularyWork } from '../vocabulary/term-merging';
import { locateInShuffle } from './shuffled-rows';
import type { RowSelection, TermSet } from './term-set';

/** The stored size of some rows. */
export function selectedBytes(run: Trace, { index }: TermSet, { chunks, sides, share = 1 }: RowSelection): number {
  const bytesByChunk = chunks.map((chunk) => {
    const { rows, sideRows, bytes } = countsOfChunk(run, chunk);
    return (bytes.sets[index].rows * sum(sides.map((side) => sideRows[side]))) / (rows || 1);
  });
  return share * sum(bytesByChunk);
}

export function selectedRows(run: Trace, { chunks, sides, share = 1 }: RowSelection): number {
  return share * sum(chunks.flatMap((chunk) => sides.map((side) => countsOfChunk(run, chunk).sideRows[side])));
}

export function unpackingWork(requests: number, bytes: number): Work[] {
  return [reading(requests, bytes), computing(bytes, 3)];
}

/** That of `loadRows`, which reads each chunk's offsets, its terms and its rows. */
export function loadingWork(run: Trace, set: TermSet, selection: RowSelection): Work[] {
  const { chunks, sides, share } = selection;
  const shuffled = locateInShuffle(set, selection);
  if (shuffled) {
    const bytes = selectedBytes(run, set, selection) / shuffled.share;
    return [vocabularyWork(run, set), ...unpackingWork(2 * shuffled.parts.length, bytes)];
  }
  // Every trial of a stage reads the same sample of the chunks, and every fit of one shard reads them all.
  const isCommon = !sides.includes(TEST) && (share !== undefined || chunks.length === set.files.trainChunks);
  const cachedAs = isCommon ? `terms ${set.index}` : undefined;
  const termBytes = sum(chunks.map((chunk) => countsOfChunk(run, chunk).bytes.sets[set.index].terms));
  return [
    vocabularyWork(run, set),
    { ...reading(chunks.length, termBytes), ...computing(termBytes, 12), cachedAs },
    ...unpackingWork(2 * chunks.length, selectedBytes(run, set, selection)),
    ...(set.encoder ? embeddingWork(run, set.encoder, selection) : []),
  ];
}

/** A chunk's embeddings are read whole, whichever of its rows are wanted. */
function embeddingWork(run: Trace, { dimensions }: EncoderSpec, selection: RowSelection): Work[] {
  const counts = selection.chunks.map((chunk) => countsOfChunk(run, chunk));
  const parts = counts.map(({ encodingSeconds = 0 }) => Math.ceil(encodingSeconds / MAX_PART_SECONDS));
  return [
    reading(2 * counts.length + sum(parts), dimensions * sum(counts.map(({ rows }) => rows))),
    computing(dimensions * selectedRows(run, selection), 3),
  ];
}
