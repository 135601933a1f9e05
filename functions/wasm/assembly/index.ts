export { allocateBytes, mark, peak, release, reserveBytes } from './allocator';
export { sortNumbers } from './radix-sort';
export { fromMultiples, MAX_VARINT_BYTES, readVarints, toMultiples, writeVarints } from './varints';
