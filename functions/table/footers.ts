/** The notices that a report prints under its table: sources, copyright, who made it and how many records it has. */

import { countWords, isNumber } from '../formats/column-profile';
import type { SampledRow } from './sampled-rows';
import { mentionsTotal } from './totals';

const MAX_FOOTER_ROWS = 100;
const NOTICE = new RegExp(
  '^(?:[*†©#]|\\(c\\)|(?:sources?|notes?|quelle|fuente|fonte|stand|filters?|applied filters|rows|records|count) ?:|' +
    '(?:copyright|confidential|disclaimer|generated|exported|printed|downloaded|report|eof|end of|trailer|trl|' +
    '(?:row|record) count)\\b|\\d+ (?:rows|records)\\b|page \\d+(?: of \\d+)?$|end$|[-=_]{3})',
  'i',
);

/**
 * The footer among the last records of a file. A record that is cut short or lacks values is not one: it opens as the
 * rows above it do, with no blank line between.
 */
export function findFooter(records: readonly SampledRow[], delimiter = ','): SampledRow[] {
  let start = records.length;
  while (start > 0 && records.length - start < MAX_FOOTER_ROWS && mayBeNote(records[start - 1])) start--;
  const rows = records.slice(0, start).filter(({ rejected }) => !rejected);
  if (start === records.length || rows.length < 2) return [];
  const hasLoneRows = rows.some(isLone);
  const maxWords = (column: number): number =>
    rows.slice(-500).reduce((most, { cells }) => Math.max(most, countWords(cells[column])), 0);

  const opensFooter = (record: SampledRow, index: number): boolean => {
    const { cells, rejected, followsBlank } = record;
    const column = cells.findIndex((cell) => cell !== '');
    const fields = rejected ? (cells[0].match(/^"[^"]*"$/) ?? cells[0].split(delimiter)) : cells.filter(Boolean);
    const text = (fields[0] ?? '').replace(/^"|"$/g, '');
    const usualWords = maxWords(Math.max(0, column));
    const hasCaption = /^[^:]{1,20}:|©/.test(text);
    const isValue = (cell: string, at: number): boolean =>
      isNumber(cell)
        ? cells.length > 2 && cells.every(Boolean) && !hasCaption
        : cell !== '' && rows.some((row) => row.cells[at] === cell);
    const mayLackLabel = cells.length === 2 && usualWords >= 3 && !followsBlank && !hasCaption;
    if (!rejected && (mayLackLabel || cells.some(isValue))) return false;
    const isNotice = NOTICE.test(text) && !rows.some((row) => NOTICE.test(row.cells[Math.max(0, column)]));
    if (!rejected && (hasLoneRows || fields.length > 1))
      return usualWords < 3 && (isCaptioned(record) || (isNotice && countWords(text) > usualWords));
    if (isNotice || (mentionsTotal(text) && (usualWords < 3 || !text.includes(' ')))) return true;
    if (countWords(text) > 2 * usualWords + 1) return true;
    const isSetOff = followsBlank && !records[index - 1].followsBlank && fields.length === 1 && countWords(text) > 0;
    // A text with no label is also a lone cell.
    return isSetOff && (rejected !== undefined || usualWords < 3 || records.slice(index).some(hasNotice));
  };
  const first = records.findIndex((record, index) => index >= start && opensFooter(record, index));
  if (first < 0) return [];
  const footer = records.slice(first);
  // With no blank line above it, a notice vouches only for lines of its own kind.
  const fits = (record: SampledRow, index: number): boolean =>
    record.rejected !== undefined || isLone(record) || opensFooter(record, first + index);
  return footer.every(fits) ? footer : [];
}

function mayBeNote(record: SampledRow): boolean {
  return record.rejected
    ? record.rejected !== 'repeated header'
    : isLone(record) || hasNotice(record) || isCaptioned(record);
}

function isLone({ cells }: SampledRow): boolean {
  return cells.filter(Boolean).length === 1;
}

/** A caption and its value, such as "Printed on:" and a date, padded to the table's width. */
function isCaptioned({ cells }: SampledRow): boolean {
  return cells.length > 2 && cells[0].endsWith(':') && !cells.slice(2).some(Boolean);
}

function hasNotice({ cells }: SampledRow): boolean {
  return NOTICE.test(cells.find(Boolean)?.replace(/^"/, '') ?? '');
}
