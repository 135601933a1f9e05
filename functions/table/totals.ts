/**
 * Rows that are totals of other rows. Arithmetic decides, so that a company called Total stays, and a total goes
 * whatever its language. A name or an empty key only lowers how much arithmetic it takes, and a name does not if
 * ordinary rows have it too, as with a rating of Average.
 */

import { type ColumnProfile, isFreeText } from '../formats/column-profile';
import { pow } from '../wasm/math/portable-math';
import { unquote, withoutUnit } from './notation';
import { parseNumber } from './numbers';
import type { SampledRow } from './sampled-rows';

const TOTAL_WORDS = 'total(?:s|e|es|i|t)?|totaal|totais|summe|gesamt|ergebnis|итого?|всего|razem|celkem|toplam';
const TOTAL = new RegExp(
  `(?<![a-zа-я])(?:sub|grand|zwischen|gesamt)?(?:${TOTAL_WORDS})(?![a-zа-я])|[合小总總総集][计計]|[총합소]계|` +
    '^(?:all|overall|sum|summa|suma|somme|soma|σ|∑) ?:?$',
  'i',
);
const STATISTIC = /^(average|avg|mean|median|min(imum)?|max(imum)?|count|std?\.? ?(dev)?|mittelwert|moyenne)\.? ?:?$/i;
const MAX_NAME_LENGTH = 60;
const MIN_TERMS = 3;
/** A table may close with a total, a mean, a count and so on. */
const MAX_CLOSING_ROWS = 8;
/** How many earlier subtotals one of a higher level is taken to span, unless it spans them all. */
const MAX_SPANNED_GROUPS = 256;
/** A sum is often rounded as its terms are shown. */
const ROUNDING = 0.005;

interface ParsedRow extends Pick<SampledRow, 'offset' | 'cells'> {
  /** One for each column of numbers, NaN where the cell has none. */
  readonly numbers: readonly number[];
  /** The word that calls it a total or a statistic. */
  readonly word?: string;
}

interface Subtotal {
  readonly row: Pick<ParsedRow, 'offset' | 'word'>;
  readonly rows: number;
  readonly isCertain: boolean;
  /** It would pass without its name. */
  readonly isExact: boolean;
}

type IsNamed = (row: Subtotal['row']) => boolean;

interface Suspect {
  readonly offset: number;
  /** Its name and size leave little doubt. */
  readonly isLikely: boolean;
}

/** Running sums of the columns of numbers. */
class Sums {
  rows = 0;

  constructor(
    readonly sums: number[],
    /** How many values are numbers, and how many of those are not zero. */
    readonly counts = sums.map(() => 0),
    readonly terms = sums.map(() => 0),
  ) {}

  add({ numbers }: ParsedRow, sign = 1): this {
    this.rows += sign;
    for (let index = 0; index < numbers.length; index++) {
      if (Number.isNaN(numbers[index])) continue;
      this.sums[index] += sign * numbers[index];
      this.counts[index] += sign;
      if (numbers[index] !== 0) this.terms[index] += sign;
    }
    return this;
  }

  copy(): Sums {
    return Object.assign(new Sums([...this.sums], [...this.counts], [...this.terms]), { rows: this.rows });
  }
}

/** The offsets of the totals among all of a table's rows. If it opens with one, they are above their rows. */
export function findTotals(rows: readonly SampledRow[], columns: readonly ColumnProfile[]): number[] {
  const find = (ordered: readonly SampledRow[]): number[] => {
    const finder = new TotalsFinder(columns);
    for (const row of ordered) finder.add(row);
    return finder.finish();
  };
  const opensWithTotal = rows.length > 0 && nameOf(rows[0]) !== undefined;
  return [...find(rows), ...(opensWithTotal ? find(rows.toReversed()) : [])];
}

/** The rows at the ends of a sampled table that may be totals. */
export function findSuspects(rows: readonly SampledRow[], columns: readonly ColumnProfile[]): Suspect[] {
  const finder = new TotalsFinder(columns);
  for (const row of rows) finder.add(row, true);
  return finder.suspects();
}

