/**
 * A writer that never quotes can emit a quote character in one row and another in a later row. That is valid CSV for a
 * single record, with all the rows between inside one field.
 */

import type { DelimitedBody } from '../bodies';
import { isNumber } from '../column-profile';
import type { RecordScanner } from './record-scanner';
import type { SampledRecord } from './sample-records';

const MIN_ROW_SHARE = 0.8;
const MAX_COMPARED_LINES = 50;

export const RUNAWAY_QUOTE_MESSAGE =
  'a quote opens a field here that takes in lines that look like rows. ' +
  'If they are rows, close the quote or add --no-multiline. If they are its text, add --multiline.';

/** Whether some field had to be quoted and was, which shows a writer that knows CSV. */
export function quotesWhereNeeded(records: readonly SampledRecord[], delimiter: string): boolean {
  return records.some(
    ({ cells, raw }) =>
      !/[\r\n]/.test(raw) &&
      cells.some((cell) => cell.includes(delimiter) || (cell.includes('"') && !raw.includes(cell))),
  );
}

/** Whether the lines of a record of several are each a row by themselves. */
export function swallowsRows(
  record: RecordScanner,
  { width, newline, delimiter, commonValues }: DelimitedBody,
): boolean {
  const { bytes, ends } = record;
  const firstBreak = bytes.indexOf(newline.charCodeAt(0), record.start);
  const field = ends.findIndex((end) => end > firstBreak);
  if (width < 2 || field < 0 || firstBreak >= record.end) return false;
  // Only a writer that quotes would quote a second field of the record, or double a quote.
  if (ends.some((_, other) => other !== field && other < record.fieldCount && record.isQuoted(other))) return false;
  const raw = record.raw();
  const lines = raw
    .split(newline, MAX_COMPARED_LINES)
    .filter((line) => line.trim() !== '')
    .map((line) => line.split(delimiter));
  if (lines.length < 2 || lines[0].length < width || raw.includes('""')) return false;
  const isToken = (cell: string): boolean => /^\S{1,64}$/.test(cell);
  // The quoted field may have delimiters of its own, so the cells after it are counted from the end.
  const others = (cells: string[]): string[] =>
    [...cells.slice(0, field), ...cells.slice(cells.length - (width - 1 - field))].map((cell) => cell.trim());
  const first = others(lines[0]);
  const isTabulated = delimiter === '\t' && lines.length > 3 && lines[0].length === width;
  // In a sorted file, the sample may lack a class.
  const recurs = (cell: string, index: number): boolean =>
    lines.filter((cells) => cells.length >= width && others(cells)[index] === cell).length > 2;
  // Prose has a space after its commas, and tabs that only indent it.
  const isSpaced = (cells: string[]): boolean => (field > 0 ? cells[1] : cells[cells.length - 1]).startsWith(' ');
  const hasSpaces = isSpaced(field > 0 ? lines[0] : raw.split(delimiter));
  const isRow = (cells: string[]): boolean => {
    if (cells.length < width || (isSpaced(cells) && !hasSpaces) || !others(cells).some(Boolean)) return false;
    if (cells.length === width && (record.fieldCount !== width || isTabulated)) return true;
    const isAlike = (cell: string, index: number): boolean => {
      if (commonValues.includes(first[index]))
        return commonValues.includes(cell) || (isToken(cell) && recurs(cell, index));
      if (isNumber(first[index])) return isNumber(cell);
      return cell === first[index] || (lines.length > 2 && isToken(first[index]) && isToken(cell));
    };
    return others(cells).filter(isAlike).length > first.length / 2;
  };
  return lines.slice(1).filter(isRow).length >= MIN_ROW_SHARE * (lines.length - 1);
}
