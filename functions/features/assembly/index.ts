export { takeRecords } from './bulk-rows';
export { createWording, fingerprintRows } from './fingerprint';
export { FOLD, SPLIT_WORDS, STEM } from './host';
export { remapColumns } from './remap-columns';
export {
  clearRows,
  countRows,
  createCounter,
  describeRows,
  mapToVocabulary,
  tableOf,
  useCharNgrams,
  useStems,
  useWordNgrams,
  useWords,
} from './term-counter';
export { CATEGORY, CHAR_NGRAM, LIBSVM_INDEX, NUMBER, WORD } from './term-kinds';
export {
  countDocuments,
  createTable,
  describeTerms,
  listFrequent,
  listKinds,
  lookUpAll,
  selectTerms,
  sortByFrequency,
  sortByHash,
} from './vocabulary';
export { computeIdf, createWeighter, Tf, weighRows } from './weighting';
