export { renumberColumns } from '../../../features/assembly/remap-columns';
export { maxUnits, packRows, SHORT_COLUMNS, unpackRows } from './packed-rows';
export { packTerms, RANGE_GAP, scatter, TERM_RANGES, unpackTerms } from './packed-terms';
export { countSides, listBuckets, listGroups, SLICES, sortByGroup } from './row-passes';
