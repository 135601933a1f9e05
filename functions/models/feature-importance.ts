/**
 * Model-agnostic feature importance, for each class. Tables use permutation importance: how much worse the model does
 * when one column's values are moved to other rows. Breiman (2001), "Random Forests". See
 * github.com/scikit-learn/scikit-learn, doc/modules/permutation_importance.rst.
 *
 * Shoal uses one fixed rotation of the rows instead of repeated shuffles, and moves a column's one-hot features
 * together. It measures the fall in the true class's probability instead of in accuracy, and for regression the
 * absolute change in the prediction. Text has too many terms to permute, so it uses a heuristic of Shoal's own: each
 * frequent term is scored alone, and compared with an empty row.
 */
import { CATEGORY, CHAR_NGRAM, kindOf, NUMBER, termName, termOrigins } from '../features/term-kinds';
import { sampleRows, type Vectors } from '../features/vectors';
import type { Vocabulary } from '../features/vocabulary';
import { softmax } from './calibration';
import { decideLabels } from './decision';
import type { LabelSets } from './model';
import type { Predictor } from './predictor';
import { isSlowToScore } from './registry';

/** How strongly a term or a column points to a class. Importances from different sets of rows can be added. */
export type FeatureImportance = [label: number, name: string, importance: number];

type SparseRow = readonly (readonly [column: number, value: number])[];

type TermStatistics = { readonly term: number; rows: number; sum: number };

export const MAX_EXPLAINED_CLASSES = 24;
/** What all of a table's text is called. */
export const TEXT_COLUMN = '(text)';
const MAX_COLUMNS = 60;
const TABLE_SAMPLE_ROWS = 300;
const TEXT_SAMPLE_ROWS = 1500;
const CANDIDATE_TERMS_PER_CLASS = 150;
const TOP_TERMS_PER_CLASS = 30;
/** Each row takes its replacement values from the row that is this fraction of the sample further on. */
const ROTATION = 0.382;

/** Returns nothing for a model that uses Word2Vec, since embedding dimensions have no names. */
export function featureImportances(predictor: Predictor, allRows: Vectors, labelSets?: LabelSets): FeatureImportance[] {
  // A row with several labels speaks for one of them, in turn, and a row with none for no class.
  const oneLabel = (set: number, row: number): number =>
    labelSets?.[set][row % labelSets[set].length] ?? MAX_EXPLAINED_CLASSES;
  const rows = labelSets ? { ...allRows, labels: allRows.labels.map(oneLabel) } : allRows;
  const { model, inputs, features } = predictor.description;
  if (features.weighting.word2vec) return [];
  const sampleScale = isSlowToScore(model) ? 0.1 : 1;
  const sample = (count: number): Vectors => sampleRows(rows, (sampleScale * count) / rows.labels.length);
  const isTable = inputs.cells.some(({ type }) => type !== 'pairs');
  return isTable
    ? permutationImportances(predictor, sample(TABLE_SAMPLE_ROWS))
    : termImportances(predictor, sample(TEXT_SAMPLE_ROWS), CANDIDATE_TERMS_PER_CLASS * sampleScale);
}

/**
 * For each of a class's most frequent terms: how much a row that holds only that term, at its mean value, raises the
 * class's margin. That is multiplied by the square root of the number of rows that have the term.
 */
function termImportances(predictor: Predictor, sample: Vectors, maxCandidates: number): FeatureImportance[] {
  const { vocabulary, description } = predictor.file;
  const { classes } = description.shape;
  return countTerms(sample, vocabulary, Math.min(classes, MAX_EXPLAINED_CLASSES)).flatMap((termStats, label) => {
    const margin = (entries: SparseRow): number => {
      const scores = predictor.score(toVectors(entries), 0);
      return classes === 1 ? scores[0] : scores[label] - scores.reduce((sum, score) => sum + score) / classes;
    };
    const emptyMargin = margin([]);
    const candidates = [...termStats.values()].sort((a, b) => b.rows - a.rows).slice(0, maxCandidates);
    const importances = candidates.map(
      ({ term, rows, sum }): FeatureImportance => [
        label,
        termName(vocabulary, term),
        (margin([[term, sum / rows]]) - emptyMargin) * Math.sqrt(rows),
      ],
    );
    return importances.sort((a, b) => b[2] - a[2]).slice(0, TOP_TERMS_PER_CLASS);
  });
}

