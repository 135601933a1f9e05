/**
 * Speculative parallel parsing. Files are cut at arbitrary byte offsets, each reader guesses where its first record
 * begins, and `checkChain` verifies the guesses afterwards. The approach is that of Ge, Li, Eilebrecht, Chandramouli
 * and Kossmann (2019), "Speculative Distributed CSV Data Parsing for Big Data Analytics", SIGMOD:
 * https://av.tib.eu/media/42917
 *
 * The paper's parser is for CSV, and detects syntax errors. Shoal uses one check for every format and tolerates
 * malformed CSV: it only compares each piece's start with the previous piece's end, and reads a mismatched piece again
 * from that end. The guess for CSV is in delimited/read-delimited.ts.
 */

import { indices } from '../math/indices';
import { sum } from '../math/statistics';
import { InputError } from '../messages/errors';
import type { InputFile } from './input-files';
import { MB } from './limits';

/** The range of a file that holds its records. */
export interface Body {
  readonly file: InputFile;
  readonly start: number;
  readonly end: number;
  /** The number of fields in a record. */
  readonly width: number;
  /** The unit in which a record's position is counted. */
  readonly unit: 'line' | 'row' | 'item' | 'message';
  /** The 1-based position of the record at `start`. */
  readonly position: number;
  /** The approximate size in bytes of a body that cannot be split. Its reader then defines `start` and `end`. */
  readonly weight?: number;
}

/** The records of a body that begin in [start, end). The last of them may extend past `end`. */
export interface Piece<B extends Body = Body> {
  readonly body: B;
  readonly start: number;
  readonly end: number;
  /** A record is known to begin at `start`. Otherwise the reader has to guess where the first one does. */
  readonly isExact: boolean;
}

/** One task's input: a piece of a large file, or several small files. */
export type Chunk<B extends Body = Body> = readonly Piece<B>[];

/** The range that a reader actually covered. */
export interface Extent {
  readonly start: number;
  readonly end: number;
  /** The length of the range in the body's unit, such as lines. */
  readonly positions: number;
  /** Why the reader stopped early. It is not thrown, because it may only be the result of a wrongly guessed start. */
  readonly error?: string;
}

/** Opening a file on S3 takes about as long as reading this many bytes. */
export const OPEN_COST_BYTES = 16 * 1024;

export type ChunkSize = number | 'auto';

const DEFAULT_CHUNK_BYTES = 8 * MB;
const MAX_AUTO_CHUNK_BYTES = 64 * MB;
/** Chunks beyond Lambda's default concurrency only add requests. */
const TARGET_CHUNK_COUNT = 1024;

/** An automatic chunk size grows with the input, to give about `count` chunks. */
export function chunkSizeFor(requested: ChunkSize, bodies: readonly Body[] = [], count = TARGET_CHUNK_COUNT): number {
  if (requested !== 'auto') return requested;
  return Math.min(MAX_AUTO_CHUNK_BYTES, Math.max(DEFAULT_CHUNK_BYTES, Math.ceil(bodyBytes(bodies) / count)));
}

export function bodyBytes(bodies: readonly Body[]): number {
  return sum(bodies.map(({ start, end, weight }) => weight ?? end - start));
}

/** Cuts large files into equal pieces and packs small ones together, in order. It does not depend on concurrency. */
export function cutChunks<B extends Body>(bodies: readonly B[], chunkSize: number): Chunk<B>[] {
  const chunks: Piece<B>[][] = [];
  let freeBytes = 0;
  for (const body of bodies) {
    const size = bodyBytes([body]);
    const count = body.weight === undefined ? Math.ceil(size / chunkSize) : 1;
    for (let index = 0; index < count; index++) {
      const [start, end] = [index, index + 1].map((boundary) => body.start + Math.floor((size / count) * boundary));
      const piece = { body, start, end: index === count - 1 ? body.end : end, isExact: index === 0 };
      if (count > 1 || size > freeBytes) {
        chunks.push([]);
        freeBytes = count > 1 ? 0 : chunkSize;
      }
      chunks[chunks.length - 1].push(piece);
      freeBytes -= size + OPEN_COST_BYTES;
    }
  }
  return chunks;
}

/** A body that is not cut by bytes is a range of rows or of documents. */
export function sliceBody<B extends Body>(body: B, bytes: number): B[] {
  const { start, end, weight } = body;
  if (weight === undefined) return [body];
  const count = Math.min(end - start, Math.ceil(weight / bytes));
  const edge = (slice: number): number => start + Math.floor(((end - start) * slice) / count);
  return indices(count).map((slice) => ({
    ...body,
    start: edge(slice),
    end: edge(slice + 1),
    position: body.position + edge(slice) - start,
    weight: weight / count,
  }));
}

export function chunkBytes(chunk: Chunk): number {
  return chunk.reduce(
    (bytes, { body, start, end }) => bytes + (body.weight ?? Math.max(0, end - start)) + OPEN_COST_BYTES,
    0,
  );
}

/** A piece's file and the position of its first record, which turn positions in the piece into positions in the file. */
export interface PieceOrigin {
  readonly file: string;
  readonly unit: Body['unit'];
  readonly first: number;
}

/**
 * Checks that every piece began where the previous one ended. A file's first piece has a known start, so by induction
 * pieces that pass have read exactly what a sequential reader would have. One round of reading again fixes at least the
 * first mismatch, and in practice all of them. `redo` has the chunks to read again, by index, each with its start
 * corrected. The `origins` of each chunk's pieces are valid only once it is empty.
 */
export function checkChain<B extends Body>(
  chunks: readonly Chunk<B>[],
  extents: readonly Extent[][],
): { redo: Map<number, Chunk<B>>; origins: PieceOrigin[][] } {
  const redo = new Map<number, Chunk<B>>();
  let previous: Extent | undefined;
  let position = 1;
  let isVerified = true;
  const origins = chunks.map((chunk, index) =>
    chunk.map((piece, pieceIndex) => {
      let extent = extents[index][pieceIndex];
      if (piece.start === piece.body.start) {
        position = piece.body.position;
        isVerified = true;
      } else if (previous && previous.error === undefined && extent.start !== previous.end) {
        isVerified = false;
        redo.set(index, [{ ...piece, start: previous.end, isExact: true }]);
        // A piece that one record spans will be empty, so the next is corrected in the same round.
        if (previous.end >= piece.end) extent = { start: previous.end, end: previous.end, positions: 0 };
      }
      const origin = { file: piece.body.file.name, unit: piece.body.unit, first: position };
      previous = extent;
      position += extent.positions;
      if (isVerified && extent.error !== undefined)
        throw new InputError(`${origin.file}, ${origin.unit} ${position}: ${extent.error}`);
      return origin;
    }),
  );
  return { redo, origins };
}
