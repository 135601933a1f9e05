export { renumberColumns } from '../../../features/assembly/remap-columns';
export { packRows, sortByGroup, unpackRows } from './packed-rows';
export { packTerms, scatter, unpackTerms } from './packed-terms';
export { countSides, listBuckets, listGroups, listSides } from './row-sides';
