/**
 * Model-agnostic feature importance, for each class. A table's columns get their permutation importance. Text has too
 * many terms to permute, so it uses a heuristic of Shoal's own: each frequent term is scored alone, and compared with an
 * empty row. Those importances can be added over different sets of rows.
 */

import type { Predictor, SourceRows } from '../../dataset/scoring/predictor';
import { SOURCES } from '../../dataset/sources/registry';
import { CHAR_NGRAM, kindOf, termName } from '../../features/term-kinds';
import { allocateVectors, sampleRows, type Vectors } from '../../features/vectors';
import type { Vocabulary } from '../../features/vocabulary';
import type { Weighter } from '../../features/weighting';
import type { LabelSets } from '../../models/model';
import type { ModelFile } from '../../models/model-description';
import { Arena } from '../../wasm/arena';
import { type FeatureImportance, permutationImportances } from './permutation-importance';

type TermStatistics = { readonly term: number; rows: number; sum: number; weightedSum: number };

export const MAX_EXPLAINED_CLASSES = 24;
const TEXT_SAMPLE_ROWS = 1500;
const CANDIDATE_TERMS_PER_CLASS = 150;
const TOP_TERMS_PER_CLASS = 30;
/** Lines of index:value pairs that have this share of all the indices are a table, and sparser ones are like a text. */
const MIN_TABLE_DENSITY = 0.1;

/** Returns nothing for a text that becomes dense columns, which have no names. */
export function featureImportances(
  predictor: Predictor,
  sourceRows: SourceRows,
  isSlowToScore: boolean,
  labelSets?: LabelSets,
): FeatureImportance[] {
  const { inputs, shape } = predictor.description;
  const [rows] = sourceRows;
  const [{ vocabulary, dimensions }] = predictor.file.sources;
  const classes = Math.min(shape.classes, MAX_EXPLAINED_CLASSES);
  const isDense = rows.columns.length >= MIN_TABLE_DENSITY * rows.labels.length * vocabulary.frequencies.length;
  if (inputs.cells.some(({ type }) => type !== 'pairs' || isDense))
    return permutationImportances(predictor, sourceRows, classes, isSlowToScore, labelSets);
  if (dimensions) return [];
  // A row with several labels speaks for one of them, in turn, and a row with none for no class.
  const oneLabel = (set: number, row: number): number =>
    labelSets?.[set][row % labelSets[set].length] ?? MAX_EXPLAINED_CLASSES;
  const labelled = labelSets ? { ...rows, labels: rows.labels.map(oneLabel) } : rows;
  const sampleScale = isSlowToScore ? 0.1 : 1;
  const sample = sampleRows(labelled, (sampleScale * TEXT_SAMPLE_ROWS) / rows.labels.length);
  const weigh = soleWeighter(predictor.file);
  return countTerms(sample, weigh(sample), vocabulary, classes).flatMap((termStats, label) => {
    const frequent = [...termStats.values()].sort((a, b) => b.rows - a.rows);
    return termImportances(predictor, frequent.slice(0, CANDIDATE_TERMS_PER_CLASS * sampleScale), label, weigh);
  });
}

/** Gives a copy of the features of a model's only member. Several members differ in those, so counts stand for them. */
function soleWeighter({ sources: [source], members }: ModelFile): Weighter {
  return members.length > 1
    ? (counts) => counts
    : SOURCES[source.kind].weighter(members[0].weighting, source, new Arena());
}

/**
 * How much a row that holds only one term of the first source, at its mean count, raises a class's margin. A term weighs
 * less among others, so that is scaled to its mean feature value, and by the square root of the number of its rows.
 */
function termImportances(
  predictor: Predictor,
  candidates: readonly TermStatistics[],
  label: number,
  weigh: Weighter,
): FeatureImportance[] {
  const { sources } = predictor.file;
  // The first row is empty.
  const probes = sources.map(() => allocateVectors(1 + candidates.length, candidates.length, false));
  for (const [index, { term, rows, sum }] of candidates.entries()) {
    probes[0].columns[index] = term;
    probes[0].values[index] = sum / rows;
    probes[0].starts[index + 2] = index + 1;
  }
  const valuesAlone = weigh(probes[0]).values;
  const margins: number[] = [];
  predictor.score(probes, (scores) =>
    margins.push(scores.length === 1 ? scores[0] : scores[label] - scores.reduce((a, b) => a + b) / scores.length),
  );
  const importances = candidates.map(
    ({ term, rows, weightedSum }, index): FeatureImportance => [
      label,
      termName(sources[0].vocabulary, term),
      (margins[index + 1] - margins[0]) * (weightedSum / rows / valuesAlone[index] || 0) * Math.sqrt(rows),
    ],
  );
  return importances.sort((a, b) => b[2] - a[2]).slice(0, TOP_TERMS_PER_CLASS);
}

/** For each class, the rows that have each word and the sums of its counts and of its feature values. */
function countTerms(
  { starts, columns, values, labels }: Vectors,
  weighted: Vectors,
  vocabulary: Vocabulary,
  classes: number,
): Map<number, TermStatistics>[] {
  const byClass = Array.from({ length: classes }, () => new Map<number, TermStatistics>());
  for (let row = 0; row < labels.length; row++) {
    const termStats = byClass[labels[row]];
    // A row's character n-grams come last, and are skipped.
    for (let i = starts[row]; termStats && i < starts[row + 1] && kindOf(vocabulary, columns[i]) !== CHAR_NGRAM; i++) {
      const stats = termStats.get(columns[i]) ?? { term: columns[i], rows: 0, sum: 0, weightedSum: 0 };
      if (stats.rows++ === 0) termStats.set(columns[i], stats);
      stats.sum += values[i];
      stats.weightedSum += weighted.values[i];
    }
  }
  return byClass;
}
