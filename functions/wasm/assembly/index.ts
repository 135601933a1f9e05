export { allocateBytes, mark, peak, release, reserveBytes } from './allocator';
export { sortNumbers } from './radix-sort';
export { fromMultiples, readVarints, toMultiples, writeVarints } from './varints';
