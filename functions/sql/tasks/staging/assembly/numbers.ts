// Integers, and decimals by the Eisel-Lemire algorithm (Lemire 2021, "Number Parsing at a Gigabyte per Second"). It
// departs from the paper in leaving exact ties, long significands and large exponents to DuckDB.
import { Span } from '../../../../wasm/assembly/span';
import { AS_TEXT, CASE_BIT, isDigit, MINUS, NOT_PLAIN, PARSED, PLUS, POINT, ZERO } from './cell';

/** Of the powers of ten that ../powers-of-ten.ts tabulates. */
export const MAX_EXPONENT = 64;
/** The most that always fit in 64 bits. */
const MAX_DIGITS = 19;
const MAX_EXPONENT_DIGITS = 3;
const LETTER_E: u8 = 0x65;
const SMALL_POWERS = memory.data<u32>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);

/** The digits that `readDigits` has passed, as a number that wraps around. */
let significand: u64 = 0;

export function parseInteger(bytes: Span<u8>, length: i32, value: Span<i64>): i32 {
  const first = (bytes[0] === MINUS) as i32;
  significand = 0;
  if (length === first || length - first > MAX_DIGITS || (bytes[first] === ZERO && length > 1)) return NOT_PLAIN;
  if (readDigits(bytes, first, length) < length || (significand as i64) < 0) return NOT_PLAIN;
  value[0] = select<i64>(-significand, significand, first);
  return PARSED;
}

export function parseDecimal(
  bytes: Span<u8>,
  length: i32,
  allowsPoint: bool,
  powers: Span<u64>,
  value: Span<i64>,
): i32 {
  const first = (bytes[0] === MINUS) as i32;
  significand = 0;
  let position = readDigits(bytes, first, length);
  if (position === first) return NOT_PLAIN;
  let digits = position - first;
  let exponent = 0;
  if (allowsPoint && position < length && bytes[position] === POINT) {
    const fractionStart = ++position;
    if (digits === 1 && significand === 0) {
      digits = 0;
      while (position < length && bytes[position] === ZERO) position++;
    }
    const end = readDigits(bytes, position, length);
    digits += end - position;
    exponent = fractionStart - end;
    position = end;
  }
  const mantissa = significand;
  if (position < length) {
    const sign = bytes[position + 1];
    const start = position + 1 + ((sign === MINUS || sign === PLUS) as i32);
    if ((bytes[position] | CASE_BIT) !== LETTER_E || start >= length || !isDigit(bytes[start])) return NOT_PLAIN;
    significand = 0;
    if (length - start > MAX_EXPONENT_DIGITS || readDigits(bytes, start, length) < length) return NOT_PLAIN;
    exponent += select(-(significand as i32), significand as i32, sign === MINUS);
  }
  if (digits > MAX_DIGITS || abs(exponent) > MAX_EXPONENT) return AS_TEXT;
  const magnitude = mantissa === 0 ? 0 : nearestDouble(mantissa, exponent, powers);
  if (magnitude < 0) return AS_TEXT;
  value[0] = reinterpret<i64>(magnitude) | ((first as i64) << 63);
  return PARSED;
}

/** Appends a run of digits to `significand`, eight at a time within a register, and returns where the run ends. */
function readDigits(bytes: Span<u8>, from: i32, end: i32): i32 {
  let position = from;
  let number = significand;
  for (let count = 8; count === 8; position += count) {
    let word = load<u64>(bytes.padded(position)) ^ 0x3030303030303030;
    count = min((ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080) as i32) >> 3, end - position);
    if (count === 0) break;
    word <<= 64 - 8 * count;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
    number = number * (load<u32>(SMALL_POWERS + 4 * count) as u64) + ((word * 10000 + (word >> 32)) & 0xffffffff);
  }
  significand = number;
  return position;
}

/** `mantissa` times ten to the `exponent`, correctly rounded, or -1 if 128 bits of the power cannot settle that. */
function nearestDouble(mantissa: u64, exponent: i32, powers: Span<u64>): f64 {
  const power = powers.from(3 * (exponent + MAX_EXPONENT));
  const shift = clz(mantissa);
  const normalised = mantissa << shift;
  let product = multiplyHigh(normalised, power[0]);
  // The exact product is less than two units above this one, which matters only next to a midpoint of two doubles.
  if (((product + 1) & 0x1ff) <= 1) {
    const low = normalised * power[0];
    const sum = low + multiplyHigh(normalised, power[1]);
    product += (sum < low) as u64;
    const half = (0x200 as u64) << (product >> 63);
    const rest = product & (2 * half - 1);
    if ((rest === half && sum === 0) || (rest === half - 1 && sum >= u64.MAX_VALUE - 1)) return -1;
  }
  const dropped = 10 + (product >> 63);
  const rounded = ((product >> (dropped - 1)) + 1) >> 1;
  return (rounded as i64 as f64) * reinterpret<f64>((1023 + power[2] + dropped - shift) << 52);
}

function multiplyHigh(a: u64, b: u64): u64 {
  const middle = (a >> 32) * (b & 0xffffffff) + (((a & 0xffffffff) * (b & 0xffffffff)) >> 32);
  const otherMiddle = (a & 0xffffffff) * (b >> 32) + (middle & 0xffffffff);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (otherMiddle >> 32);
}
