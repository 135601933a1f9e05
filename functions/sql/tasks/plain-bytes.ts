/** Tests that pass most cells without decoding them. A cell that fails one may still be plain. */

import { isTemporal } from '../sql-types';

export type BytesTest = (bytes: Uint8Array, start: number, end: number) => boolean;

const SPACE = 0x20;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const FIRST_NON_ASCII = 0x80;
const MAX_BIGINT_DIGITS = 18;
const DATE_BYTES = 10;
const TIMESTAMP_BYTES = 19;
/** No marker is longer, but for a run of dashes or of #. */
export const MAX_MARKER_BYTES = 24;

export function plainBytesTest(type: string, hasDecimalComma: boolean): BytesTest {
  if (type === 'VARCHAR') return isOrdinaryText;
  if (type === 'BIGINT' || (type === 'DOUBLE' && hasDecimalComma)) return isInteger;
  if (type === 'DOUBLE') return isDecimal;
  return isTemporal(type) ? isIsoDate(type === 'DATE' ? DATE_BYTES : TIMESTAMP_BYTES) : () => false;
}

/** Whether a value that is not empty is neither padded nor a marker. */
export function isOrdinaryText(bytes: Uint8Array, start: number, end: number): boolean {
  const first = bytes[start];
  const last = bytes[end - 1];
  if (first <= SPACE || first >= FIRST_NON_ASCII || last <= SPACE || last >= FIRST_NON_ASCII) return false;
  if (end - start > MAX_MARKER_BYTES) return bytes[start + 1] !== first;
  // The only digit in any marker is 0, so most ids pass.
  for (let index = start; index < end; index++) if (bytes[index] > ZERO && bytes[index] <= NINE) return true;
  return false;
}

function isInteger(bytes: Uint8Array, start: number, end: number): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (end - first > MAX_BIGINT_DIGITS || (bytes[first] === ZERO && end - start > 1)) return false;
  return end > first && skipDigits(bytes, first, end) === end;
}

function isDecimal(bytes: Uint8Array, start: number, end: number): boolean {
  const point = skipDigits(bytes, bytes[start] === MINUS ? start + 1 : start, end);
  const last = point < end && bytes[point] === POINT ? skipDigits(bytes, point + 1, end) : point;
  return last === end && bytes[end - 1] >= ZERO;
}

/** Only the shape is checked. DuckDB's cast rejects a day or a time that does not exist. */
function isIsoDate(length: number): BytesTest {
  return (bytes, start, end) =>
    end - start === length &&
    bytes[start] !== ZERO &&
    skipDigits(bytes, start, end) === start + 4 &&
    bytes[start + 4] === MINUS &&
    skipDigits(bytes, start + 5, end) === start + 7 &&
    bytes[end - 3] === (length === DATE_BYTES ? MINUS : COLON) &&
    (length === DATE_BYTES || bytes[end - 6] === COLON);
}

function skipDigits(bytes: Uint8Array, start: number, end: number): number {
  let position = start;
  while (position < end && bytes[position] >= ZERO && bytes[position] <= NINE) position++;
  return position;
}
