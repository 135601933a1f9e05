import type { DecimalSeparator } from '../formats/column-profile';
import { LIST_SEPARATOR, type Row } from '../formats/rows';
import { isMissing } from './missing-values';

// Parses numbers as people and spreadsheets write them. Plain decimals take Clinger's fast path: when the digits and
// the power of ten are both exact as doubles, one division gives the correctly rounded result. Clinger (1990), "How to
// Read Floating Point Numbers Accurately", as cited in https://reviews.llvm.org/D112580. Shoal uses it only for short
// numbers with no exponent, and leaves the rest to `Number`.

/** A number with optional thousands separators, keyed by its decimal mark. */
const NUMBER_PATTERNS = {
  '.': /^[-+]?(?:[1-9]\d{0,2}(?:[, ']\d{2,3})*[, ']\d{3}|\d+)?(?:\.\d*)?(?:e[-+]?\d+)?$/i,
  ',': /^[-+]?(?:[1-9]\d{0,2}(?:[. ']\d{3})+|\d+)?(?:,\d*)?(?:e[-+]?\d+)?$/i,
};
const SHORT_INTEGER = /^-?\d{1,15}$/;
const PLAIN_DECIMAL = /^-?\d{0,15}\.\d{1,40}$/;
/** Two letters in a row, which no number has. */
const LETTERS = /[A-Za-z]{2}/;
const PRINTED_LIST = /^(?:(?:array|tensor)\(\[|c\(|[[({])([^()]*)[\])}](?:, dtype=[\w.]+)?\)?$/;
/** NumPy 2 prints the items of a Python list in this way. */
const NUMPY_SCALAR = /np\.\w+\(([^()]*)\)/g;
const MINUS = 0x2d;
const ZERO = 0x30;
const MAX_NUMBER_LENGTH = 64;
/** A double represents any integer of this many digits exactly, and every power of ten up to this exponent. */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/**
 * Returns NaN if the text is not a number. Accepts thousands separators, a currency symbol, a per cent sign and
 * accounting-style parentheses or a trailing minus for negatives. `decimal` matters only if the text is a valid number under
 * either mark.
 */
export function parseNumber(text: string, decimal: DecimalSeparator = '.'): number {
  if (SHORT_INTEGER.test(text) || (decimal === '.' && PLAIN_DECIMAL.test(text))) return Number(text);
  const value = parseWithMark(text, decimal);
  return Number.isNaN(value) ? parseWithMark(text, decimal === '.' ? ',' : '.') : value;
}

function parseWithMark(text: string, decimal: DecimalSeparator): number {
  if (text.length > MAX_NUMBER_LENGTH || LETTERS.test(text)) return Number.NaN;
  const normalised = text.normalize('NFKC').replaceAll('−', '-').replaceAll('’', "'").trim();
  const stripped = normalised.replace(/ ?[\p{Sc}%] ?/u, '').replace(/^\((.*)\)$|^([\d.,]+)-$/, '-$1$2');
  if (!/\d/.test(stripped) || !NUMBER_PATTERNS[decimal].test(stripped)) return Number.NaN;
  const value = Number(
    decimal === '.' ? stripped.replace(/[, ']/g, '') : stripped.replace(/[. ']/g, '').replace(',', '.'),
  );
  const scaled = normalised.includes('%') ? value / 100 : value;
  return Number.isFinite(Math.fround(scaled)) ? scaled : Number.NaN;
}

/** `parseNumber` for a field of a row, with a fast path that allocates no string for a plain decimal. */
export function readNumber(row: Row, field: number, decimal: DecimalSeparator = '.'): number {
  const { bytes } = row;
  const end = row.ends[field];
  const isNegative = bytes[row.starts[field]] === MINUS;
  const start = row.starts[field] + Number(isNegative);
  const mark = decimal.charCodeAt(0);
  let mantissa = 0;
  let pointOffset = end - 1;
  let offset = start;
  for (; offset < end; offset++) {
    const digit = bytes[offset] - ZERO;
    if (digit >= 0 && digit <= 9) mantissa = 10 * mantissa + digit;
    else if (bytes[offset] === mark && pointOffset === end - 1 && offset > start && offset < end - 1)
      pointOffset = offset;
    else break;
  }
  if (offset < end || end <= start || end - start > MAX_EXACT_DIGITS) return parseNumber(row.text(field), decimal);
  return (isNegative ? -mantissa : mantissa) / POWERS_OF_TEN[end - 1 - pointOffset];
}

/**
 * Parses a list of numbers: one from JSON or Parquet, or one that Python, NumPy, R or PostgreSQL printed in a cell. A
 * missing item is NaN. Returns undefined if the text is anything else.
 */
export function parseNumberList(text: string): number[] | undefined {
  const printed = PRINTED_LIST.exec(text.trim().replace(NUMPY_SCALAR, '$1'));
  if (printed === null && !text.includes(LIST_SEPARATOR)) return undefined;
  const items = printed ? printed[1].split(/[\s,;[\]{}]+/).filter(Boolean) : text.split(LIST_SEPARATOR);
  const numbers = items.map((item) => (item === '' ? Number.NaN : Number(item)));
  const isValid = numbers.every((number, index) => Number.isFinite(Math.fround(number)) || isMissing(items[index]));
  return isValid && numbers.some(Number.isFinite) ? numbers : undefined;
}

/** The decimal mark under which more of the values parse as numbers, or undefined on a tie. */
export function detectDecimalMark(values: readonly string[]): DecimalSeparator | undefined {
  const punctuated = values.filter((value) => /[.,]/.test(value));
  // Whatever a comma would read here, a point does too.
  if (punctuated.every((value) => PLAIN_DECIMAL.test(value)))
    return punctuated.some((value) => !isAmbiguous(value)) ? '.' : undefined;
  const [points, commas] = (['.', ','] as const).map(
    (mark) => punctuated.filter((value) => !Number.isNaN(parseWithMark(value, mark))).length,
  );
  return points === commas ? undefined : points > commas ? '.' : ',';
}

/** Whether the value's one separator could be either a decimal mark or a thousands separator, as in 1,234. */
export function isAmbiguous(value: string): boolean {
  return /^\D?[1-9]\d{0,2}[.,]\d{3}\D?$/.test(value);
}
