/** Rows that a spreadsheet's author puts among the data. They could be data, so they are kept, with a warning. */

import { sum } from '../engine/statistics';
import { isMissing } from './missing-values';
import { parseNumber } from './numbers';

type Rows = readonly (readonly string[])[];

const TOTAL =
  /^((grand |sub-?)?total(s|e|es|aal)?|totaal|all|sum|summe|gesamt|somme|suma|итого|всего|合计|合計|总计|총계|합계)( ?:| .{1,20})?$/i;
const MIN_ROWS = 3;
/** Rows that are compared with the first. */
const MAX_COMPARED_ROWS = 50;
const MAX_UNIT_LENGTH = 20;
/** A sum is often rounded as its terms are shown. */
const SUM_TOLERANCE = 0.005;

/** Whether the last row is a total of the others. Unless `isWhole`, they are only a sample, and sum to less. */
export function endsInTotal(rows: Rows, isWhole: boolean): boolean {
  const last = rows[rows.length - 1];
  if (rows.length <= MIN_ROWS) return false;
  const above = rows.slice(0, -1);
  const isNamed = last.some((cell, column) => TOTAL.test(cell) && !above.some((cells) => TOTAL.test(cells[column])));
  const hasGap = last.some((cell, column) => cell === '' && above.every((cells) => cells[column] !== ''));
  if (!isNamed && !(isWhole && hasGap)) return false;
  return last.some((cell, column) => {
    const mark = above.some((cells) => /,\d\d?$/.test(cells[column])) ? ',' : '.';
    const terms = above.map((cells) => parseNumber(cells[column], mark)).filter((term) => term);
    const total = parseNumber(cell, mark);
    if (terms.length < MIN_ROWS || !total) return false;
    const tolerance = (isNamed ? SUM_TOLERANCE : 1e-9) * Math.abs(total);
    return isWhole ? Math.abs(total - sum(terms)) <= tolerance : Math.abs(total) >= Math.abs(sum(terms));
  });
}

/** Whether the first row has no number, and a short word or sign above a column that otherwise has only numbers. */
export function startsWithUnits(rows: Rows): boolean {
  const [first, ...below] = rows.slice(0, MAX_COMPARED_ROWS);
  const isNumber = (cell: string): boolean => !Number.isNaN(parseNumber(cell));
  if (below.length < MIN_ROWS || first.some((cell) => cell.length > MAX_UNIT_LENGTH || isNumber(cell))) return false;
  const filled = [...first.keys()].filter((column) => first[column] !== '');
  if (filled.some((column) => below.some((cells) => cells[column] === first[column]))) return false;
  // A dash is how a table says that a quantity has no unit.
  const isUnit = (column: number): boolean =>
    (first[column] === '-' || !isMissing(first[column])) &&
    below.some((cells) => isNumber(cells[column])) &&
    below.every((cells) => isNumber(cells[column]) || isMissing(cells[column]));
  return filled.length > 0 && filled.filter(isUnit).length >= filled.length / 2;
}
