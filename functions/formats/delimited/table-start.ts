import { isNumber } from '../column-profile';
import type { DetectionOptions } from '../reading-options';
import {
  couldBeName,
  hasKnownColumnName,
  looksLikeData,
  looksLikeHeader,
  looksLikeUnits,
  namesNumbers,
} from './header-detection';
import { joinHeaderLevels } from './multi-index';
import { isCommentLine } from './non-data-lines';
import { type DialectCandidate, filledWidth, type SampledRecord } from './sample-records';

export const MAX_TITLE_ROWS = 12;
export const PERFECT_SCORE = 2;

/** Scores each of the first rows as the start of the table, taking the rows above it as titles, and keeps the best. */
export function findTableStart(parsed: DialectCandidate, options: DetectionOptions): DialectCandidate {
  const { dialect, records: allRecords } = parsed;
  const joined = options.header === false ? undefined : joinHeaderLevels(allRecords);
  if (joined) return { dialect, records: joined, score: PERFECT_SCORE * consistency(joined), hasHeader: true };
  let best = parsed;
  const commentRows = Math.max(
    0,
    allRecords.findIndex(({ raw }) => !raw.startsWith('#')),
  );
  const startRows =
    options.skipLines === undefined
      ? [...allRecords.keys()].filter(
          (startRow) => startRow === 0 || (startRow >= commentRows - 1 && startRow < commentRows + MAX_TITLE_ROWS),
        )
      : [0];
  for (const startRow of startRows) {
    if (best.score === PERFECT_SCORE) break;
    // A header that comes again, as in concatenated files, does not make titles of the rows before it.
    if (best.score > 1 && allRecords[startRow].raw === best.records[0].raw) break;
    const { records, hasHeader } = alignFirstRow(allRecords.slice(startRow), options);
    const [first, ...rest] = records.map(({ cells }) => cells);
    if (first.length < 2 || (startRow > 0 && rest.length === 0)) continue;
    const hasKnownHeader = options.header !== false && hasKnownColumnName(first, rest, options.names);
    const skippedDataRows = allRecords
      .slice(commentRows, startRow)
      .filter(({ cells }) => cells.length >= first.length && cells[1] !== '').length;
    const isUnderNames =
      skippedDataRows > 0 && first.every((cell, column) => !cell || allRecords[startRow - 1].cells[column]);
    if (isUnderNames && looksLikeUnits(first.filter(Boolean))) continue;
    const fit = consistency(records) * (hasKnownHeader ? 2 : 1);
    const scoreOf = (weight: number): number => fit * weight - 0.001 * startRow - 0.1 * skippedDataRows;
    // The tests below profile every column, so they are left out for a row that cannot win.
    if (scoreOf(1) <= best.score) continue;
    // A row that could be data is skipped only for a row that looks like a header or, if its values recur below, only
    // for a header with a known name.
    if (skippedDataRows > 0 && !hasKnownHeader && !looksLikeHeader(first, rest, options)) continue;
    if (
      !hasKnownHeader &&
      allRecords.slice(0, startRow).some(({ cells }) => cells.length > 1 && looksLikeData(cells, rest))
    )
      continue;
    const score = scoreOf(options.skipLines === undefined && isPaddedTitle(first, rest, options) ? 0.4 : 1);
    if (score > best.score) best = { dialect, records, score, hasHeader, hasTitle: startRow > 0 };
  }
  return best;
}

