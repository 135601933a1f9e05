export { packRows, renumberColumns, sortByGroup, unpackRows } from './packed-rows';
export { packTerms, scatter, unpackTerms } from './packed-terms';
