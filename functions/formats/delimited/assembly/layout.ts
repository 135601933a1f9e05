// The index that ../record-index.ts describes.

export const RECORD_HEADER_ITEMS = 3;
/** The kinds of field. An ESCAPED field is quoted and a PLAIN_ESCAPED one is not. Both have escapes still to resolve. */
export const PLAIN = 0;
export const QUOTED = 1;
export const ESCAPED = 2;
export const PLAIN_ESCAPED = 3;
