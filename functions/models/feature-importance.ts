/**
 * Model-agnostic feature importance, for each class. A table's columns get their permutation importance. Text has too
 * many terms to permute, so it uses a heuristic of Shoal's own: each frequent term is scored alone, and compared with an
 * empty row. Those importances can be added over different sets of rows.
 */
import { CHAR_NGRAM, kindOf, termName } from '../features/term-kinds';
import { sampleRows, type Vectors } from '../features/vectors';
import type { Vocabulary } from '../features/vocabulary';
import type { LabelSets } from './model';
import { type FeatureImportance, permutationImportances } from './permutation-importance';
import type { Predictor } from './predictor';
import { isSlowToScore } from './registry';

type SparseRow = readonly (readonly [column: number, value: number])[];

type TermStatistics = { readonly term: number; rows: number; sum: number };

export const MAX_EXPLAINED_CLASSES = 24;
const TEXT_SAMPLE_ROWS = 1500;
const CANDIDATE_TERMS_PER_CLASS = 150;
const TOP_TERMS_PER_CLASS = 30;
/** Lines of index:value pairs that have this share of all the indices are a table, and sparser ones are like a text. */
const MIN_TABLE_DENSITY = 0.1;

/** Returns nothing for a text under Word2Vec, since embedding dimensions have no names. */
export function featureImportances(predictor: Predictor, rows: Vectors, labelSets?: LabelSets): FeatureImportance[] {
  const { model, inputs, features, shape } = predictor.description;
  const isDense = rows.columns.length >= MIN_TABLE_DENSITY * rows.labels.length * shape.columns;
  if (inputs.cells.some(({ type }) => type !== 'pairs' || isDense))
    return permutationImportances(predictor, rows, Math.min(shape.classes, MAX_EXPLAINED_CLASSES), labelSets);
  if (features.weighting.word2vec) return [];
  // A row with several labels speaks for one of them, in turn, and a row with none for no class.
  const oneLabel = (set: number, row: number): number =>
    labelSets?.[set][row % labelSets[set].length] ?? MAX_EXPLAINED_CLASSES;
  const labelled = labelSets ? { ...rows, labels: rows.labels.map(oneLabel) } : rows;
  const sampleScale = isSlowToScore(model) ? 0.1 : 1;
  const sample = sampleRows(labelled, (sampleScale * TEXT_SAMPLE_ROWS) / rows.labels.length);
  return termImportances(predictor, sample, CANDIDATE_TERMS_PER_CLASS * sampleScale);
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

function toVectors(entries: SparseRow): Vectors {
  return {
    starts: Uint32Array.of(0, entries.length),
    columns: Uint32Array.from(entries, ([column]) => column),
    values: Float32Array.from(entries, ([, value]) => value),
    labels: new Uint16Array(1),
    targets: new Float64Array(0),
  };
}
