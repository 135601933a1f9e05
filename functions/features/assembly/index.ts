export { createBulkLayout, takeRecords } from './bulk-rows';
export { createWording, fingerprintRows } from './fingerprint';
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
export {
  countDocuments,
  createTable,
  describeTerms,
  gather,
  gatherTexts,
  hashNewTerms,
  hashTerms,
  listFrequent,
  listKinds,
  lookUpAll,
  sortByFrequency,
  sortByHash,
} from './vocabulary';
export { computeIdf, createWeighter, weighRows } from './weighting';