/** A spreadsheet pads its title with delimiters, to the width of the table. */
function isPaddedTitle(first: readonly string[], rest: readonly string[][], options: DetectionOptions): boolean {
  const { modelLayout } = options;
  const [second = [], ...others] = rest;
  const isModelRow = modelLayout?.hasHeader === false && modelLayout.widths.includes(first.length);
  if (isModelRow && !namesNumbers(second, others)) return false;
  // pandas leaves the names of its index columns empty. A title's margin is empty below it too, or has a header.
  const isFilled = (column: number): boolean => rest.filter((cells) => cells[column]).length > rest.length / 2;
  const mayBeAboveIndex = (first.at(-1) !== '' || first.length === 2) && isFilled(first.indexOf(''));
  if (mayBeAboveIndex && !hasKnownColumnName(second, others, options.names)) {
    if (hasKnownColumnName(first, rest, options.names) && !namesNumbers(second, others)) return false;
    if (first[0] === '' && (others.length === 0 || !looksLikeHeader(second, others, options))) return false;
  }
  const isShort = rest[0]?.length === first.length && rest.every((cells) => filledWidth(cells) > filledWidth(first));
  return isShort || first.filter((cell) => cell !== '').length < 2;
}

/**
 * The share of records that are as wide as the first, but for empty fields at their ends. One with too many fields
 * gets half credit, because its last column may be text that contains the delimiter.
 */
export function consistency([first, ...rest]: readonly SampledRecord[]): number {
  const width = first.cells.length;
  const rows = rest.filter(
    ({ raw, cells }) => cells.length === width || !(isCommentLine(raw) || /^(-{3,}|={3,})$/.test(raw)),
  );
  const credit = ({ cells }: SampledRecord): number => {
    if (cells.length <= width) return Number(cells.length === width);
    return filledWidth(cells) <= width ? 1 : 0.5;
  };
  return rows.reduce((sum, row) => sum + credit(row), 1) / (rows.length + 1);
}

/** Gives the first record the width of the rest, if it alone ends in a delimiter or lacks a column of row names. */
export function alignFirstRow(
  records: SampledRecord[],
  options: DetectionOptions,
): Pick<DialectCandidate, 'records' | 'hasHeader'> {
  const [first, ...rest] = records;
  const { cells } = first;
  if (options.header !== false && isAboveRowNames(first, rest, options))
    return { records: [{ ...first, cells: ['', ...cells] }, ...rest], hasHeader: true };
  const narrower = rest.filter((row) => row.cells.length === cells.length - 1);
  const endsInDelimiter = cells.length > 2 && filledWidth(cells) === cells.length - 1;
  const namesNothing = !cells.some(isNumber) && rest.every((row) => filledWidth(row.cells) < cells.length);
  return endsInDelimiter && narrower.length > (namesNothing ? 0 : rest.length / 2)
    ? { records: [{ ...first, cells: cells.slice(0, -1) }, ...rest] }
    : { records };
}

/** R writes each row's name as its first field, but leaves that column out of the header. */
function isAboveRowNames(header: SampledRecord, records: readonly SampledRecord[], options: DetectionOptions): boolean {
  const rows = records.map(({ cells }) => cells);
  const width = header.cells.length + 1;
  if (rows.length === 0 || rows.some(({ length }) => length !== width)) return false;
  if (rows.every((cells) => cells[width - 1] === '') || new Set(rows.map(([name]) => name)).size < rows.length)
    return false;
  const [first, ...rest] = rows;
  const isQuoted = [header, ...records].every(({ raw }) => raw.startsWith('"'));
  const isNamed = options.header || hasKnownColumnName(header.cells, [], options.names);
  if (!isQuoted && (rows.length < 2 || width < 3)) return false;
  if (rows.every(([name]) => /^\d+$/.test(name)) && isNamed) return true;
  // Otherwise the header could be a title or a comment, or the extra field the rest of a sentence.
  const isName = (cell: string): boolean => cell !== '' && couldBeName(cell) && !isNumber(cell);
  if (header.raw.startsWith('#') || !header.cells.every(isName)) return false;
  if (hasKnownColumnName(first, rest, options.names) || namesNumbers(first, rest)) return false;
  const isRowName = ([name]: string[]): boolean => /^\d+$/.test(name) || !isNumber(name);
  return isQuoted || (rows.every(isRowName) && namesNumbers(['', ...header.cells], rows, 1));
}
