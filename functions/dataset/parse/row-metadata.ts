import { decodeFrame } from '../../engine/frame';
import { decodeJson } from '../../engine/json';
import { type ChunkAttempt, SCRATCH_KEYS } from '../../engine/scratch-keys';
import { FAN_IN, readPartitions } from '../../engine/shuffle/partitions';
import type { Trace } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { computing, reading, type Work } from '../../engine/work';
import { packNextFit } from '../../math/grouping';
import { sum } from '../../math/statistics';
import { countsOfChunk } from '../data-profile';
import { METADATA_PARTITION, type RowMetadata } from '../storage/chunk-file';
import type { ParsedChunk } from './parse-chunk';

export interface ChunkRef extends ChunkAttempt {
  /** The chunk is from a file that the job gave as a test set. */
  readonly isTest: boolean;
  /** The number of accepted rows in all earlier chunks. */
  readonly firstRow: number;
}

/** About 340 MB of row metadata, or 870 MB with fingerprints. It is read a few chunks at a time. */
const ROWS_PER_GROUP = 2 ** 26;

export function chunkRefs(parsedChunks: readonly ParsedChunk[]): ChunkRef[] {
  let rowsSoFar = 0;
  return parsedChunks.map(({ chunk, attempt, task, rows }) => {
    rowsSoFar += rows;
    return { chunk, attempt, isTest: task.isTest, firstRow: rowsSoFar - rows };
  });
}

/** Yields each chunk's row metadata, with its raw labels and the row count of each raw label. */
export async function* readRowMetadata(
  scratch: Store,
  chunks: readonly ChunkRef[],
): AsyncGenerator<ChunkRef & RowMetadata & { rawLabels: string[]; rows: Uint32Array }> {
  const addresses = chunks.map((chunk) => ({
    key: SCRATCH_KEYS.parsed(chunk),
    partition: METADATA_PARTITION,
  }));
  let index = 0;
  for await (const frame of readPartitions(scratch, addresses)) {
    const metadata = decodeFrame<RowMetadata>(frame);
    const rawLabels = decodeJson<string[]>(metadata.labelNames);
    yield { ...chunks[index++], ...metadata, rawLabels, rows: countRows(metadata.labels, rawLabels.length) };
  }
}

/** That of `readRowMetadata`, and of a pass over what it yields. */
export function rowMetadataWork(run: Trace, chunks: readonly ChunkRef[]): Work[] {
  const bytes = sum(chunks.map(({ chunk }) => countsOfChunk(run, chunk).bytes.metadata));
  return [reading(2 * chunks.length, bytes), computing(bytes, 2)];
}

/** A long loop has a function to itself, since V8 compiles all of the function that it is in. */
function countRows(labels: Uint16Array, rawLabels: number): Uint32Array {
  const rows = new Uint32Array(rawLabels);
  for (let row = 0; row < labels.length; row++) rows[labels[row]]++;
  return rows;
}

/** Groups consecutive chunks so that one task can read the row metadata of a whole group. */
export function metadataGroups(parsedChunks: readonly ParsedChunk[]): ChunkRef[][] {
  return packNextFit(
    chunkRefs(parsedChunks),
    (_, index) => Math.max(parsedChunks[index].rows, ROWS_PER_GROUP / FAN_IN),
    ROWS_PER_GROUP,
  );
}
