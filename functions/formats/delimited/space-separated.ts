/**
 * Tables separated by spaces, as R's `write.table` and `numpy.savetxt` write them. Any prose splits at its spaces too,
 * and short lines can have the same number of words, so regular rows are not enough: the cells must show a table.
 */

import { InputError } from '../../messages/errors';
import { isCategorical } from '../column-profile';
import type { DetectionOptions } from '../reading-options';
import { hasKnownColumnName, namesNumbers } from './header-detection';
import { isCommentLine, isNumeral, isRuleUnder } from './non-data-lines';
import { type DialectCandidate, hasStrayQuote, parseSample, type Sample, type SampledRecord } from './sample-records';
import { alignFirstRow, consistency, MAX_TITLE_ROWS } from './table-start';

const MIN_REGULAR_SHARE = 0.9;
const QUOTED_FIELD = /(?<=^| )"(?:[^"\\]|\\.|"")*"(?= |$)/gs;
const IDENTIFIER = /^([\p{L}_][\p{L}\p{N}_.()/%-]*)?$/u;
const DATE = /^\d{4}-\d\d-\d\d$/;
const DATE_AND_TIME = /(^| )\d{4}-\d\d-\d\d \d\d:\d\d/;

/** Returns undefined if the sample is not such a table, unless the job says that it is. */
export function sniffSpaceSeparated(sample: Sample, options: DetectionOptions): DialectCandidate | undefined {
  const quotings = options.quoting ? [options.quoting] : (['backslash', 'double'] as const);
  // Runs of spaces align columns, but pandas writes a missing value as nothing between two single spaces.
  const parses = [true, false].map((mergesSpaces) => {
    const parsed = quotings.map((quoting) => parseSample(sample, { delimiter: ' ', mergesSpaces, quoting }));
    return parsed.find(({ records }) => !hasStrayQuote(records)) ?? parsed[0];
  });
  const candidatesAt = (titleRows: number): DialectCandidate[] =>
    parses.flatMap((parsed) => candidateAt(parsed, titleRows, options) ?? []).sort((a, b) => b.score - a.score);
  for (let titleRows = 0; titleRows < (options.skipLines === undefined ? MAX_TITLE_ROWS : 1); titleRows++) {
    const table = candidatesAt(titleRows).find((candidate) => showsTable(candidate, titleRows > 0, options));
    if (table) return table;
  }
  const [header, ...rows] = parses[0].records;
  if (header && isQuotedFields(header) && rows.some(hasUnquotedTime)) {
    throw new InputError(
      `${sample.name} is separated by spaces, and its times have a space in them with no quotes. Export it as CSV.`,
    );
  }
  return options.delimiter === ' ' ? candidatesAt(0)[0] : undefined;
}

/** Whether the record is two or more quoted fields with spaces between them, which no other dialect can read. */
export function isQuotedFields({ raw }: SampledRecord): boolean {
  return raw.includes('" "') && raw.replace(QUOTED_FIELD, '').trim() === '';
}

function hasUnquotedTime({ raw }: SampledRecord): boolean {
  return DATE_AND_TIME.test(raw.replace(QUOTED_FIELD, ''));
}

function candidateAt(
  { dialect, records: allRecords }: DialectCandidate,
  titleRows: number,
  options: DetectionOptions,
): DialectCandidate | undefined {
  const commentRows = allRecords.findIndex(({ raw }) => !raw.startsWith('#'));
  const startRow = Math.max(0, commentRows) + titleRows;
  const rows = allRecords.slice(startRow);
  if (rows.length === 0) return undefined;
  // NumPy's header is a comment, separated as its author pleased.
  const comment = titleRows === 0 && options.header !== false ? allRecords[startRow - 1] : undefined;
  const names = comment?.raw.replace(/^#+/, '').match(/[^\s,;]+/g);
  const [first, ...rest] = rows.map(({ cells }) => cells);
  if (comment && names?.length === first.length && !namesNumbers(first, rest)) {
    const records = [{ ...comment, cells: [...names] }, ...rows];
    return { dialect, records, score: consistency(records), hasHeader: true, hasTitle: startRow > 1 };
  }
  // An unquoted date and time is two fields under one name, which must not pass for a row name.
  const aligned = rows.some(hasUnquotedTime) ? { records: rows } : alignFirstRow(rows, options);
  return { dialect, ...aligned, score: consistency(aligned.records), hasTitle: startRow > 0 };
}

function showsTable(candidate: DialectCandidate, needsHeader: boolean, options: DetectionOptions): boolean {
  const [first, ...others] = candidate.records;
  const width = first.cells.length;
  const records = others.filter(({ raw }) => !isCommentLine(raw));
  const regular = records.filter(({ cells }) => cells.length === width);
  if (width < 2 || regular.length < MIN_REGULAR_SHARE * records.length) return false;
  const rest = regular.map(({ cells }) => cells);

  if (regular.length > 0 && regular[0] === others[0] && isRuleUnder(first, regular[0])) return true;

  // R quotes every word but its own constants.
  const quotesWords = ({ raw }: SampledRecord): boolean =>
    !/\p{L}{2}|"/u.test(raw.replace(QUOTED_FIELD, '').replace(/\b(NA|NaN|Inf|TRUE|FALSE)\b/g, ''));
  if (isQuotedFields(first) && (!needsHeader || rest.length > 0)) return true;
  if (candidate.hasHeader && first.raw.startsWith('"') && regular.every(quotesWords)) return true;

  const words = new Set(rest.flat());
  const areNames = first.cells.every((cell) => IDENTIFIER.test(cell) && (cell === '' || !words.has(cell)));
  const isKnownCategory = (name: string, column: number): boolean =>
    hasKnownColumnName([name], [], options.names) &&
    isCategorical(options.profileColumn(rest.map((cells) => cells[column])));
  const isFromJob = first.cells.filter((cell) => options.names.includes(cell)).length > 1;
  if (areNames && (isFromJob || (rest.length > 1 && namesNumbers(first.cells, rest, 1)))) return true;
  if (needsHeader) return false;
  if (areNames && rest.length > 1 && first.cells.some(isKnownCategory)) return true;

  const rows = candidate.hasHeader ? regular : [first, ...regular];
  if (rows.every((row) => row.raw.includes('"') && quotesWords(row))) return true;
  const columns = first.cells.map((_, column) => rows.map(({ cells }) => cells[column]));
  const wordColumns = columns.filter((cells) => !cells.every((cell) => isNumeral(cell) || DATE.test(cell)));
  const numericColumns = width - wordColumns.length;
  const widths = options.modelLayout?.widths;
  if (widths?.includes(width) && !widths.includes(1) && numericColumns > 0) return true;
  // In sentences made from a template, the words around the numbers are the same on every line.
  const wordsVary = wordColumns.every((cells) => new Set(cells).size > 1);
  return numericColumns > width / 2 || (numericColumns > 1 && numericColumns === width / 2 && wordsVary);
}
