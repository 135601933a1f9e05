import type { Vectors } from '../../features/vectors';
import { startsOf } from '../../math/arrays';
import { outputCount, type TrainingProblem } from '../model';
import { Random } from '../random';
import { MAX_CATEGORY_BINS } from './bins';
import { categoryCodes } from './categories';
import { type TableTotals, targetCount } from './category-tables';
import { selectCategories, selectPairs } from './grouping-selection';
import {
  type Category,
  deriveColumns,
  type Grouping,
  groupByCategory,
  groupTotals,
  randomOrder,
  targetDeviations,
} from './target-statistics';

export type EncodingSettings = { readonly oneHotMaxSize: number; readonly categoryPairs: number };

/** The derived columns of the training rows, and the tables that give those of other rows. */
export interface CategoryEncoding {
  /** Each row is trained on this many times over, with the statistics of as many random orders. A power of two. */
  readonly copies: number;
  /** Each has a value for every copy of every row. */
  readonly derived: readonly Float32Array[];
  readonly tables: TableTotals;
}

/** Bounds the memory of a task's derived columns. */
const MAX_DERIVED_VALUES = 2 ** 25;
const MAX_TABLES = 256;
/** Where values have fewer rows than this on average, their statistics depend much on the order, so several are used. */
const MIN_ROWS_PER_VALUE = 50;
const COPIES = 4;
const MAX_COPIED_ENTRIES = 2 ** 21;

/** With `residuals`, the statistics are of those, which are less noisy than the targets. */
export function encodeCategories(
  rows: Vectors,
  columnsByCategory: readonly number[][],
  problem: TrainingProblem<EncodingSettings>,
  residuals?: () => Float32Array[],
): CategoryEncoding {
  const rowCount = rows.labels.length;
  const { shards, settings } = problem;
  const isLarge = (columns: readonly number[]): boolean => columns.length > settings.oneHotMaxSize;
  if (!columnsByCategory.some(isLarge)) return { copies: 1, derived: [], tables: joinTables([], [], 0) };
  const mayPair =
    shards === 1 && settings.categoryPairs > 0 && columnsByCategory.some(({ length }) => length > MAX_CATEGORY_BINS);
  // The largest come first, since they need tables most.
  const candidates = columnsByCategory
    .filter((columns) => isLarge(columns) || (mayPair && columns.length > 1))
    .sort((a, b) => b.length - a.length);
  const categories = categoryCodes(rows, candidates, problem.columns).map(
    (codes, index): Category => ({ columns: candidates[index], codes }),
  );
  const targets = residuals?.() ?? targetDeviations(rows, problem);
  const random = new Random(problem.seed);
  const orders = [randomOrder(rowCount, random)];
  const evidence = { targets, order: orders[0] };
  // Shards must agree on the tables, so they cannot choose them from their own rows.
  const singles =
    shards === 1
      ? selectCategories(
          categories.filter(({ columns }) => isLarge(columns)),
          evidence,
        )
      : categories.map(groupByCategory);
  const pairs = mayPair
    ? selectPairs(categories, singles, evidence, Math.ceil(settings.categoryPairs / targets.length))
    : [];
  const isOrderSensitive = singles.some(({ keys }) => rowCount < MIN_ROWS_PER_VALUE * keys.length);
  const copies = shards === 1 && isOrderSensitive && rows.columns.length <= MAX_COPIED_ENTRIES ? COPIES : 1;
  while (orders.length < copies) orders.push(randomOrder(rowCount, random));
  const valuesPerTable = (derivedWidth(problem) * copies * problem.rows) / shards;
  const groupings = [...singles, ...pairs].slice(0, Math.min(MAX_TABLES, MAX_DERIVED_VALUES / valuesPerTable));
  const totals = groupings.map((grouping) => groupTotals(grouping, targets));
  const derived = groupings.flatMap((grouping, index) =>
    deriveColumns(grouping, totals[index], targets, orders, residuals !== undefined),
  );
  return { copies, derived, tables: joinTables(groupings, totals, derivedWidth(problem)) };
}

/** The number of derived columns that each table gives. */
export function derivedWidth(shape: { readonly classes: number }): number {
  return 1 + targetCount(outputCount(shape));
}

function joinTables(groupings: readonly Grouping[], totals: readonly Float64Array[], width: number): TableTotals {
  const categories = [...new Set(groupings.flatMap((grouping) => grouping.categories))];
  const categoryOfColumn = new Uint16Array(
    Math.max(0, ...categories.map(({ columns }) => 1 + columns[columns.length - 1])),
  );
  for (const [index, { columns }] of categories.entries())
    for (const column of columns) categoryOfColumn[column] = 1 + index;
  const tableStarts = startsOf(groupings.map(({ keys }) => keys));
  const joined = {
    categoryOfColumn,
    tableCategories: Uint16Array.from(
      groupings.flatMap((grouping) => grouping.categories),
      (category) => 1 + categories.indexOf(category),
    ),
    tableStarts,
    keys: new Uint32Array(tableStarts[groupings.length]),
    totals: new Float32Array(width * tableStarts[groupings.length]),
  };
  for (const [index, { keys }] of groupings.entries()) {
    joined.keys.set(keys, tableStarts[index]);
    joined.totals.set(totals[index], width * tableStarts[index]);
  }
  return joined;
}
