// The scan that ../record-index.ts describes.
import { Span } from '../../../wasm/assembly/span';
import { ESCAPED, PLAIN, QUOTED, RECORD_HEADER_ITEMS } from './layout';

const CR: u8 = 0x0d;
const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;

export { ESCAPED, PLAIN, PLAIN_ESCAPED, QUOTED, RECORD_HEADER_ITEMS } from './layout';

/**
 * Indexes records from `from` until one is not simple, or runs into `length`, or `maxRecords` are done. Returns their
 * number. The byte at `length` must be the newline.
 */
export function indexRecords(
  bytes: Span<u8>,
  from: i32,
  length: i32,
  delimiter: u8,
  newline: u8,
  hasQuotes: bool,
  width: i32,
  maxRecords: i32,
  index: Span<i32>,
): i32 {
  let position = from;
  for (let count = 0; count < maxRecords; count++) {
    const record = index.from(count * (RECORD_HEADER_ITEMS + 3 * width));
    let filledCount = 0;
    for (let field = 0; field < width; field++) {
      const isLast = field === width - 1;
      let start = position;
      let kind = PLAIN;
      while (hasQuotes && bytes[position] === SPACE) position++;
      if (hasQuotes && bytes[position] === QUOTE) {
        start = position + 1;
        kind = QUOTED;
        position = findEither(bytes, start, QUOTE, newline);
        for (; bytes[position] === QUOTE && bytes[position + 1] === QUOTE; kind = ESCAPED)
          position = findEither(bytes, position + 2, QUOTE, newline);
        if (bytes[position] !== QUOTE) return count;
      } else {
        position = findEither(bytes, position, delimiter, newline);
      }
      let end = position;
      if (kind !== PLAIN) position += 1 + ((isLast && newline !== CR && bytes[position + 1] === CR) as i32);
      if (position >= length || bytes[position] !== (isLast ? newline : delimiter)) return count;
      if (isLast) {
        record[1] = position - ((position > start && bytes[position - 1] === CR) as i32);
        if (kind === PLAIN) end = record[1];
      }
      filledCount = select(field + 1, filledCount, end > start);
      record[RECORD_HEADER_ITEMS + 3 * field] = start;
      record[RECORD_HEADER_ITEMS + 3 * field + 1] = end;
      record[RECORD_HEADER_ITEMS + 3 * field + 2] = kind;
      position++;
    }
    record[0] = position;
    record[2] = filledCount;
  }
  return maxRecords;
}

function findEither(bytes: Span<u8>, from: i32, a: u8, b: u8): i32 {
  let position = from;
  for (let step = 16; step === 16; position += step) {
    const vector = v128.load(bytes.padded(position));
    step = ctz(i8x16.bitmask(v128.or(i8x16.eq(vector, i8x16.splat(a)), i8x16.eq(vector, i8x16.splat(b)))) | 0x10000);
  }
  return position;
}