/** Is shown a table's rows in order, and keeps only sums and the rows at either end. */
export class TotalsFinder {
  private readonly numeric: number[];
  private readonly keys: number[];
  private readonly origin: Sums;
  private readonly all: Sums;
  /** The sums without the subtotals, and what they were where each open group began. */
  private readonly data: Sums;
  private readonly groupStarts: Sums[];
  private readonly subtotals: Subtotal[] = [];
  private readonly rowsByWord = new Map<string, number>();
  private readonly lastRows: ParsedRow[] = [];
  private first?: ParsedRow;
  private lastData?: ParsedRow;

  constructor(private readonly columns: readonly ColumnProfile[]) {
    const isNumeric = (column: number): boolean => (columns[column].kinds.number ?? 0) > columns[column].values / 2;
    this.numeric = [...columns.keys()].filter(isNumeric);
    this.keys = [...columns.keys()].filter((column) => !isNumeric(column));
    this.origin = new Sums(this.numeric.map(() => 0));
    this.all = this.origin.copy();
    this.data = this.origin.copy();
    this.groupStarts = [this.origin];
  }

  /** Rows that are only a sample have no groups to add up. */
  add(sampled: SampledRow, isSample = false): void {
    const numbers = this.numeric.map((column) => {
      const { decimal, notation } = this.columns[column];
      const cell = sampled.cells[column];
      return parseNumber(notation ? withoutUnit(unquote(cell), notation.unitSymbol) : cell, decimal);
    });
    const word = isSample ? undefined : (wordOf(sampled, TOTAL) ?? wordOf(sampled, STATISTIC));
    if (word) this.rowsByWord.set(word, (this.rowsByWord.get(word) ?? 0) + 1);
    const row = { offset: sampled.offset, cells: sampled.cells, numbers, word };
    this.first ??= row;
    this.all.add(row);
    if (this.lastRows.push(row) > MAX_CLOSING_ROWS + 1) this.lastRows.shift();
    if (isSample || this.closesGroup(row)) return;
    this.data.add(row);
    this.lastData = row;
  }

  /** The offsets of the totals, once every row has been added. */
  finish(): number[] {
    const named = this.totals(({ word }) => word !== undefined);
    const telling = new Set<string | undefined>();
    for (const [word, rows] of this.rowsByWord) {
      const totals = named.filter((row) => row.word === word).length;
      if (rows - totals < Math.max(2, totals / 2)) telling.add(word);
    }
    return [...new Set(this.totals(({ word }) => telling.has(word)).map(({ offset }) => offset))];
  }

  private totals(isNamed: IsNamed): Subtotal['row'][] {
    const { subtotals, lastRows, all, data, first } = this;
    if (first === undefined || all.rows <= MIN_TERMS) return [];
    const closing = this.closingRows(all, isNamed);
    if (closing.length > 0) return closing;
    // Small whole numbers add up by chance, but not in every group down to the table's end.
    const unclosedRows = data.rows - (this.groupStarts.at(-1) as Sums).rows;
    const summary = this.closingRows(data, isNamed, unclosedRows);
    const isTiled =
      unclosedRows === summary.length &&
      subtotals.length > 1 &&
      subtotals.some(({ row, rows, isExact }) => rows > 1 && (isExact || isNamed(row)));
    const found = subtotals
      .filter(({ row, isCertain }) => isTiled || (isCertain && isNamed(row)))
      .map(({ row }) => row);
    const opens =
      isNamed(first) &&
      nameOf(first) !== undefined &&
      this.addsUp(first, data.copy().add(first, -1), this.origin, true) > 0;
    const last = lastRows[lastRows.length - 1];
    const isStale = this.isUnmistakable(last);
    return [...found, ...summary, ...(isStale ? [last] : []), ...(opens ? [first] : [])];
  }

