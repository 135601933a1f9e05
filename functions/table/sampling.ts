import type { Row } from '../formats/rows';
import { fmix32, hashBytes } from '../math/hash';
import type { ColumnRoles } from './column-choice';

// Deterministic hash-based sampling: a row is kept if its hash, scaled to [0, 1), is below the sampling rate. The
// sample is therefore the same at any chunk size, and contains every smaller sample. ClickHouse's SAMPLE clause works
// in this way on a declared sampling key (https://clickhouse.com/docs/reference/statements/select/sample). Here the key
// is the row's offset in its file and a prefix of each feature field, so even identical rows are drawn independently.

const PREFIX_BYTES = 48;

/** The row's hash in [0, 1). Only a prefix of each field is hashed, which keeps skipping a long text cheap. */
export function samplingHash({ bytes, starts, ends }: Row, { text, cells }: ColumnRoles, offset: number): number {
  let hash = fmix32(offset) ^ Math.floor(offset / 2 ** 32);
  for (const fields of [text, cells]) {
    for (const field of fields) {
      const end = Math.min(ends[field], starts[field] + PREFIX_BYTES);
      hash = fmix32(hash + ends[field] - starts[field]) ^ hashBytes(bytes, starts[field], end);
    }
  }
  return (fmix32(hash) >>> 0) / 2 ** 32;
}
