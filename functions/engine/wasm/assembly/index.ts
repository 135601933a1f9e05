export { allocateBytes, mark, peak, release, reserveBytes } from './allocator';
export { fromMultiples, readVarints, toMultiples, writeVarints } from './varints';
