export { renumberColumns } from '../../../features/assembly/remap-columns';
export { describeRows, packRows, SHORT_COLUMNS, unpackRows } from './packed-rows';
export { packTerms, RANGE_GAP, TERM_RANGES, unpackTerms } from './packed-terms';
