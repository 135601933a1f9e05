/** Headers whose names are numbers: pandas' 0, 1, 2 for unnamed columns, and the years of a wide table. */

const MIN_YEAR = 1800;
const MAX_YEAR = 2100;
const YEAR_STEPS = [-1, 1, 5, 10];
/** A row of data is all but never 0, 1, 2, ... for this many cells. */
const CONCLUSIVE_RUN = 5;
const MIN_ROWS_FOR_PAIR = 3;
const MIN_ROWS_FOR_RANGE = 10;

/** The columns whose first cell is a number that names the column. `columns` has the cells below the first. */
export function numberedColumns(row: readonly string[], columns: readonly string[][]): number[] {
  const numbered = [...row.keys()].filter((column) => /^\d+$/.test(row[column]));
  if (numbered.length === 0) return [];
  const numbers = numbered.map((column) => Number(row[column]));
  const step = numbers[1] - numbers[0];
  if (numbers.some((number, index) => index > 0 && number - numbers[index - 1] !== step)) return [];
  if (numbers.every(isYear) && YEAR_STEPS.includes(step)) {
    const holdsYears = (cells: string[]): boolean =>
      cells.filter((cell) => /^\d+$/.test(cell) && isYear(Number(cell))).length > cells.length / 2;
    return numbered.some((column) => holdsYears(columns[column])) ? [] : numbered;
  }
  if (numbers[0] !== 0 || (numbers.length > 1 && step !== 1)) return [];
  const isAboveIndex = row[0] === '' && new Set(columns[0]).size === columns[0].length && !columns[0].includes('');
  if (numbers.length === 1) return isAboveIndex && row.length === 2 ? numbered : [];
  const isUnlikeColumn = (column: number): boolean => {
    const cells = columns[column].filter((cell) => cell !== '');
    // pandas writes every float with a point.
    if (cells.length > 0 && cells.every((cell) => /[.e]/.test(cell))) return true;
    const name = Number(row[column]);
    const isOutOfRange = cells.every((cell) => Number(cell) > name + 1) || cells.every((cell) => Number(cell) < name);
    return numbers.length > 2 && cells.length >= MIN_ROWS_FOR_RANGE && isOutOfRange;
  };
  const isEvident = (numbers.length > 2 || columns[0].length >= MIN_ROWS_FOR_PAIR) && numbered.some(isUnlikeColumn);
  return isAboveIndex || numbers.length >= CONCLUSIVE_RUN || isEvident ? numbered : [];
}

function isYear(number: number): boolean {
  return number >= MIN_YEAR && number <= MAX_YEAR;
}
