export { allocateBytes, mark, peak, release, reserveBytes } from './allocator';
export { fromMultiples, MAX_VARINT_BYTES, readVarints, toMultiples, writeVarints } from './varints';
