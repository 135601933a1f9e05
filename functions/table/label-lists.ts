import { isNumber } from '../formats/column-profile';
import { LIST_SEPARATOR } from '../formats/rows';
import { sum } from '../math/statistics';
import { quoteList } from '../messages/phrases';
import { readIndicator } from './indicator-columns';
import { isPrintedList, splitLabels } from './label-sets';
import { normaliseLabel } from './labels';

/** How the cells of a label column hold several labels. */
export interface LabelLists {
  readonly separator?: string;
  /** Each list has a 0 or a 1 for every label. */
  readonly isMultiHot?: boolean;
}

const SEPARATORS = ['|', '#', ';', ','];
/** These are common inside one label's name, as in "pop rock", so they need many combinations to show a list. */
const WEAK_SEPARATORS = [' ', '/', '+', '&', ':', '~', '^', '\t', '\n'];
const MIN_WEAK_COMBINATIONS = 10;
/** Below this share of the rows, one or two combinations are slips in a column of single labels. */
const MIN_SHARE = 0.01;

/** Undefined if each cell is one label. `counts` has the rows of each different cell. */
export function findLabelLists(counts: ReadonlyMap<string, number>): LabelLists | undefined {
  const cells = [...counts.keys()];
  const lists = cells.filter((cell) => cell.includes(LIST_SEPARATOR) || isPrintedList(cell));
  const items = lists.map((cell) => splitLabels(cell));
  const areAlike = items.every(({ length }) => length === items[0].length) && lists.length === cells.length;
  if (items.some(({ length }) => length > 1)) {
    if (areAlike && items.flat().every((item) => readIndicator(item) !== undefined)) return { isMultiHot: true };
    if (lists.length === cells.length && areRecords(items)) return undefined;
    // Ranges such as [18, 25] are classes, as are a few names with brackets among many that have none.
    const isQuoted = lists.some((cell) => /['"]/.test(cell) || cell.includes(LIST_SEPARATOR));
    if (isQuoted || (!areAlike && lists.length > cells.length / 2)) return {};
  }
  if (cells.every((cell) => /^-?\d+(,\d+)?$/.test(cell)) && !hasBothOrders(cells)) return undefined;
  const separator =
    SEPARATORS.find((mark) => separates(counts, mark, 1)) ??
    WEAK_SEPARATORS.find((mark) => separates(counts, mark, MIN_WEAK_COMBINATIONS) && hasFewParts(cells, mark));
  return separator === undefined ? undefined : { separator };
}

/** Advice for classes that seem to be combinations of fewer labels. Undefined if they do not. */
export function listLikeLabelAdvice(classes: readonly string[]): string | undefined {
  const lists = findLabelLists(new Map(classes.map((label) => [label, 1])));
  const examples = classes.filter((label) => lists && splitLabels(label, lists.separator).length > 1);
  const flag = lists?.separator ? `--label-separator '${lists.separator}'` : '--multi-label';
  const advice = `look like lists, and each was taken as one class. If a row has several labels, add ${flag}.`;
  return lists && `Labels such as ${quoteList(examples, 2)} ${advice}`;
}

/** A few labels make many combinations, whereas names and prose have more different words than there are of them. */
function hasFewParts(cells: readonly string[], separator: string): boolean {
  return new Set(cells.flatMap((cell) => cell.split(separator))).size < cells.length;
}

/** Lists of objects or of spans are read as all their values, among which are positions, scores or a constant. */
function areRecords(lists: readonly string[][]): boolean {
  const isMixed = (items: readonly string[]): boolean => items.some(isNumber) && !items.every(isNumber);
  return (
    lists.every(isMixed) || lists[0].some((item) => lists.every((items) => items.length > 1 && items.includes(item)))
  );
}

/** Tells "1,2" from a number with a decimal comma, of which there is seldom a "2,1" among few others. */
function hasBothOrders(cells: readonly string[]): boolean {
  const pairs = cells.filter((cell) => cell.includes(','));
  const reversed = pairs.filter((pair) => cells.includes(pair.split(',').reverse().join(',')));
  return reversed.length > 0.9 * pairs.length && new Set(cells.flatMap((cell) => cell.split(','))).size < 10;
}

/**
 * The items of a list turn up in any place: alone, first or later. The parts of a name, such as "Yes, often", and the
 * levels of a hierarchy each keep to their own.
 */
function separates(counts: ReadonlyMap<string, number>, separator: string, minCombinations: number): boolean {
  if (![...counts.keys()].some((cell) => cell.includes(separator))) return false;
  const cells = [...counts].map(([cell, rows]) => ({ parts: splitLabels(cell, separator).map(normaliseLabel), rows }));
  const combinations = cells.filter(({ parts }) => new Set(parts).size > 1);
  const rowsOf = (some: typeof cells): number => sum(some.map(({ rows }) => rows));
  const leading = new Set(cells.map(({ parts }) => parts[0]));
  const closing = new Set(cells.map(({ parts }) => parts.at(-1)));
  const free = combinations.filter(({ parts }) => closing.has(parts[0]) && leading.has(parts[1]));
  return (
    free.length >= minCombinations &&
    rowsOf(free) >= rowsOf(combinations) / 3 &&
    (free.length > 2 || rowsOf(free) >= MIN_SHARE * rowsOf(cells))
  );
}
