import type { EncoderSpec } from '../encoders/encoder-spec';

export const REMOVABLE = ['links', 'mentions', 'hashtags', 'entities', 'digits', 'punctuation'] as const;
export const TF_KINDS = ['count', 'binary', 'length', 'augmented', 'sublinear'] as const;
export const IDF_KINDS = ['none', 'plain', 'smooth'] as const;
export const SCALINGS = ['none', 'standard', 'minmax'] as const;

/** The minimum and maximum n-gram length, or `null` for no n-grams of this kind. */
export type NgramRange = readonly [number, number] | null;

/** What counts as a term. Models that agree on this share their vocabulary and vectors. */
export interface TermSettings {
  readonly lowercase: boolean;
  readonly remove: readonly (typeof REMOVABLE)[number][];
  readonly minWordLength: number;
  /** Whether a punctuation mark is a word. */
  readonly punctuation: boolean;
  readonly stopWords: readonly string[];
  /** The stemmer's language, or `null` for no stemming. */
  readonly stem: string | null;
  readonly wordGrams: NgramRange;
  /** Character n-grams, taken within word boundaries (scikit-learn's `char_wb`). */
  readonly charGrams: NgramRange;
  /** The number of buckets for feature hashing, or `null` for none. */
  readonly hashing: number | null;
  /** Whether a row is a sequence of tokens, instead of a bag of counts. */
  readonly isSequence: boolean;
  /** Set if a text has no terms, and is kept for this encoder to embed. */
  readonly encoder?: EncoderSpec;
}

/**
 * How counts become feature values. It is applied as rows are loaded, so models that share vectors can differ in it.
 */
export interface Weighting {
  /** The minimum document frequency of a term. */
  readonly minDf: number;
  /** The maximum vocabulary size (scikit-learn's `max_features`). */
  readonly maxTerms: number | null;
  /** The fraction of each training row's terms to keep, ranked by TF-IDF. */
  readonly topShare: number;
  readonly tf: (typeof TF_KINDS)[number];
  readonly idf: (typeof IDF_KINDS)[number];
  readonly norm: 'l2' | 'none';
  readonly scaling: (typeof SCALINGS)[number];
}

/** A row of the registry in dataset/sources/, and the settings that are its own. */
export interface SourceChoice {
  readonly kind: string;
  readonly settings?: object;
  /** Set if a row's text becomes this many dense columns, which follow those of its cells. */
  readonly dimensions?: number;
}

export interface Features {
  readonly source: SourceChoice;
  readonly terms: TermSettings;
  readonly weighting: Weighting;
}

/** The standard pipeline: lower-cased unigrams, sublinear TF-IDF with L2 normalisation, and standardised numbers. */
export const BASIC_FEATURES: Features = {
  source: { kind: 'terms' },
  terms: {
    lowercase: true,
    remove: [],
    minWordLength: 2,
    punctuation: false,
    stopWords: [],
    stem: null,
    wordGrams: [1, 1],
    charGrams: null,
    hashing: null,
    isSequence: false,
  },
  weighting: {
    minDf: 1,
    maxTerms: null,
    topShare: 1,
    tf: 'sublinear',
    idf: 'smooth',
    norm: 'l2',
    scaling: 'standard',
  },
};
