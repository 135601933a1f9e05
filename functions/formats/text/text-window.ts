import { isAscii, isUtf8 } from 'node:buffer';
import type { Stores } from '../../engine/stage';
import { lowerBound } from '../../math/indices';
import { asBuffer, type InputFile, readBytes } from '../input-files';
import type { RowWarning } from '../rows';
import { codeUnitBytes, decoderFor, type Encoding, UTF8 } from './encoding';

/** With `\n`, a preceding `\r` is part of the line ending too. */
export type Newline = '\n' | '\r';

export interface TextFile {
  readonly file: InputFile;
  readonly encoding: Encoding;
  readonly newline: Newline;
}

/**
 * Whole lines of a file, as valid UTF-8. A position is an index into `bytes`; an offset is a byte offset in the file.
 */
export interface TextWindow {
  readonly bytes: Uint8Array;
  /** The file ends where `bytes` does. */
  readonly isFinal: boolean;
  /** Converts a position to an offset. The position must be the start of a line, or the end of `bytes`. */
  offsetOf(position: number): number;
  /** Converts an offset to a position, such that a line starts before one if and only if it starts before the other. */
  positionOf(offset: number): number;
  /** The encoding warning for the lines in this range, if any. */
  warningIn(start: number, end: number): RowWarning | undefined;
}

/**
 * Reads the whole lines between offsets `from` and `to`. Unless `isLineStart`, it begins with the first line that
 * starts at or after `from`.
 */
export async function openWindow(
  stores: Stores,
  text: TextFile,
  from: number,
  to: number,
  isLineStart = true,
  into?: Uint8Array,
): Promise<TextWindow> {
  const unitSize = codeUnitBytes(text.encoding.name);
  const base = isLineStart ? from : (Math.ceil(from / unitSize) - 1) * unitSize;
  const rawBytes = asBuffer(await readBytes(stores, text.file, base, to, into));
  const isFinal = to >= text.file.size;
  const lineEnd = Buffer.alloc(unitSize);
  lineEnd.write(text.newline, text.encoding.name.endsWith('be') && unitSize > 1 ? unitSize - 1 : 0);
  const first = isLineStart ? 0 : (nextLineStart(rawBytes, lineEnd, 0) ?? rawBytes.length);
  const lines = rawBytes.subarray(first, isFinal ? rawBytes.length : Math.max(first, lastLineStart(rawBytes, lineEnd)));
  const offset = base + first;
  if (text.encoding.name === UTF8 && isUtf8(lines)) {
    // A plain Uint8Array and not a Buffer, because the scanners are fastest when they are monomorphic.
    const bytes = new Uint8Array(lines.buffer, lines.byteOffset, lines.length);
    return {
      bytes,
      isFinal,
      offsetOf: (position) => offset + position,
      positionOf: (fileOffset) => fileOffset - offset,
      warningIn: () => undefined,
    };
  }
  return { isFinal, ...(await transcode(lines, offset, lineEnd, text.encoding)) };
}

/**
 * Converts lines to UTF-8. A line ending is never part of another character, so each line can be decoded separately,
 * which gives a mapping between offsets and positions.
 */
async function transcode(
  lines: Buffer,
  offset: number,
  lineEnd: Buffer,
  { name, isGuessed }: Encoding,
): Promise<Omit<TextWindow, 'isFinal'>> {
  const decode = await decoderFor(name);
  const offsets = [offset];
  const positions = [0];
  const warningPositions: number[] = [];
  const warnings: RowWarning[] = [];
  // One byte of any encoding becomes at most three bytes of UTF-8.
  const bytes = Buffer.allocUnsafeSlow(3 * lines.length);
  let filled = 0;
  for (let start = 0; start < lines.length; ) {
    const end = nextLineStart(lines, lineEnd, start) ?? lines.length;
    const line = lines.subarray(start, end);
    if (name === UTF8 ? isUtf8(line) : lineEnd.length === 1 && isAscii(line)) {
      filled += line.copy(bytes, filled);
    } else {
      const decoded = decode(line);
      // Any bytes decode in a single-byte code page, so a line of UTF-8 in such a file would pass unnoticed.
      const isMixedIn = isGuessed && decoded.length === line.length && isUtf8(line);
      if (isMixedIn || decoded.includes('\ufffd')) {
        warningPositions.push(filled);
        warnings.push(isMixedIn ? 'mixedEncodings' : 'brokenBytes');
      }
      filled += bytes.write(decoded, filled);
    }
    offsets.push(offset + end);
    positions.push(filled);
    start = end;
  }
  return {
    bytes: new Uint8Array(bytes.buffer, 0, filled),
    offsetOf: (position) => offsets[lowerBound(positions, position)],
    positionOf: (fileOffset) => positions[lowerBound(offsets, fileOffset)] ?? filled + 1,
    warningIn(start, end) {
      const index = lowerBound(warningPositions, start);
      return warningPositions[index] < end ? warnings[index] : undefined;
    },
  };
}

function nextLineStart(bytes: Buffer, lineEnd: Buffer, from: number): number | undefined {
  const needle = lineEnd.length === 1 ? lineEnd[0] : lineEnd;
  let index = bytes.indexOf(needle, from);
  while (index > 0 && index % lineEnd.length !== 0) index = bytes.indexOf(needle, index + 1);
  return index < 0 ? undefined : index + lineEnd.length;
}

function lastLineStart(bytes: Buffer, lineEnd: Buffer): number {
  let index = bytes.lastIndexOf(lineEnd);
  while (index > 0 && index % lineEnd.length !== 0) index = bytes.lastIndexOf(lineEnd, index - 1);
  return index < 0 ? 0 : index + lineEnd.length;
}
