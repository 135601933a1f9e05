import { Span } from '../../wasm/assembly/span';

/** Replaces each column by its entry in `mapping`. Returns the highest, taken as unsigned. */
export function renumberColumns(columns: Span<i32>, count: i32, mapping: Span<i32>): u32 {
  let highestFour = i32x4.splat(0);
  let entry = 0;
  for (; entry + 4 <= count; entry += 4) {
    const four = mapping.gather(v128.load(columns.addressOf(entry)));
    v128.store(columns.addressOf(entry), four);
    highestFour = i32x4.max_u(highestFour, four);
  }
  let highest = max(
    max(i32x4.extract_lane(highestFour, 0) as u32, i32x4.extract_lane(highestFour, 1) as u32),
    max(i32x4.extract_lane(highestFour, 2) as u32, i32x4.extract_lane(highestFour, 3) as u32),
  );
  for (; entry < count; entry++) {
    columns[entry] = mapping[columns[entry]];
    highest = max(highest, columns[entry] as u32);
  }
  return highest;
}

/**
 * Replaces each column by its entry in `mapping`, in place, and drops those whose entry is negative or not below
 * `limit`. Without a mapping, columns keep their numbers.
 */
export function remapColumns(
  starts: Span<i32>,
  columns: Span<i32>,
  values: Span<f32>,
  rows: i32,
  mapping: Span<i32> | null,
  limit: u32,
): void {
  if (mapping && renumberColumns(columns.from(starts[0]), starts[rows] - starts[0], mapping) < limit) return;
  const limits = i32x4.splat(limit);
  for (let row = 0, entry = starts[0], filled = entry; row < rows; row++) {
    for (const end = starts[row + 1]; entry < end; ) {
      const four = v128.load(columns.padded(entry));
      if (entry + 4 <= end && i32x4.all_true(i32x4.lt_u(four, limits))) {
        v128.store(columns.addressOf(filled), four);
        v128.store(values.addressOf(filled), v128.load(values.addressOf(entry)));
        entry += 4;
        filled += 4;
        continue;
      }
      // A dropped column is overwritten by the next entry, which saves a branch that cannot be predicted.
      for (const last = min(end, entry + 4); entry < last; entry++) {
        const column = columns[entry];
        columns[filled] = column;
        values[filled] = values[entry];
        filled += ((column as u32) < limit) as i32;
      }
    }
    starts[row + 1] = filled;
  }
}
