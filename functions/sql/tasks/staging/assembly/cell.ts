// What the parsers share. Each takes a cell's bytes, which are not empty, and may load up to 16 bytes past them.

/** The cell needs the table layer's parsers. */
export const NOT_PLAIN = 0;
/** The parser has stored the cell's value. */
export const PARSED = 1;
/** The cell goes to DuckDB as the text that it is. */
export const AS_TEXT = 2;

export const MINUS: u8 = 0x2d;
export const PLUS: u8 = 0x2b;
export const POINT: u8 = 0x2e;
export const ZERO: u8 = 0x30;
export const SPACE: u8 = 0x20;
export const CASE_BIT: u8 = 0x20;
export const FIRST_NON_ASCII: u8 = 0x80;

export function isDigit(byte: u8): bool {
  return (byte as u32) - (ZERO as u32) < 10;
}
