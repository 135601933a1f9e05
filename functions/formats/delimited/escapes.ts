/** Escape sequences in delimited text. Each is two characters, and most stand for the second. */

const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** What Postgres writes for a line feed, a carriage return and a tab. */
const CONTROL_ESCAPES: Readonly<Record<number, number>> = { 110: LF, 114: CR, 116: 0x09 };

/** Whether a backslash escapes this byte in a dialect with `escapesSeparators`. It does not escape the N of `\N`. */
export function isEscapable(byte: number, delimiter: number): boolean {
  return (
    byte === delimiter || byte === LF || byte === CR || byte === BACKSLASH || byte === QUOTE || byte in CONTROL_ESCAPES
  );
}

/** The byte that a backslash and this byte stand for. */
export function escapedByte(byte: number): number {
  return byte === QUOTE ? byte : (CONTROL_ESCAPES[byte] ?? byte);
}

/** The first delimiter or line end from `from` that has no backslash before it, or else the end of `bytes`. */
export function findUnescapedSeparator(bytes: Uint8Array, from: number, delimiter: number, newline: number): number {
  let position = from;
  for (; position < bytes.length && bytes[position] !== delimiter && bytes[position] !== newline; position++) {
    if (bytes[position] === BACKSLASH) position += bytes[position + 1] === CR && bytes[position + 2] === LF ? 2 : 1;
  }
  return Math.min(position, bytes.length);
}
