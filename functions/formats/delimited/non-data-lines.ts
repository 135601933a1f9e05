/** The lines among delimited rows that are not data: an SQL client's rules and footers, and NumPy's comments. */

import type { DelimitedBody } from '../bodies';
import { isFooter } from '../client-output';
import { isNumber } from '../column-profile';
import { decodeUtf8 } from '../rows';
import type { RecordScanner } from './record-scanner';
import type { SampledRecord } from './sample-records';

const SPACE = 0x20;
const HASH = 0x23;
const OPEN_PARENTHESIS = 0x28;
const MAX_FOOTER_BYTES = 100;
const MAX_BLANK_BYTES = 16;
/** The default format of `numpy.savetxt`, `%.18e`. */
const NUMPY_NUMBER = /^-?\d\.\d{18}e[-+]\d+$/;

export function isCommentLine(raw: string): boolean {
  return raw === '#' || raw.startsWith('# ');
}

/** Whether the record underlines the header. A row of `-` or `--` could as well be missing values. */
export function isRuleUnder({ cells: names }: SampledRecord, { cells }: SampledRecord): boolean {
  const dashes = cells.filter((cell) => cell !== '');
  return (
    names.length > 1 &&
    (dashes.length > 1 || cells.length === 1) &&
    dashes.every((cell) => /^(-+|=+)$/.test(cell)) &&
    !names.every(isNumber) &&
    (dashes.some(({ length }) => length > 2) || cells.every(({ length }, column) => length === names[column]?.length))
  );
}

/**
 * `numpy.savetxt` writes its header as a comment. Elsewhere a `#` means "number of", so it stays before "of", and
 * above whole numbers in a table that also has words.
 */
export function withoutCommentMark(header: SampledRecord, rows: readonly SampledRecord[]): string[] | undefined {
  const [first, ...others] = header.cells;
  const data = rows.filter(({ raw }) => !isCommentLine(raw)).map(({ cells }) => cells);
  const mark = (NUMPY_NUMBER.test(data[0]?.[0]) ? /^#\s*/ : /^# +/).exec(first)?.[0];
  if (mark === undefined || !header.raw.startsWith('#') || /^# ?of /i.test(first)) return undefined;
  if (mark === first || others.some((name) => name.startsWith('#'))) return undefined;
  const isNumeric = data.every((cells) => cells.every(isNumeral));
  const isCount = data.filter(([cell]) => /^[\d,]*$/.test(cell)).length >= 0.8 * data.length;
  return isNumeric || !isCount ? [first.slice(mark.length), ...others] : undefined;
}

/** Whether lines that open with `# ` are comments. They are if the file shows the convention, and no row opens so. */
export function detectComments(rows: readonly SampledRecord[], width: number, hasCommentAbove: boolean): boolean {
  const comments = rows.filter(({ raw }) => isCommentLine(raw));
  const data = rows.filter(({ raw }) => !isCommentLine(raw));
  if ((width < 2 && !hasCommentAbove) || data.length === 0) return false;
  if (data.every(({ cells }) => cells.every(isNumeral)))
    return hasCommentAbove || comments.length > 0 || NUMPY_NUMBER.test(data[0].cells[0]);
  if (width < 2 || comments.some(({ cells }) => cells.length === width)) return false;
  return (hasCommentAbove || comments.length > 0) && data.every(({ cells }) => isNumeral(cells[0]));
}

export function isNumeral(cell: string): boolean {
  return isNumber(cell) || /^([-+]?(nan|inf)|NA)$/i.test(cell);
}

/** Whether the record is a comment or a rule, which can have as many fields as a row. */
export function isCommentOrRule(record: RecordScanner, { hasComments, rule }: DelimitedBody): boolean {
  if (hasComments && record.bytes[record.start] === HASH) return isCommentLine(record.raw());
  return record.end - record.start === rule?.length && record.raw() === rule;
}

/**
 * If a footer is at `from`, after any blank lines, returns the position after it and the blank lines that follow it.
 * Otherwise returns `from`. `isBlank` says that the line at `from` is blank, as every other line of some files is, so
 * only the footer that usually follows one is looked for.
 */
export function skipFooter(bytes: Uint8Array, from: number, newline: number, isBlank: boolean): number {
  const skipBlank = (start: number): number => {
    let position = start;
    while (position < start + MAX_BLANK_BYTES && bytes[position] <= SPACE) position++;
    return position;
  };
  const start = skipBlank(from);
  if (isBlank && bytes[start] !== OPEN_PARENTHESIS) return from;
  const end = bytes.indexOf(newline, start) + 1 || bytes.length;
  if (end - start > MAX_FOOTER_BYTES || !isFooter(decodeUtf8(bytes, start, end))) return from;
  return Math.max(end, bytes.lastIndexOf(newline, skipBlank(end) - 1) + 1);
}
