/**
 * Target leakage through a few columns together, such as the votes that a label was made from. A decision tree is
 * trained on a table's columns alone. If it is almost never wrong on validation rows, columns are dropped one at a time,
 * least used first, for as long as it stays so (backward elimination). This test is Shoal's own heuristic.
 */

import { termOrigins } from '../features/term-kinds';
import { remapColumns, selectRows, type Vectors } from '../features/vectors';
import { countCells, type Vocabulary } from '../features/vocabulary';
import { sum } from '../math/statistics';
import type { ModelInputs } from '../table/model-inputs';
import { inBorrowedArena } from '../wasm/arena-pool';
import { argmax } from './calibration';
import { defaultHyperparameters } from './hyperparameter-specs';
import type { TrainingProblem } from './model';
import { MODELS } from './registry';
import { trainInMemory } from './train-in-memory';
import type { Ensemble } from './trees/ensemble';

/** The tree's errors, as a share of the baseline's. Beside a text, columns are more likely to describe the label. */
const MAX_ERROR_RATIO = { table: 0.04, besideText: 0.15, regression: 0.005 };
/** With fewer baseline errors than this, making none is weak evidence. */
const MIN_BASELINE_ERRORS = 10;
const MAX_CANDIDATES = 8;
const MAX_LEAKING_COLUMNS = 5;
const MAX_DEPTH = 10;
/** Stands for a missing number, below every real one. */
const MISSING_VALUE = -1e30;

/** Returns the columns that together are target leakage, or none. The rows hold raw counts. */
export function jointlyLeakingColumns(
  [training, validation]: readonly Vectors[],
  vocabulary: Vocabulary,
  inputs: ModelInputs,
  { classes, isRegression, seed }: TrainingProblem,
): string[] {
  const originOf = termOrigins(inputs.cells);
  const columnOfTerm = Array.from(
    { length: countCells(vocabulary) },
    (_, term) => originOf(vocabulary, term).column.name,
  );
  const loss = (row: number, predicted: number): number =>
    isRegression ? (validation.targets[row] - predicted) ** 2 : Number(validation.labels[row] !== predicted);
  const fitTree = (names: readonly string[]): { errors: number; tree: Ensemble } => {
    const mapping = new Int32Array(vocabulary.frequencies.length).fill(-1);
    for (const [term, name] of columnOfTerm.entries()) if (names.includes(name)) mapping[term] = term;
    const [fitRows, testRows] = [training, validation].map((rows) => {
      const kept = remapColumns(selectRows(rows, Uint32Array.from(rows.labels.keys())), mapping);
      return { ...kept, values: kept.values.map((value) => (Number.isNaN(value) ? MISSING_VALUE : value)) };
    });
    const columns = columnOfTerm.length;
    const settings = { ...defaultHyperparameters(MODELS.tree.settings), maxDepth: MAX_DEPTH, minLeaf: 2 };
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
  const maxErrors =
    baseline * MAX_ERROR_RATIO[isRegression ? 'regression' : inputs.text.length > 0 ? 'besideText' : 'table'];
  const { errors, tree } = fitTree(inputs.cells.map(({ name }) => name));
  if (errors > maxErrors) return [];
  const rowsSplit = new Map<string, number>();
  for (const [node, term] of tree.columns.entries())
    if (tree.children[node] !== 0)
      rowsSplit.set(columnOfTerm[term], (rowsSplit.get(columnOfTerm[term]) ?? 0) + tree.sizes[node]);
  let kept = [...rowsSplit]
    .sort(([, a], [, b]) => b - a)
    .slice(0, MAX_CANDIDATES)
    .map(([name]) => name);
  for (const name of kept.toReversed()) {
    const rest = kept.filter((other) => other !== name);
    if (fitTree(rest).errors <= maxErrors) kept = rest;
  }
  return kept.length <= MAX_LEAKING_COLUMNS ? kept : [];
}
