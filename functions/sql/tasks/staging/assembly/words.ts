import { Span } from '../../../../wasm/assembly/span';
import { AS_TEXT, CASE_BIT, FIRST_NON_ASCII, MINUS, NOT_PLAIN, PARSED, POINT, SPACE, ZERO } from './cell';

/** In lower case, as little-endian words. */
const TRUE: u32 = 0x65757274;
const FALS: u32 = 0x736c6166;
const LETTER_E: u8 = 0x65;
const LETTER_N: u8 = 0x6e;
const LETTER_O: u8 = 0x6f;

export function parseBoolean(bytes: Span<u8>, length: i32, value: Span<i64>): i32 {
  const word = load<u32>(bytes.padded(0)) | 0x20202020;
  value[0] = (length === 4) as i64;
  const isTrue = length === 4 && word === TRUE;
  return isTrue || (length === 5 && word === FALS && (bytes[4] | CASE_BIT) === LETTER_E) ? PARSED : NOT_PLAIN;
}

/** Text is plain if it is not padded, and is no marker of a missing value. */
export function checkText(bytes: Span<u8>, length: i32): i32 {
  let last = length - 1;
  while (last > 0 && (bytes[last] & 0xc0) === 0x80) last--;
  return isSpace(bytes) || isSpace(bytes.from(last)) || mayBeMarker(bytes, length) ? NOT_PLAIN : AS_TEXT;
}

/** Whether the text starts as one of the markers that table/missing-values.ts has for words. */
function mayBeMarker(bytes: Span<u8>, length: i32): bool {
  const first = bytes[0];
  if ((first | CASE_BIT) === LETTER_N) return length > 2 && length <= 4 && (bytes[1] | CASE_BIT) !== LETTER_O;
  if (first === ZERO) return length >= 10 && bytes[4] === MINUS;
  if (first === MINUS) return length === 1 || bytes[1] === MINUS;
  // These are #, (, <, ? and the backslash.
  return first === 0x23 || first === 0x28 || first === 0x3c || first === 0x3f || first === 0x5c || first === POINT;
}

/** Whether the character is a control code, or one that JavaScript's `trim` removes. */
function isSpace(bytes: Span<u8>): bool {
  if (bytes[0] < FIRST_NON_ASCII) return bytes[0] <= SPACE;
  if ((bytes[0] & 0xf0) !== 0xe0) return bytes[0] === 0xc2 && bytes[1] === 0xa0;
  const code = (((bytes[0] as i32) & 0x0f) << 12) | (((bytes[1] as i32) & 0x3f) << 6) | ((bytes[2] as i32) & 0x3f);
  if (code >= 0x2000 && code <= 0x200a) return true;
  return (
    code === 0x1680 || (code | 1) === 0x2029 || code === 0x202f || code === 0x205f || code === 0x3000 || code === 0xfeff
  );
}
