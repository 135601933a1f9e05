/**
 * Header detection by column voting: each column votes on whether its first cell is unlike the cells below it. This is
 * the heuristic of Python's `csv.Sniffer.has_header`: https://github.com/python/cpython/blob/main/Lib/csv.py
 *
 * Python gives one vote to each column that is all numbers, or all strings of one length. Shoal weights the votes,
 * allows a numeric column 10% of other values, and has free-text and categorical columns vote in place of the length
 * test. A tie means a header if every cell could be a name. Callers look for a known column name before they vote.
 */

import { CONVENTIONAL_NAMES, normaliseName } from '../column-names';
import { countWords, isCategorical, isFreeText, isNumber } from '../column-profile';
import type { DetectionOptions } from '../reading-options';
import { isNumeral } from './non-data-lines';
import { numberedColumns } from './numeric-headers';

const PRIMARY_NAMES = Object.values(CONVENTIONAL_NAMES).flatMap(([first]) => first);
const ALL_CONVENTIONAL_NAMES = Object.values(CONVENTIONAL_NAMES).flat(2);
const MAX_NAME_LENGTH = 60;
export const TYPE_NAME =
  /^<?(str(ing)?|text|chr|(var)?char(acter)?|object|factor|fct|categor(y|ical)|nominal|discrete|continuous|bool(ean)?|(big)?int(eger)?|float|double|dbl|num(eric|ber)?|date(time)?|timestamp)\d*(\(\d+\))?>?$/i;
export const UNIT =
  /^([[(].+[\])]|[%°\p{Sc}].{0,3}|[kmcµ]?[gmlsWVA]|[A-Z]{3}|.{1,5}\/.{1,5}|years?|days?|hours?|min|lbs?)$/u;

/** Whether the row has a requested or conventional column name that no later row has in the same column. */
export function hasKnownColumnName(
  row: readonly string[],
  rest: readonly string[][],
  requestedNames: readonly string[],
): boolean {
  const others = withoutRepeatedHeaders(row, rest);
  // A text can be the single word "Comment", so secondary names count only in a row that does not look like data.
  const conventionalNames = looksLikeData(row, others) ? PRIMARY_NAMES : ALL_CONVENTIONAL_NAMES;
  const names = new Set([...conventionalNames, ...requestedNames.filter((name) => !isNumber(name)).map(normaliseName)]);
  return row.some((cell, column) => names.has(normaliseName(cell)) && !others.some((other) => other[column] === cell));
}

/** Whether one of the row's values recurs in its column in the rows below, as a label would. */
export function looksLikeData(row: readonly string[], rest: readonly string[][]): boolean {
  const minOccurrences = Math.max(1, rest.length / 50);
  return row.some(
    (cell, column) => cell !== '' && rest.filter((other) => other[column] === cell).length >= minOccurrences,
  );
}

/** Whether the row is of units and types, although a type such as "text" is a conventional name too. */
export function looksLikeUnits(row: readonly string[]): boolean {
  const units = row.filter((cell) => TYPE_NAME.test(cell) || UNIT.test(cell));
  const isName = (cell: string): boolean => ALL_CONVENTIONAL_NAMES.includes(normaliseName(cell));
  return (
    units.length > row.length / 2 && !units.every(isName) && row.filter(isName).every((cell) => TYPE_NAME.test(cell))
  );
}

/** Sums the columns' votes. A positive vote is for a header, and a negative one is for data. */
export function looksLikeHeader(
  row: readonly string[],
  below: readonly string[][],
  { profileColumn, modelLayout }: DetectionOptions,
): boolean {
  const rest = row.length > 1 ? withoutRepeatedHeaders(row, below) : below;
  // One row to predict is common, and its header would have had a name that the model knows.
  if (rest.length === 0)
    return !modelLayout && allCellsLookLikeNames(row, rest) && row.every((cell) => countWords(cell) <= 2);
  const columns = row.map((_, column) => rest.map((other) => other[column] ?? ''));
  const profiles = columns.map((cells) => profileColumn(cells));
  // pandas numbers the columns that have no names.
  const isNumbered = row.slice(Number(row[0] === '')).every((cell, column) => cell === String(column));
  if (isNumbered && profiles.some(({ numbers, values }) => numbers === 0 && values > 0)) return true;
  // Under an empty name, 0, 1, 2, ... is pandas' index. Were the first row data, its index would be the 0.
  if (row[0] === '' && columns[0].every((cell, index) => cell === String(index))) return true;
  const numbered = numberedColumns(row, columns);
  let votes = 0;
  let hasTypeMismatch = numbered.length > 0;
  for (const [column, cell] of row.entries()) {
    if (cell === '') continue;
    const cells = columns[column];
    const profile = profiles[column];
    const isMuchLonger = cells.every(({ length }) => cell.length > 2 * length + 4);
    if (numbered.includes(column)) votes += 1;
    else if (profile.numbers > 0 && profile.numbers >= 0.9 * (profile.values - profile.missing)) {
      const { numbers, missing } = profileColumn([cell]);
      hasTypeMismatch ||= numbers + missing === 0;
      votes += numbers + missing === 0 ? 2 + Number(isMuchLonger) : -2;
    } else if (isFreeText(profile)) votes += couldBeName(cell) ? 1 : -2;
    else if (cells.includes(cell)) votes -= 2;
    else if (isCategorical(profile)) votes += isMuchLonger ? 3 : 1;
  }
  // A short text or a rare category is weak evidence, which the layout of the model's own input outweighs.
  if (modelLayout?.hasHeader === false) return hasTypeMismatch && votes > 0;
  const isWeak = votes === 0 || (votes === -1 && modelLayout?.hasHeader === true);
  return isWeak ? row.every((cell) => couldBeName(cell) && !isNumber(cell)) : votes > 0;
}

/** Whether the row has a word above a column of which at least `minShare` is numbers. */
export function namesNumbers(row: readonly string[], rest: readonly string[][], minShare = 0.9): boolean {
  return row.some((cell, column) => {
    if (!/\p{L}/u.test(cell) || isNumeral(cell)) return false;
    const values = rest.map((cells) => cells[column] ?? '').filter((value) => !/^(\??|<NA>)$/.test(value));
    return values.some(isNumber) && values.filter(isNumeral).length >= minShare * values.length;
  });
}

/** Whether the cells are distinct, short and like identifiers, and none is a value that recurs in its column. */
export function allCellsLookLikeNames(row: readonly string[], rest: readonly string[][]): boolean {
  const others = withoutRepeatedHeaders(row, rest);
  const isName = (cell: string, column: number): boolean =>
    /^[\p{L}_][\p{L}\p{N}_ ]*$/u.test(cell) &&
    couldBeName(cell) &&
    others.filter((other) => other[column] === cell).length < 2;
  return new Set(row).size === row.length && row.every(isName);
}

/** Concatenated files repeat their header. */
function withoutRepeatedHeaders(row: readonly string[], rest: readonly string[][]): string[][] {
  return rest.filter((other) => other.some((cell, column) => cell !== row[column]));
}

export function couldBeName(cell: string): boolean {
  return cell.length <= MAX_NAME_LENGTH && countWords(cell) <= 4 && !/[.!,]( |$)/.test(cell);
}
