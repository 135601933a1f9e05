import type { Stores } from '../../engine/stage';
import type { Extent, Piece } from '../chunks';
import { findAny } from '../delimited/find-any';
import { MAX_JSON_DEPTH } from '../limits';
import { decodeUtf8 } from '../rows';
import { probeRanges, type TextFileInfo } from '../text/examine-text';
import { type Cursor, NEED_MORE, readText, type TextBody } from '../text/read-text';
import { openWindow, type TextWindow } from '../text/text-window';
import { parseRecord } from './json-records';

/** Objects from all over a JSON Lines file, since a key may first occur long after its start. */
export async function probeRecords(stores: Stores, text: TextFileInfo): Promise<object[]> {
  // A window looks one byte back for the start of a line, so this reads exactly the probe's range.
  const windows = await Promise.all(
    probeRanges(text.file.size).map(({ start, end }) => openWindow(stores, text, start + 1, end, false)),
  );
  return windows
    .flatMap(({ bytes }) => decodeUtf8(bytes).split(text.newline))
    .flatMap((line) => (line.trimStart().startsWith('{') ? (parseRecord(line) ?? []) : []));
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const FNV_PRIME = 0x01000193;

/**
 * Calls `visit` with each line that has a key it wants to see. It hashes the path of every key outside arrays, which is
 * several times faster than parsing. `visit` says whether lines with the same keys are still of interest.
 */
export function scanKeys(stores: Stores, piece: Piece<TextBody>, visit: (line: string) => boolean): Promise<Extent> {
  const newline = piece.body.newline.charCodeAt(0);
  const seen = new Set<number>();
  const parents = new Int32Array(MAX_JSON_DEPTH + 1);
  const read = ({ bytes }: TextWindow, cursor: Cursor, end: number): number => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    while (cursor.position < end) {
      if (cursor.position === bytes.length) return NEED_MORE;
      let unseen: number[] | undefined;
      let depth = 0;
      let arrays = 0;
      let path = 0;
      let stringStart = 0;
      let position = cursor.position;
      for (; position < bytes.length && bytes[position] !== newline; position++) {
        const byte = bytes[position];
        if (byte === QUOTE) {
          stringStart = position;
          do position = findAny(view, position + 1, bytes.length, QUOTE, BACKSLASH, newline);
          while (bytes[position] === BACKSLASH && bytes[++position] !== newline);
          if (bytes[position] === newline) break;
        } else if (byte === OPEN_ARRAY) arrays++;
        else if (byte === CLOSE_ARRAY) arrays--;
        else if (arrays > 0) continue;
        else if (byte === OPEN_OBJECT) parents[++depth] = depth === 1 ? 0 : path;
        else if (byte === CLOSE_OBJECT) depth--;
        else if (byte === COLON) {
          path = parents[depth];
          for (let index = stringStart; index < position; index++) path = Math.imul(path ^ bytes[index], FNV_PRIME);
          // A key that has held an object may later hold a value, which is another column.
          const isParent = bytes[position + 1] === OPEN_OBJECT || bytes[position + 2] === OPEN_OBJECT;
          const key = (isParent ? ~path : path) >> 1;
          if (seen.has(key)) continue;
          unseen ??= [];
          unseen.push(key);
        }
      }
      const lineEnd = Math.min(position + 1, bytes.length);
      if (unseen && !visit(decodeUtf8(bytes, cursor.position, lineEnd))) for (const key of unseen) seen.add(key);
      cursor.position = lineEnd;
    }
    return 0;
  };
  return readText(stores, piece, { guessStart: () => 0, read });
}
