import { copyBytes, ENGINE_KERNELS } from './arena';
import { inBorrowedArena } from './arena-pool';

/** Fewer numbers than this take less time to compare than a radix sort's tables do to fill. */
const MIN_RADIX_SORTED = 1024;

/** Sorts in place, in ascending order, several times as fast as `sort` does a long array. None may be NaN. */
export function sortNumbers(numbers: Float64Array): Float64Array {
  if (numbers.length < MIN_RADIX_SORTED) return numbers.sort();
  inBorrowedArena((arena) => {
    const copy = arena.copy(numbers);
    arena.kernels(ENGINE_KERNELS).sortNumbers(copy, copy.length);
    copyBytes(copy, numbers);
  });
  return numbers;
}
