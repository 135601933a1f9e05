export { renumberColumns } from '../../../features/assembly/remap-columns';
export { MAX_ENTRY_UNITS, MAX_HEADER_UNITS, packRows, SHORT_COLUMNS, unpackRows } from './packed-rows';
export { packTerms, RANGE_GAP, TERM_RANGES, unpackTerms } from './packed-terms';
