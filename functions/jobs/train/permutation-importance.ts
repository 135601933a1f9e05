/**
 * Permutation importance: how much worse a model does when one column's values come from other rows. Breiman (2001),
 * "Random Forests". See github.com/scikit-learn/scikit-learn, doc/modules/permutation_importance.rst.
 *
 * Shoal moves a column's one-hot features together, and all of a table's text as one column. The loss is each class's
 * Brier score against the rest, over the rows of every class, or for regression the absolute error. A rise in it that
 * could be chance is not reported.
 */

import type { Predictor, SourceRows } from '../../dataset/scoring/predictor';
import { kindOf, LIBSVM_INDEX, termName, termOrigins } from '../../features/term-kinds';
import { allocateVectors, trimVectors, type Vectors } from '../../features/vectors';
import { countCells } from '../../features/vocabulary';
import { countOccurrences } from '../../math/grouping';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { Labeller } from '../../models/labeller';
import { blockStart, type LabelSets } from '../../models/model';
import { Random } from '../../models/random';

/** How strongly a term or a column points to a class. */
export type FeatureImportance = [label: number, name: string, importance: number];

/** A row, the one that it takes values from, and how many rows it stands for. */
type Draw = Readonly<Record<'row' | 'donor' | 'weight', number>>;

/** What all of a table's text is called. */
export const TEXT_COLUMN = '(text)';
const MAX_COLUMNS = 48;
const MAX_DRAWS = 750;
/** For long rows, or a model that is slow to score. */
const MIN_DRAWS = 250;
const MAX_DRAWN_ENTRIES = 250_000;
const MAX_DRAWS_PER_ROW = 3;
const SCREENING_SHARE = 0.2;
/** In standard errors: how far moving all the columns at once must raise a class's loss, for any to be reported. */
const MIN_Z_SCORE = 2.5;

/** The rows must be a sample of the whole input: within a part of a sorted one, moving a column may change nothing. */
export function permutationImportances(
  predictor: Predictor,
  sourceRows: SourceRows,
  classes: number,
  isSlowToScore: boolean,
  labelSets?: LabelSets,
): FeatureImportance[] {
  const { shape } = predictor.description;
  const [rows] = sourceRows;
  const affordable = isSlowToScore ? 0 : (MAX_DRAWN_ENTRIES * rows.labels.length) / (rows.columns.length + 1);
  const count = Math.min(MAX_DRAWS, MAX_DRAWS_PER_ROW * rows.labels.length, Math.max(MIN_DRAWS, affordable));
  const permuter = new Permuter(predictor, sourceRows);
  const columns = screenColumns(permuter, drawRows(rows, SCREENING_SHARE * count, 2));
  const draws = drawRows(rows, count, 1);
  const lossOf = (predictions: Float64Array, draw: number, label: number): number => {
    const { row } = draws[draw];
    const predicted = predictions[draw * shape.classes + label];
    if (shape.isRegression) return Math.abs(predicted - rows.targets[row]);
    return (predicted - Number(labelSets?.[rows.labels[row]].includes(label) ?? rows.labels[row] === label)) ** 2;
  };
  const original = permuter.predict(draws, []);
  const [risesOfAll, ...risesByColumn] = [columns, ...columns.map((column) => [column])].map((moved) => {
    const permuted = permuter.predict(draws, moved, original);
    return indices(classes).map((label) =>
      totalOf(draws, (draw) => lossOf(permuted, draw, label) - lossOf(original, draw, label)),
    );
  });
  return indices(classes).flatMap((label) => {
    if (risesOfAll[label].total <= MIN_Z_SCORE * risesOfAll[label].error) return [];
    const rises = risesByColumn.map((byClass) => byClass[label]);
    return rises.flatMap(({ total, error }, index): FeatureImportance[] =>
      total > error ? [[label, permuter.names[columns[index]], total]] : [],
    );
  });
}

/** A systematic sample with replacement, in row order. Half of it is shared equally by the classes, for the rare ones' sake. */
function drawRows({ labels }: Vectors, count: number, seed: number): Draw[] {
  const sizes = countOccurrences(labels);
  const random = new Random(seed);
  const draws: Draw[] = [];
  for (let row = 0, due = 0; row < labels.length; row++) {
    const rate = (count / labels.length + count / sizes.size / (sizes.get(labels[row]) as number)) / 2;
    for (due += rate; draws.length < due; ) draws.push({ row, donor: random.nextInt(labels.length), weight: 1 / rate });
  }
  return draws;
}

/** The weighted sum of the draws' values, and its standard error. The draws of one row are not independent. */
function totalOf(draws: readonly Draw[], valueOfDraw: (draw: number) => number): Record<'total' | 'error', number> {
  let total = 0;
  let squares = 0;
  let rows = 0;
  for (let draw = 0, ofRow = 0; draw < draws.length; draw++) {
    ofRow += draws[draw].weight * valueOfDraw(draw);
    if (draws[draw + 1]?.row === draws[draw].row) continue;
    total += ofRow;
    squares += ofRow ** 2;
    rows++;
    ofRow = 0;
  }
  return { total, error: Math.sqrt(Math.max(0, squares - total ** 2 / rows)) };
}

