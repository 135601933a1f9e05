import { BASIC_FEATURES } from '../../features/feature-settings';
import { kindOf, termName, WORD } from '../../features/term-kinds';
import { allocateVectors, trimVectors, type Vectors } from '../../features/vectors';
import { countCells } from '../../features/vocabulary';
import { createWeighter, PLAIN_COUNTS } from '../../features/weighting';
import { roundToFloat32Digits } from '../../math/statistics';
import type { Word2VecSettings } from '../../models/dense/word2vec';
import type { FittedSource } from '../../models/model-description';
import { checkModelSize } from '../size-limits';
import type { Source } from './source';
import { openTermVectoriser } from './vectoriser';

/** A text is the mean of its words' vectors, which Word2Vec learns from the training rows. */
export const wordVectors: Source = {
  terms: () => ({ wordGrams: [1, 1], charGrams: null, isSequence: true }),
  // A word that is in fewer rows is seen too seldom to have a useful vector.
  weighting: { minDf: 3, maxTerms: null },
  dimensions: (settings: Word2VecSettings) => settings.dimensions,
  training: {
    keyOf: ({ source, terms, weighting: { minDf, maxTerms } }) => JSON.stringify([source, terms, minDf, maxTerms]),
    createFit({ source, terms, weighting }, index, { createFit }) {
      const counts = { ...BASIC_FEATURES, terms, weighting: { ...weighting, ...PLAIN_COUNTS, topShare: 1 } };
      const settings = source.settings as Word2VecSettings;
      const fit = createFit(`word2vec.${index}`, 'word2vec', counts, settings);
      checkModelSize('word2vec', fit.problem.columns, 2 * settings.dimensions);
      return fit;
    },
  },
  open: openTermVectoriser,
  weighter(weighting, source, arena) {
    const scaleCells = createWeighter({ ...weighting, ...PLAIN_COUNTS }, source, arena);
    const cellCount = countCells(source.vocabulary);
    return (counts, isTraining) => meanPool(scaleCells(counts, isTraining), source, cellCount, weighting.norm === 'l2');
  },
  exports: (source) => ({ 'word-vectors.txt': textFormat(source) }),
};

/**
 * Replaces each row's words with the mean of their vectors, scaled to unit length if `isNormalised`. Cells keep their
 * columns, and the pooled vector takes the columns after them.
 */
function meanPool(
  { starts, columns, values, labels, targets }: Vectors,
  { arrays: { embedding }, dimensions = 0 }: FittedSource,
  cellCount: number,
  isNormalised: boolean,
): Vectors {
  const entries = columns.reduce((count, column) => count + Number(column < cellCount), labels.length * dimensions);
  const dense = { ...allocateVectors(labels.length, entries, false), labels, targets };
  const sum = new Float64Array(dimensions);
  for (let row = 0, filled = 0; row < labels.length; row++) {
    let wordCount = 0;
    sum.fill(0);
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      if (columns[entry] < cellCount) {
        dense.columns[filled] = columns[entry];
        dense.values[filled++] = values[entry];
        continue;
      }
      for (let dimension = 0, base = columns[entry] * dimensions; dimension < dimensions; dimension++)
        sum[dimension] += embedding[base + dimension];
      wordCount++;
    }
    const divisor = isNormalised ? Math.sqrt(sum.reduce((squares, value) => squares + value * value, 0)) : wordCount;
    for (let dimension = 0; dimension < dimensions && divisor > 0; dimension++) {
      dense.columns[filled] = cellCount + dimension;
      dense.values[filled++] = sum[dimension] / divisor;
    }
    dense.starts[row + 1] = filled;
  }
  return trimVectors(dense);
}

/** The lines of word2vec's text format. */
function textFormat({ vocabulary, arrays: { embedding }, dimensions = 0 }: FittedSource): string[] {
  const lines = [...vocabulary.frequencies.keys()]
    .filter((id) => kindOf(vocabulary, id) === WORD)
    .map((id) => {
      const vector = Array.from(embedding.subarray(id * dimensions, (id + 1) * dimensions), roundToFloat32Digits);
      return `${termName(vocabulary, id)} ${vector.join(' ')}\n`;
    });
  return [`${lines.length} ${dimensions}\n`, ...lines];
}
