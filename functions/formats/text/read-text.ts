import type { Stores } from '../../engine/stage';
import { allocateReadBuffer } from '../../engine/stores/store';
import type { Body, Extent, Piece } from '../chunks';
import { MAX_RECORD_BYTES, MB } from '../limits';
import { openWindow, type TextFile, type TextWindow } from './text-window';

export type TextBody = Body & TextFile;

/** The record continues past the end of the window. */
export const NEED_MORE = -1;
/** The record, or a quoted field in it, exceeds MAX_RECORD_BYTES. */
export const TOO_LONG = -2;

export const TOO_LONG_MESSAGE =
  `the record here is longer than ${MAX_RECORD_BYTES / MB} MB. ` +
  'Look for a quote that is never closed, or split the record.';

/** Fetched beyond a piece's end in the first request, so that its last record seldom needs a second one. */
const READ_AHEAD_BYTES = 64 * 1024;

export interface Cursor {
  position: number;
  /** How much has been read since the start of the piece, in the body's unit. */
  unitsRead: number;
}

/** Finds one format's records in a window. It must not retain the window's bytes, because the buffer is reused. */
export interface RecordFinder {
  /** Guesses the position of the first record, in a window that may start in the middle of one. */
  guessStart?(window: TextWindow): number;
  /**
   * Reads the records that begin before `end`, advancing the cursor past each. Returns 0 on success, or else NEED_MORE,
   * TOO_LONG or an error message.
   */
  read(window: TextWindow, cursor: Cursor, end: number): number | string;
}

/** The previous piece's read buffer, kept for reuse. Undefined while a read is using it. */
let pooledBuffer: Uint8Array | undefined;

/** Reads a piece of a text file in any encoding, and fetches more bytes until its last record is complete. */
export async function readText(stores: Stores, piece: Piece<TextBody>, finder: RecordFinder): Promise<Extent> {
  if (piece.isExact && piece.start >= piece.end) return { start: piece.start, end: piece.start, positions: 0 };
  const size = piece.end - piece.start + 2 * READ_AHEAD_BYTES;
  const into =
    pooledBuffer !== undefined && pooledBuffer.length >= size
      ? pooledBuffer
      : allocateReadBuffer(size + READ_AHEAD_BYTES);
  pooledBuffer = undefined;
  const { body } = piece;
  let to = piece.end + READ_AHEAD_BYTES;
  let window = await openWindow(stores, body, piece.start, to, piece.isExact, into);
  const cursor = { position: piece.isExact ? 0 : (finder.guessStart?.(window) ?? 0), unitsRead: 0 };
  const start = window.offsetOf(cursor.position);
  for (;;) {
    const end = Math.min(window.positionOf(piece.end), window.isFinal ? window.bytes.length : Infinity);
    const status = finder.read(window, cursor, end);
    const extent = { start, end: window.offsetOf(cursor.position), positions: cursor.unitsRead };
    const bufferedBytes = to - extent.end;
    if (status !== NEED_MORE || bufferedBytes > 2 * MAX_RECORD_BYTES) {
      pooledBuffer = into;
      return status === 0 ? extent : { ...extent, error: typeof status === 'string' ? status : TOO_LONG_MESSAGE };
    }
    to = extent.end + Math.min(4 * bufferedBytes, 2 * MAX_RECORD_BYTES) + READ_AHEAD_BYTES;
    window = await openWindow(stores, body, extent.end, to);
    cursor.position = 0;
  }
}