  /** Given only a sample that has the table's ends, the rows there that may be totals. */
  suspects(): Suspect[] {
    const { lastRows, all, first } = this;
    const ends = first ? [first, ...lastRows.slice(1)] : [];
    return ends.flatMap((row) => {
      const filled = [...row.numbers.keys()].filter((index) => row.numbers[index]);
      // With a mean or a second total beside it, a total is still a large part of the sample's sum.
      const large = filled.filter(
        (index) => all.terms[index] > 10 * MIN_TERMS && Math.abs(row.numbers[index]) > Math.abs(all.sums[index]) / 4,
      );
      const column = nameOf(row) ?? nameOf(row, STATISTIC);
      const hasGap = row !== first && this.hasGap(row, lastRows[0]);
      const isNamed = column !== undefined && (hasGap || large.length > 0 || !isFreeText(this.columns[column]));
      const isLarge = row !== first && large.length > (hasGap ? 0 : (filled.length - 1) / 2);
      return filled.length > 0 && (isNamed || isLarge || (row === lastRows.at(-1) && this.isTailSum(row)))
        ? { offset: row.offset, isLikely: large.length > 0 && (isNamed || hasGap) }
        : [];
    });
  }

  /** Whether the row has the look of a subtotal with no known name: an odd key, and more than the rows just above it. */
  private isTailSum(row: ParsedRow): boolean {
    const above = this.lastRows.slice(0, -1);
    const exceeds = (number: number, index: number): boolean =>
      number > 0 && number >= above.reduce((total, { numbers }) => total + (numbers[index] || 0), 0);
    const namesGroup = (other: ParsedRow): boolean =>
      this.keys.some((key) => extendsKey(row.cells[key], other.cells[key]));
    return above.every((other) => this.hasGap(row, other) || namesGroup(other)) && row.numbers.some(exceeds);
  }

  /** Records the row as a subtotal if it is the sum of the rows since some group began. */
  private closesGroup(row: ParsedRow): boolean {
    const { lastData, groupStarts, data } = this;
    if (lastData === undefined || this.numeric.length === 0) return false;
    const name = row.word === undefined ? undefined : nameOf(row);
    const hasGap = this.hasGap(row, lastData);
    // A subtotal describes nothing of its own, as the last line of a receipt does.
    const ownCells = this.keys.filter((key) => row.cells[key] !== '' && row.cells[key] !== lastData.cells[key]);
    if (new Set(ownCells.map((key) => row.cells[key])).size > 1) return false;
    const namesGroup = ownCells.some((key) => extendsKey(row.cells[key], lastData.cells[key]));
    if (name === undefined && !hasGap && !namesGroup) return false;
    const minTerms = name === undefined && ownCells.length > 0 && !namesGroup ? MIN_TERMS : 1;
    const lowest = Math.max(1, groupStarts.length - MAX_SPANNED_GROUPS);
    for (let next = groupStarts.length - 1; next >= lowest - 1; next--) {
      const level = next < lowest ? 0 : next;
      const rows = data.rows - groupStarts[level].rows;
      const matches = this.addsUp(row, data, groupStarts[level], name !== undefined, minTerms);
      if (matches === 0) continue;
      const isCertain =
        name !== undefined && rows >= MIN_TERMS && (matches > 1 || (hasGap && row.numbers.some((size) => size > 100)));
      const isExact = name === undefined || this.addsUp(row, data, groupStarts[level], false) > 0;
      this.subtotals.push({ row: { offset: row.offset, word: row.word }, rows, isCertain, isExact });
      groupStarts.splice(level + 1, Infinity, data.copy());
      return true;
    }
    return false;
  }

  /** The last rows, if they sum up all the others in `sums`. No more than `limit` of them are in those sums. */
  private closingRows(sums: Sums, hasName: IsNamed, limit = MAX_CLOSING_ROWS): ParsedRow[] {
    const { lastRows } = this;
    const above = sums.copy();
    for (let count = 1; count <= limit && count < lastRows.length; count++) {
      const block = lastRows.slice(-count);
      const previous = lastRows[lastRows.length - count - 1];
      above.add(block[0], -1);
      const isNamed = block.every(hasName);
      if (above.rows < MIN_TERMS || (count > 1 && !isNamed)) break;
      const isSummary = (row: ParsedRow): boolean =>
        this.addsUp(row, above, this.origin, isNamed) > 0 || (isNamed && this.isMeanOrCount(row, previous, above));
      if (block.some(isSummary)) return block;
    }
    return [];
  }

