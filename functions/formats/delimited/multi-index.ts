/** The header of several rows that pandas writes for MultiIndex columns, as after `agg` or `pivot_table`. */

import { looksLikeData, namesNumbers } from './header-detection';
import { isNumeral } from './non-data-lines';
import { filledWidth, type SampledRecord } from './sample-records';

const MAX_LEVELS = 3;

/** The records with their header joined into one, whose names are like `price_mean`, or undefined if it is one row. */
export function joinHeaderLevels(records: readonly SampledRecord[]): SampledRecord[] | undefined {
  const [first, second] = records;
  const width = first.cells.length;
  if (width < 2 || first.cells.some(isNumeral) || first.raw === second?.raw) return undefined;
  const table = records.map(({ cells }) => cells);
  for (let count = 2; count <= MAX_LEVELS && count + 1 < table.length; count++) {
    if (table.slice(0, count + 1).some(({ length }) => length !== width)) return undefined;
    const levels = table.slice(0, count);
    const below = table.slice(count);
    const indexWidth = namedIndexWidth(levels, below);
    if (indexWidth === 0 && !areLevelsOfWords(levels, below)) continue;
    // Excel merges the cells of a name that spans several columns.
    const spanned = indexWidth > 0 ? levels.map(fillForward) : levels;
    const names = first.cells.map((_, column) =>
      column < indexWidth ? below[0][column] : spanned.flatMap((cells) => cells[column] || []).join('_'),
    );
    if (hasRepeatedName(names)) continue;
    const headerRows = count + Number(indexWidth > 0);
    const last = records[headerRows - 1];
    const header = { ...first, cells: names, end: last.end, lines: last.line + last.lines - first.line };
    return [header, ...records.slice(headerRows)];
  }
  return undefined;
}

/** An index that has names puts them in a row of their own, under the levels. Returns 0 if there is no such row. */
function namedIndexWidth(levels: readonly string[][], [names, ...rows]: readonly string[][]): number {
  const width = filledWidth(names);
  if (width === names.length || names.some(isNumeral)) return 0;
  const top = levels[0].slice(width);
  const spansColumns = hasRepeatedName(top) || top.includes('');
  // Otherwise the second level could be a row of data, and the names a row of missing values.
  const isEvident = spansColumns || (levels[0][0] === '' && !levels.flat().some(isNumeral));
  const fits =
    levels.every((cells) => cells[width] !== '' && cells.slice(1, width).every((cell) => cell === '')) &&
    !levels[levels.length - 1].includes('', width) &&
    rows.every((cells) => filledWidth(cells) > width && cells[0] !== names[0]) &&
    rows.some((cells) => isNumeral(cells[names.length - 1] ?? ''));
  return isEvident && fits && (levels[0][0] === '' || hasRepeatedName(top)) ? width : 0;
}

function areLevelsOfWords(levels: readonly string[][], rows: readonly string[][]): boolean {
  const [top, second] = levels;
  const last = levels[levels.length - 1];
  const isAboveIndex = top[0] === '' && second[0] === '' && !top.includes('', 1);
  return (
    (hasRepeatedName(top) || isAboveIndex) &&
    !levels.flat().some(isNumeral) &&
    namesNumbers(last, rows, 1) &&
    !looksLikeData(last, rows)
  );
}

function hasRepeatedName(cells: readonly string[]): boolean {
  const names = cells.filter((cell) => cell !== '');
  return new Set(names).size < names.length;
}

function fillForward(cells: readonly string[]): string[] {
  let name = '';
  return cells.map((cell) => {
    name = cell || name;
    return name;
  });
}