/** For each class, the rows that have each word and the sum of its values. */
function countTerms(
  { starts, columns, values, labels }: Vectors,
  vocabulary: Vocabulary,
  classes: number,
): Map<number, TermStatistics>[] {
  const byClass = Array.from({ length: classes }, () => new Map<number, TermStatistics>());
  for (let row = 0; row < labels.length; row++) {
    const termStats = byClass[labels[row]];
    // A row's character n-grams come last, and are skipped.
    for (let i = starts[row]; termStats && i < starts[row + 1] && kindOf(vocabulary, columns[i]) !== CHAR_NGRAM; i++) {
      const stats = termStats.get(columns[i]) ?? { term: columns[i], rows: 0, sum: 0 };
      if (stats.rows++ === 0) termStats.set(columns[i], stats);
      stats.sum += values[i];
    }
  }
  return byClass;
}

/** All of a table's text counts as one column. */
function permutationImportances(predictor: Predictor, rows: Vectors): FeatureImportance[] {
  const { vocabulary, description } = predictor.file;
  const { classes, isRegression, isMultiLabel } = description.shape;
  const originOf = termOrigins(description.inputs.cells);
  const inputColumnName = (term: number): string => {
    const kind = kindOf(vocabulary, term);
    return kind === NUMBER || kind === CATEGORY ? originOf(vocabulary, term).column.name : TEXT_COLUMN;
  };
  const cellsByRow = Array.from(rows.labels, (_, row) => {
    const start = rows.starts[row];
    const end = rows.starts[row + 1];
    return Array.from(rows.columns.subarray(start, end), (term, i) => ({
      name: inputColumnName(term),
      entry: [term, rows.values[start + i]] as const,
    }));
  });
  /** For each column, how far the row's own class or value falls when that column comes from another row. */
  const dropsOf = (row: number, names: readonly string[]): number[] => {
    const cells = cellsByRow[row];
    const predict = (input: typeof cells): number => {
      const scores = predictor.score(toVectors(input.map(({ entry }) => entry)), 0);
      if (isMultiLabel) decideLabels(scores, description.decision);
      else if (!isRegression) softmax(scores, description.sharpness);
      return scores[rows.labels[row]];
    };
    const original = predict(cells);
    const donor = cellsByRow[(row + Math.ceil(ROTATION * cellsByRow.length)) % cellsByRow.length];
    return names.map((name) => {
      const kept = cells.filter((cell) => cell.name !== name);
      const moved = donor.filter((cell) => cell.name === name);
      // A row's text has to come after its cells.
      return original - predict(name === TEXT_COLUMN ? [...kept, ...moved] : [...moved, ...kept]);
    });
  };
  const explainedClasses = Math.min(classes, MAX_EXPLAINED_CLASSES);
  const explainedRows = [...cellsByRow.keys()].filter((row) => rows.labels[row] < explainedClasses);
  const names = screenColumns([...new Set(cellsByRow.flat().map(({ name }) => name))], explainedRows, dropsOf);
  const sumsByClass = Array.from({ length: explainedClasses }, () => names.map(() => 0));
  for (const row of explainedRows) {
    for (const [index, drop] of dropsOf(row, names).entries())
      sumsByClass[rows.labels[row]][index] += isRegression ? Math.abs(drop) : drop;
  }
  return sumsByClass.flatMap((sums, label) => sums.map((sum, index): FeatureImportance => [label, names[index], sum]));
}

/**
 * The text, and the MAX_COLUMNS columns that move the predictions most. It looks at few enough rows to cost about as much
 * as measuring those columns on all of them.
 */
function screenColumns(
  names: readonly string[],
  rows: readonly number[],
  dropsOf: (row: number, names: readonly string[]) => number[],
): readonly string[] {
  if (names.length <= MAX_COLUMNS) return names;
  const effects = names.map((name) => ({ name, size: 0 }));
  for (let position = 0; position < rows.length; position += names.length / MAX_COLUMNS)
    for (const [index, drop] of dropsOf(rows[Math.floor(position)], names).entries())
      effects[index].size += Math.abs(drop);
  return effects
    .sort((a, b) => b.size - a.size)
    .map(({ name }) => name)
    .filter((name, rank) => rank < MAX_COLUMNS || name === TEXT_COLUMN);
}

function toVectors(entries: SparseRow): Vectors {
  return {
    starts: Uint32Array.of(0, entries.length),
    columns: Uint32Array.from(entries, ([column]) => column),
    values: Float32Array.from(entries, ([, value]) => value),
    labels: new Uint16Array(1),
    targets: new Float64Array(0),
  };
}
