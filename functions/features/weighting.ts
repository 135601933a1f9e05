import { Arena } from '../wasm/arena';
import { computeArray } from '../wasm/arena-pool';
import type { Address } from '../wasm/kernel-module';
import type { Weighting } from './feature-settings';
import { Tf } from './generated/constants';
import { FEATURE_KERNELS } from './kernels';
import { type ColumnMoments, emptyMoments } from './moments';
import { CHAR_NGRAM, kindOf, NUMBER, termName } from './term-kinds';
import { inArena, remapColumns, type Vectors } from './vectors';
import { countCells, kindsOf, type Vocabulary } from './vocabulary';

// TF-IDF weighting of text, and imputation and scaling of numbers.
//
// The variants follow Manning, Raghavan and Schütze (2008), "Introduction to Information Retrieval", under "Variant
// tf-idf functions":
// https://nlp.stanford.edu/IR-book/html/htmledition/document-and-query-weighting-schemes-1.html
// In its SMART notation, the TF settings `count`, `binary`, `sublinear` and `augmented` are n, b, l and a (with a
// smoothing term of 0.5), `plain` IDF is t, and the `l2` norm is c. `length` divides by the total count. `smooth` IDF
// is scikit-learn's default:
// https://scikit-learn.org/1.1/modules/generated/sklearn.feature_extraction.text.TfidfTransformer.html
//
// Logarithms are natural. `plain` IDF lacks the + 1 that scikit-learn adds even with `smooth_idf=False`. A row's words
// and its character n-grams are weighted and normalised separately.

export const PLAIN_COUNTS = { tf: 'count', idf: 'none', norm: 'none' } as const;

/** The feature statistics that are fitted on the training rows. */
export interface FeatureSpace {
  /** Only the terms that the model uses. */
  readonly vocabulary: Vocabulary;
  /** The number of rows that the document frequencies were counted over. */
  readonly documents: number;
  readonly moments: ColumnMoments;
}

/** A number is scaled to (value − shift) × factor. A missing one is first imputed with `mean`. */
export interface Scale {
  readonly mean: number;
  readonly shift: number;
  readonly factor: number;
}

/**
 * Turns rows of counts into feature values. It may overwrite them, so use only what it returns. Their columns must be
 * in the vocabulary.
 */
export type Weighter = (counts: Vectors, isTraining?: boolean) => Vectors;

/** It keeps its tables in `arena`, to which it copies any rows that are elsewhere. */
export function createWeighter(weighting: Weighting, space: FeatureSpace, arena = new Arena()): Weighter {
  const kinds = kindsOf(space.vocabulary);
  const weighter = createKernelWeighter(arena, weighting, space, kinds);
  const { weighRows } = arena.kernels(FEATURE_KERNELS);
  return (counts, isTraining = false) => {
    const isPruned = isTraining && weighting.topShare < 1;
    const kept = isPruned ? keepTopShare(counts, weighting.topShare, kinds, computeIdf('plain', space)) : counts;
    if (weighter === undefined) return kept;
    const rows = inArena(kept, arena);
    weighRows(weighter, rows.starts, rows.columns, rows.values, rows.labels.length);
    return rows;
  };
}

/** What `weighRows` takes, or undefined if the counts stay as they are. */
function createKernelWeighter(
  arena: Arena,
  weighting: Weighting,
  space: FeatureSpace,
  kinds: Uint8Array,
): Address<'Weighter'> | undefined {
  const keepsCounts = weighting.tf === 'count' && weighting.idf === 'none' && weighting.norm === 'none';
  const scales = new Float64Array(3 * countCells(space.vocabulary));
  if (keepsCounts && scales.length === 0) return undefined;
  for (const [column, { mean, shift, factor }] of numberScales(weighting, space))
    scales.set([mean, shift, factor], 3 * column);
  const isAllWords = scales.length === 0 && !Buffer.from(kinds.buffer).includes(CHAR_NGRAM);
  const tf = keepsCounts ? Tf.raw : Tf[weighting.tf];
  const idf = weighting.idf === 'none' ? undefined : computeIdf(weighting.idf, space);
  return arena.kernels(FEATURE_KERNELS).createWeighter(tf, weighting.norm === 'l2', isAllWords, idf, kinds, scales);
}

/** The scale of each numeric feature, keyed by its column in the vocabulary. */
export function numberScales({ scaling }: Weighting, { vocabulary, moments }: FeatureSpace): Map<number, Scale> {
  const scales = new Map<number, Scale>();
  const byName = new Map(moments);
  for (let id = 0; id < vocabulary.frequencies.length && kindOf(vocabulary, id) > CHAR_NGRAM; id++) {
    if (kindOf(vocabulary, id) !== NUMBER) continue;
    const { count, mean, squares, min, max } = byName.get(termName(vocabulary, id)) ?? emptyMoments();
    const [shift, spread] = { none: [0, 1], standard: [mean, Math.sqrt(squares / count)], minmax: [min, max - min] }[
      scaling
    ];
    scales.set(id, { mean, shift, factor: 1 / (spread || 1) });
  }
  return scales;
}

function computeIdf(kind: 'plain' | 'smooth', { vocabulary: { frequencies }, documents }: FeatureSpace): Float32Array {
  return computeArray(Float32Array, frequencies.length, frequencies, (arena, idf) =>
    arena.kernels(FEATURE_KERNELS).computeIdf(frequencies, idf.length, documents, kind === 'smooth', idf),
  );
}

/** Keeps the top `share` of each row's text terms, ranked by count × IDF. Ties go to the rarer term. */
function keepTopShare(rows: Vectors, share: number, kinds: Uint8Array, idf: Float32Array): Vectors {
  const { starts, columns, values, labels } = rows;
  for (let row = 0; row < labels.length; row++) {
    const terms: number[] = [];
    for (let entry = starts[row]; entry < starts[row + 1]; entry++)
      if (kinds[columns[entry]] <= CHAR_NGRAM) terms.push(entry);
    terms.sort((a, b) => values[b] * idf[columns[b]] - values[a] * idf[columns[a]] || columns[b] - columns[a]);
    for (const entry of terms.slice(Math.ceil(share * terms.length))) columns[entry] = kinds.length;
  }
  return remapColumns(rows, undefined, kinds.length);
}
