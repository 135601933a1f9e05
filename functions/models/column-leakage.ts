/**
 * Target leakage through one column, or a few together, such as the votes that a label was made from. A decision tree is
 * trained on a table's columns alone. If it is almost never wrong on other rows, and no one column does as well,
 * columns are dropped one at a time, least used first, for as long as it stays so (backward elimination).
 * This test is Shoal's own heuristic.
 */

import { termOrigins } from '../features/term-kinds';
import { remapColumns, selectRows, type Vectors } from '../features/vectors';
import { countCells, type Vocabulary } from '../features/vocabulary';
import { countOccurrences, groupBy } from '../math/grouping';
import { sum } from '../math/statistics';
import type { ModelInputs } from '../table/model-inputs';
import { inBorrowedArena } from '../wasm/arena-pool';
import { argmax } from './calibration';
import { defaultHyperparameters } from './hyperparameter-specs';
import type { TrainingProblem } from './model';
import { Random } from './random';
import { MODELS } from './registry';
import { trainInMemory } from './train-in-memory';
import type { Ensemble } from './trees/ensemble';

/** The tree's errors, as a share of the baseline's. Beside a text, columns are more likely to describe the label. */
const MAX_ERROR_RATIO = { table: 0.04, besideText: 0.15, regression: 0.005 };
/** With fewer baseline errors than this, making none is weak evidence. */
const MIN_BASELINE_ERRORS = 10;
/** With fewer than this, only one column that makes none counts. */
const MIN_ERRORS_FOR_SEVERAL = 40;
/** The rows that the tree is trained on, and then as many that it is tested on. A wide table's tree gets fewer. */
const MAX_ROWS = 1500;
const MIN_ROWS = 200;
const MAX_ENTRIES = 30_000;
const MAX_CANDIDATES = 8;
/** Each takes a pass over the rows, so a wide table's columns cannot all be tried. */
const MAX_TRIED_ALONE = 32;
const MAX_LEAKING_COLUMNS = 5;
/** Besides a level for each class, which one-hot columns need. */
const MAX_DEPTH = 8;
/** Stands for a missing number, below every real one. */
const MISSING_VALUE = -1e30;

/** Returns the columns that are target leakage, or none. The rows hold raw counts. */
export function leakingColumns(
  counts: Vectors,
  vocabulary: Vocabulary,
  inputs: ModelInputs,
  { isRegression, seed }: TrainingProblem,
): string[] {
  const width = sum(inputs.cells.map(({ length = 1 }) => length));
  const [training, validation] = balancedHalves(counts, Math.max(MIN_ROWS, Math.min(MAX_ROWS, MAX_ENTRIES / width)));
  // With several labels, each set of them is a class.
  const classes = 1 + counts.labels.reduce((a, b) => Math.max(a, b), 0);
  const originOf = termOrigins(inputs.cells);
  const columnOfTerm = Array.from(
    { length: countCells(vocabulary) },
    (_, term) => originOf(vocabulary, term).column.name,
  );
  const termsByColumn = groupBy([...columnOfTerm.keys()], (term) => columnOfTerm[term]);
  const loss = (row: number, predicted: number): number =>
    isRegression ? (validation.targets[row] - predicted) ** 2 : Number(validation.labels[row] !== predicted);
  const fitTree = (chosen: readonly string[]): { errors: number; tree: Ensemble } => {
    const mapping = new Int32Array(vocabulary.frequencies.length).fill(-1);
    for (const name of chosen) for (const term of termsByColumn.get(name) ?? []) mapping[term] = term;
    const [fitRows, testRows] = [training, validation].map((rows) => {
      const kept = remapColumns(selectRows(rows, Uint32Array.from(rows.labels.keys())), mapping);
      return { ...kept, values: kept.values.map((value) => (Number.isNaN(value) ? MISSING_VALUE : value)) };
    });
    const columns = columnOfTerm.length;
    const settings = { ...defaultHyperparameters(MODELS.tree.settings), maxDepth: MAX_DEPTH + classes, minLeaf: 2 };
    const problem = {
      classes,
      isRegression,
      seed,
      settings,
      columns,
      firstTextColumn: columns,
      classWeights: Array(classes).fill(1),
      rows: 0,
      entries: 0,
      shards: 1,
    };
    const tree = trainInMemory(MODELS.tree, { problem, rows: fitRows });
    const scores = inBorrowedArena((arena) => MODELS.tree.scorer(tree, problem, arena)(testRows).slice());
    const predict = (row: number): number =>
      isRegression ? scores[row] : argmax(scores.subarray(row * classes, (row + 1) * classes));
    const errors = sum(Array.from(testRows.labels, (_, row) => loss(row, predict(row))));
    return { errors, tree: tree as Ensemble };
  };
  const baseline = fitTree([]).errors;
  if (isRegression ? baseline === 0 || validation.labels.length < MIN_BASELINE_ERRORS : baseline < MIN_BASELINE_ERRORS)
    return [];
  const isSmall = (isRegression ? validation.labels.length : baseline) < MIN_ERRORS_FOR_SEVERAL;
  const ratio = MAX_ERROR_RATIO[isRegression ? 'regression' : inputs.text.length > 0 ? 'besideText' : 'table'];
  const maxErrors = isSmall && !isRegression ? 0 : baseline * ratio;
  const names = inputs.cells.map(({ name }) => name);
  const { errors, tree } = fitTree(names);
  if (errors > maxErrors) return [];
  const rowsSplit = new Map<string, number>();
  for (const [node, term] of tree.columns.entries())
    if (tree.children[node] !== 0)
      rowsSplit.set(columnOfTerm[term], (rowsSplit.get(columnOfTerm[term]) ?? 0) + tree.sizes[node]);
  let kept = [...rowsSplit]
    .sort(([, a], [, b]) => b - a)
    .slice(0, MAX_CANDIDATES)
    .map(([name]) => name);
  // A tree takes a column of many categories one value at a time, and so may have passed it over.
  const termCount = (name: string): number => termsByColumn.get(name)?.length ?? 0;
  const tried = new Set([...kept, ...names.toSorted((a, b) => termCount(b) - termCount(a)).slice(0, MAX_TRIED_ALONE)]);
  const alone = names.find((name) => tried.has(name) && fitTree([name]).errors <= maxErrors);
  if (alone !== undefined) return [alone];
  if (isSmall) return [];
  for (const name of kept.toReversed()) {
    const rest = kept.filter((other) => other !== name);
    if (fitTree(rest).errors <= maxErrors) kept = rest;
  }
  return kept.length <= MAX_LEAKING_COLUMNS ? kept : [];
}

/** Two random samples of up to `maxRows`, which the classes share equally, for the rare ones' sake. */
function balancedHalves(counts: Vectors, maxRows: number): Vectors[] {
  const sizes = countOccurrences(counts.labels);
  const random = new Random(0);
  const halves: number[][] = [[], []];
  for (const [row, label] of counts.labels.entries()) {
    const share = (2 * maxRows) / sizes.size / (sizes.get(label) as number);
    if (random.nextFloat() < share) halves[random.nextInt(2)].push(row);
  }
  return halves.map((rows) => selectRows(counts, Uint32Array.from(rows)));
}
