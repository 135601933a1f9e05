/** Arrays start at multiples of a cache line, so that two threads' arrays never share one. */
export const ALIGNMENT: usize = 64;
/** At least this many bytes after each array belong to no other, so that a last vector may run past its end. */
export const PADDING: usize = 128;
