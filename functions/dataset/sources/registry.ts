import { createWeighter } from '../../features/weighting';
import { sentenceEmbeddings } from './sentence-embeddings';
import type { Source } from './source';
import { openTermVectoriser } from './vectoriser';
import { wordVectors } from './word-vectors';

/** A job chooses one of these by giving its settings in the field of `features` that has its name. */
export const OPTIONAL_SOURCES: Readonly<Record<string, Source>> = {
  word2vec: wordVectors,
  encoder: sentenceEmbeddings,
};

/** By the names that model files have. `terms` is a table's cells and the n-grams of its text, which may be hashed. */
export const SOURCES: Readonly<Record<string, Source>> = {
  terms: { open: openTermVectoriser, weighter: createWeighter },
  ...OPTIONAL_SOURCES,
};