  /** How many of the row's numbers are sums of the rows between `from` and `to`, or 0 if that may well be chance. */
  private addsUp({ numbers }: ParsedRow, to: Sums, from: Sums, isNamed: boolean, minTerms = MIN_TERMS): number {
    let matches = 0;
    let filled = 0;
    let strength = 0;
    for (const [index, number] of numbers.entries()) {
      if (!number) continue;
      filled++;
      const terms = to.terms[index] - from.terms[index];
      const error = Math.abs(number - to.sums[index] + from.sums[index]);
      if (terms < minTerms || error > (isNamed ? ROUNDING : 1e-7) * Math.abs(number)) continue;
      matches++;
      strength += String(Math.abs(number)).replace(/^[0.]+|\./g, '').length;
    }
    // Whatever sums up a single row, it repeats that row.
    return (isNamed && to.rows - from.rows > 1) ||
      (2 * matches >= filled && (minTerms === 1 || strength > (matches < filled ? 2 : 1)))
      ? matches
      : 0;
  }

  /** A rating can be called "Average", so the name has to be the whole cell, and the only one of its kind nearby. */
  private isMeanOrCount(row: ParsedRow, previous: ParsedRow, above: Sums): boolean {
    const column = (nameOf(row) ?? nameOf(row, STATISTIC)) as number;
    if (isFreeText(this.columns[column]) && row.cells[column].includes(' ') && !this.hasGap(row, previous))
      return false;
    if (above.rows > MAX_CLOSING_ROWS && row.cells.includes(String(above.rows))) {
      if (!previous.cells.includes(String(above.rows - 1))) return true;
    }
    const isMean = (number: number, index: number): boolean => {
      const mean = above.sums[index] / above.counts[index];
      const decimals = String(number).split('.')[1]?.length ?? 0;
      const isFiner = decimals > (String(previous.numbers[index]).split('.')[1]?.length ?? 0);
      const isTelling = isFiner || String(number).length > 3;
      return (
        isTelling &&
        number !== previous.numbers[index] &&
        Math.abs(number - mean) <= 0.51 * pow(10, -Math.min(9, decimals))
      );
    };
    return row.numbers.some(isMean);
  }

  /** A total that no longer adds up, as under a filter, is still no row if its name stands where a number or a date is due, or beside empty keys. */
  private isUnmistakable(row: ParsedRow): boolean {
    const column = row.cells.findIndex((cell) => cell !== '');
    if (row.cells[column]?.replace(TOTAL, '').replace(/grand|[\s:]/gi, '') !== '' || nameOf(row) !== column)
      return false;
    const { numbers, values } = this.columns[column];
    const above = this.lastRows.slice(0, -1);
    if (above.some((other) => nameOf(other) === column)) return false;
    const exceeds = (number: number, index: number): boolean =>
      above.every((other) => number > 2 * other.numbers[index]);
    return numbers >= 0.75 * values || (above.every((other) => this.hasGap(row, other)) && row.numbers.some(exceeds));
  }

  private hasGap({ cells }: ParsedRow, other: ParsedRow): boolean {
    return cells.some((cell, column) => (cell === '' || cell === 'NULL') && other.cells[column] !== cell);
  }
}

/** In any language, a subtotal's name is its group's and a word more. */
function extendsKey(cell: string, key: string): boolean {
  return key !== '' && (cell.startsWith(`${key} `) || cell.endsWith(` ${key}`));
}

/** The column of a cell that calls the row a total. */
function nameOf({ cells }: Pick<SampledRow, 'cells'>, pattern = TOTAL): number | undefined {
  const column = cells.findIndex((cell) => cell.length <= MAX_NAME_LENGTH && pattern.test(cell));
  return column < 0 ? undefined : column;
}

function wordOf(row: SampledRow, pattern: RegExp): string | undefined {
  const column = nameOf(row, pattern);
  return column === undefined ? undefined : pattern.exec(row.cells[column])?.[0].toLowerCase();
}

export function mentionsTotal(text: string): boolean {
  return TOTAL.test(text);
}
