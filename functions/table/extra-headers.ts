/** Rows under the header that also describe the columns: units, types, a survey's questions or names in another language. */

import { isKnownName, normaliseName } from '../formats/column-names';
import type { ColumnProfile } from '../formats/column-profile';
import { TYPE_NAME, UNIT } from '../formats/delimited/header-detection';
import { profileColumn } from './column-statistics';
import { isMissing } from './missing-values';
import type { SampledRow } from './sampled-rows';

const MAX_EXTRA_HEADERS = 3;
const MIN_ROWS_BELOW = 3;
const COMPARED_ROWS = 100;
/** What people type in place of a number that they do not have. */
const PLACEHOLDER =
  /^[<>~]?\s*[-+]?\d|^(unknown|missing|pending|tb[acd]|not .*|no data|n\.[ad]\.|x+|error|nil|bdl|lo[dq]|dn[fs]|-?inf(inity)?)$/i;

/**
 * The first rows, if none of their cells is a value of its column and some cannot be. Concatenated files have them again
 * under each repeated header.
 */
export function findExtraHeaders(
  records: readonly SampledRow[],
  columns: readonly ColumnProfile[],
  footer: readonly SampledRow[],
): SampledRow[] {
  const names = columns.map(({ name = '' }) => name);
  const repeats = [...records.keys()].filter((index) => records[index].rejected === 'repeated header');
  const rows = records
    .slice(0, Math.min(repeats[0] ?? Infinity, COMPARED_ROWS))
    .filter((record) => !record.rejected && !footer.includes(record));
  for (let count = Math.min(MAX_EXTRA_HEADERS, rows.length - MIN_ROWS_BELOW); count > 0; count--) {
    const headers = rows.slice(0, count);
    if (!headers.every(({ cells }) => describesColumns(cells, names, rows.slice(count)))) continue;
    const isCopy = (record: SampledRow, index: number): boolean => record.cells.join() === headers[index].cells.join();
    return [...headers, ...repeats.flatMap((index) => records.slice(index + 1, index + 1 + count).filter(isCopy))];
  }
  return [];
}

function describesColumns(cells: readonly string[], names: readonly string[], below: readonly SampledRow[]): boolean {
  const filled = [...cells.keys()].filter((column) => cells[column] !== '' && cells[column] !== '-');
  const recurs = (column: number): boolean => below.some((row) => row.cells[column] === cells[column]);
  const hasUnits =
    filled.filter((column) => UNIT.test(cells[column]) && !isMissing(cells[column]) && !recurs(column)).length > 1;
  if (filled.length === 0 || (!hasUnits && filled.some(recurs))) return false;
  if (filled.some((column) => profileColumn([cells[column]]).numbers > 0)) return false;
  const isName = (column: number): boolean =>
    TYPE_NAME.test(cells[column]) ||
    isKnownName(cells[column], []) ||
    normaliseName(cells[column]) === normaliseName(names[column]);
  if (filled.length > 1 && filled.every(isName)) return true;
  const misfits: string[] = [];
  let hasLookalike = false;
  let evidence = 0;
  for (const column of filled) {
    const cell = cells[column];
    if (recurs(column) || isMissing(cell) || PLACEHOLDER.test(cell)) continue;
    const { values, numbers, missing, distinct } = profileColumn(below.map((row) => row.cells[column]));
    const isMisfit = numbers > 0 && numbers >= 0.95 * (values - missing);
    if (isMisfit) misfits.push(cell);
    else hasLookalike ||= below.some((row) => shapeOf(row.cells[column]) === shapeOf(cell));
    // A category that never comes again is a sign too, but not a name or a text, which seldom do.
    if (isMisfit || (values > 0 && distinct <= values / 5)) evidence++;
    if (isMisfit && (UNIT.test(cell) || isName(column) || filled.length === 1)) evidence++;
  }
  // Beside what could be a row's name, one word in place of its numbers is a remark such as "Free" or "absent".
  if (hasLookalike && new Set(misfits).size === 1 && !UNIT.test(misfits[0]) && !TYPE_NAME.test(misfits[0]))
    return false;
  return misfits.length > Number(filled.some(recurs)) && evidence > 1;
}

function shapeOf(cell: string): string {
  return cell
    .replace(/\p{Lu}+/gu, 'A')
    .replace(/\p{Ll}+/gu, 'a')
    .replace(/\p{Lo}+/gu, 'o')
    .replace(/\d+/g, '0');
}