/**
 * Narrows a wide table to MAX_COLUMNS by group testing: each round moves the columns in groups, and keeps the groups that
 * change the predictions most. It does not look at the labels, so it does not favour columns that are lucky.
 */
function screenColumns(permuter: Permuter, draws: readonly Draw[]): number[] {
  let columns = [...permuter.names.keys()];
  const original = permuter.predict(draws, []);
  while (columns.length > MAX_COLUMNS) {
    // A round costs the same however few columns are left, so a very wide table is narrowed faster.
    const keptGroups = MAX_COLUMNS / (columns.length > 8 * MAX_COLUMNS ? 4 : 2);
    const edge = (group: number): number => blockStart(group, MAX_COLUMNS, columns.length);
    columns = indices(MAX_COLUMNS)
      .map((group) => columns.slice(edge(group), edge(group + 1)))
      .map((group) => {
        const permuted = permuter.predict(draws, group, original);
        return { group, change: sum(Array.from(permuted, (value, index) => (value - original[index]) ** 2)) };
      })
      .sort((a, b) => b.change - a.change)
      .slice(0, keptGroups)
      .flatMap(({ group }) => group);
  }
  return columns;
}

/** Scores rows that take some of the input's columns from their donors. */
class Permuter {
  readonly names: string[];
  /** For each of the cells' terms, which every source begins with, an index into `names`. Any later term is the text's. */
  private readonly columnOfTerm: Int32Array;

  constructor(
    private readonly predictor: Predictor,
    private readonly sourceRows: SourceRows,
  ) {
    const { description, sources } = predictor.file;
    const [{ vocabulary }] = sources;
    const originOf = termOrigins(description.inputs.cells);
    const numbers = new Map<string, number>();
    this.columnOfTerm = Int32Array.from(indices(countCells(vocabulary)), (term) => {
      const isIndex = kindOf(vocabulary, term) === LIBSVM_INDEX;
      const name = isIndex ? termName(vocabulary, term) : originOf(vocabulary, term).column.name;
      if (!numbers.has(name)) numbers.set(name, numbers.size);
      return numbers.get(name) as number;
    });
    this.names = [...numbers.keys(), ...(description.inputs.text.length > 0 ? [TEXT_COLUMN] : [])];
  }

  /** Each draw's probabilities or number, row-major. A row that its donor does not change keeps its `original` ones. */
  predict(draws: readonly Draw[], movedColumns: readonly number[], original?: Float64Array): Float64Array {
    const { shape } = this.predictor.description;
    const labeller = new Labeller(this.predictor.description);
    const isMoved = new Uint8Array(this.names.length);
    for (const column of movedColumns) isMoved[column] = 1;
    const predictions = original?.slice() ?? new Float64Array(draws.length * shape.classes);
    const changed = [...draws.keys()].filter(
      (draw) => !original || this.sourceRows.some((rows) => this.isChanged(rows, draws[draw], isMoved)),
    );
    const changedDraws = changed.map((draw) => draws[draw]);
    const permuted = this.sourceRows.map((rows) => this.permute(rows, changedDraws, isMoved));
    this.predictor.score(permuted, (scores, index) => {
      labeller.answer(scores);
      predictions.set(scores, changed[index] * shape.classes);
    });
    return predictions;
  }

  private columnOf(term: number): number {
    return term < this.columnOfTerm.length ? this.columnOfTerm[term] : this.names.length - 1;
  }

  private isChanged({ starts, columns, values }: Vectors, { row, donor }: Draw, isMoved: Uint8Array): boolean {
    for (let own = starts[row], other = starts[donor]; ; own++, other++) {
      while (own < starts[row + 1] && !isMoved[this.columnOf(columns[own])]) own++;
      while (other < starts[donor + 1] && !isMoved[this.columnOf(columns[other])]) other++;
      if (own === starts[row + 1] || other === starts[donor + 1])
        return own < starts[row + 1] || other < starts[donor + 1];
      if (columns[own] !== columns[other] || !Object.is(values[own], values[other])) return true;
    }
  }

  private permute(rows: Vectors, draws: readonly Draw[], isMoved: Uint8Array): Vectors {
    const { starts } = rows;
    const lengthOf = (row: number): number => starts[row + 1] - starts[row];
    const capacity = sum(draws.map(({ row, donor }) => lengthOf(row) + lengthOf(donor)));
    const permuted = allocateVectors(draws.length, capacity, false);
    let filled = 0;
    // A row's text has to come after its cells, so the row that gives the text is copied second.
    const textSide = isMoved[isMoved.length - 1];
    for (const [index, { row, donor }] of draws.entries()) {
      for (const moved of [1 - textSide, textSide])
        filled = this.copy(rows, moved ? donor : row, isMoved, moved, permuted, filled);
      permuted.starts[index + 1] = filled;
    }
    return trimVectors(permuted);
  }

  /** Appends those of a row's entries whose columns are `moved`, or are not, and returns where they end. */
  private copy(from: Vectors, row: number, isMoved: Uint8Array, moved: number, to: Vectors, start: number): number {
    const { columns, values } = from;
    let filled = start;
    for (let entry = from.starts[row], end = from.starts[row + 1]; entry < end; entry++) {
      if (isMoved[this.columnOf(columns[entry])] !== moved) continue;
      to.columns[filled] = columns[entry];
      to.values[filled++] = values[entry];
    }
    return filled;
  }
}
