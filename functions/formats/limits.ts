export const MB = 2 ** 20;

// These limits are far above real use. A run that exceeds one fails before its memory can grow with the input.

export const MAX_RECORD_BYTES = 64 * MB;
/** The fields of a record that a model reads. Their character n-grams can take 500 times as much memory. */
export const MAX_FEATURE_BYTES = 1 * MB;
export const MAX_COLUMNS = 20_000;
export const MAX_CLASSES = 2_000;
export const MAX_JSON_DEPTH = 64;
/** Nested layers that have to be unpacked. A gzipped JSON array in a zip has three. */
export const MAX_ARCHIVE_DEPTH = 5;
/** Unpacked size over packed size, across all layers, to stop decompression bombs. Text seldom exceeds 20. */
export const MAX_COMPRESSION_RATIO = 500;
export const MAX_ARCHIVE_ENTRIES = 2_000_000;
/** For data that must be decoded whole: the selected columns of a Parquet row group, or a workbook's shared strings. */
export const MAX_BLOCK_BYTES = 512 * MB;

/** How much of the end of a Parquet file is fetched first. A longer footer takes a second read. */
export const FOOTER_BYTES = 16 * 1024;

/** How many records detection samples. */
export const SAMPLED_RECORDS = 400;
