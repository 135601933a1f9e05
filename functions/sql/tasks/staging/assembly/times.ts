// ISO 8601 dates and times with two digits to a part, as microseconds from 1970 or from midnight.
import { Span } from '../../../../wasm/assembly/span';
import { isDigit, MINUS, NOT_PLAIN, PARSED, PLUS, POINT, SPACE, ZERO } from './cell';

const COLON: u8 = 0x3a;
const LETTER_T: u8 = 0x54;
const LETTER_Z: u8 = 0x5a;
const DATE_BYTES = 10;
const CLOCK_BYTES = 8;
const MICROS_PER_SECOND: i64 = 1_000_000;
const SECONDS_PER_DAY: i64 = 86_400;
const MAX_OFFSET_HOURS = 14;
/** Above the limit of every part. */
const NOT_DIGITS = 10_000;
const MONTH_DAYS = memory.data<u8>([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

export function parseDate(bytes: Span<u8>, length: i32, value: Span<i64>): i32 {
  if (length !== DATE_BYTES || bytes[4] !== MINUS || bytes[7] !== MINUS) return NOT_PLAIN;
  const year = 100 * twoDigits(bytes, 0) + twoDigits(bytes, 2);
  const month = twoDigits(bytes, 5);
  const day = twoDigits(bytes, 8);
  if (year < 1000 || year > 9999 || month < 1 || month > 12) return NOT_PLAIN;
  if (day < 1 || day > (load<u8>(MONTH_DAYS + month) as i32)) return NOT_PLAIN;
  if (month === 2 && day === 29 && (year % 4 !== 0 || (year % 100 === 0 && year % 400 !== 0))) return NOT_PLAIN;
  value[0] = (daysFromCivil(year, month, day) as i64) * SECONDS_PER_DAY * MICROS_PER_SECOND;
  return PARSED;
}

export function parseTime(bytes: Span<u8>, length: i32, value: Span<i64>): i32 {
  value[0] = 0;
  return addClock(bytes, length, value) === length ? PARSED : NOT_PLAIN;
}

export function parseTimestamp(bytes: Span<u8>, length: i32, allowsZone: bool, value: Span<i64>): i32 {
  if (length < DATE_BYTES || parseDate(bytes, DATE_BYTES, value) === NOT_PLAIN) return NOT_PLAIN;
  if (length === DATE_BYTES) return PARSED;
  if (bytes[DATE_BYTES] !== SPACE && bytes[DATE_BYTES] !== LETTER_T) return NOT_PLAIN;
  const clockBytes = addClock(bytes.from(DATE_BYTES + 1), length - DATE_BYTES - 1, value);
  if (clockBytes < 0) return NOT_PLAIN;
  const end = DATE_BYTES + 1 + clockBytes;
  return end === length || (allowsZone && subtractOffset(bytes.from(end), length - end, value)) ? PARSED : NOT_PLAIN;
}

/** Returns the length of the time of day, or -1. Like DuckDB, it drops what is finer than a microsecond. */
function addClock(bytes: Span<u8>, length: i32, value: Span<i64>): i32 {
  if (length < CLOCK_BYTES || bytes[2] !== COLON || bytes[5] !== COLON) return -1;
  const hours = twoDigits(bytes, 0);
  const minutes = twoDigits(bytes, 3);
  const seconds = twoDigits(bytes, 6);
  if (hours > 23 || minutes > 59 || seconds > 59) return -1;
  let end = CLOCK_BYTES;
  let micros = 0;
  if (length > end + 1 && bytes[end] === POINT && isDigit(bytes[end + 1])) {
    for (let unit = 100_000; ++end < length && isDigit(bytes[end]); unit /= 10)
      micros += unit * ((bytes[end] - ZERO) as i32);
  }
  value[0] += ((3600 * hours + 60 * minutes + seconds) as i64) * MICROS_PER_SECOND + micros;
  return end;
}

/** Returns whether the zone is Z, or an offset such as +01, -0330 or +05:30. */
function subtractOffset(bytes: Span<u8>, length: i32, value: Span<i64>): bool {
  if (length === 1) return bytes[0] === LETTER_Z;
  const hasMinutes = length === 5 || (length === 6 && bytes[3] === COLON);
  if ((bytes[0] !== PLUS && bytes[0] !== MINUS) || (length !== 3 && !hasMinutes)) return false;
  const hours = twoDigits(bytes, 1);
  const minutes = hasMinutes ? twoDigits(bytes, length - 2) : 0;
  value[0] -= ((3600 * hours + 60 * minutes) as i64) * (bytes[0] === PLUS ? MICROS_PER_SECOND : -MICROS_PER_SECOND);
  return hours <= MAX_OFFSET_HOURS && minutes <= 59;
}

function twoDigits(bytes: Span<u8>, position: i32): i32 {
  const tens = (bytes[position] as u32) - (ZERO as u32);
  const ones = (bytes[position + 1] as u32) - (ZERO as u32);
  return select(10 * tens + ones, NOT_DIGITS, max(tens, ones) < 10);
}

/** Days from 1970. Years start in March here, so that a leap day is the last of its year. */
function daysFromCivil(year: u32, month: u32, day: u32): i32 {
  const marchYear = year - ((month <= 2) as u32);
  const dayOfYear = (153 * select(month + 9, month - 3, month <= 2) + 2) / 5 + day - 1;
  return 365 * marchYear + marchYear / 4 - marchYear / 100 + marchYear / 400 + dayOfYear - 719_468;
}
