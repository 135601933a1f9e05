// The bounds checks of the checked build. The release build, for which CHECKED is 0, has none of this.
//
// As in AddressSanitizer, shadow memory describes the arena, and each array's padding is a red zone. Here the shadow of
// a cache line is the end of the array that owns it, or 0 if it is free. That also tells arrays apart, so an index that
// jumps over the padding into a neighbour is caught. An array is a whole allocation: a view has its parent's bounds.
import { ALIGNMENT, PADDING } from './layout';

/** The arrays have the lower half of the addresses, and the shadow comes next. */
const SHADOW: usize = 0x80000000;
const PAGES = 0x8000 + 0x8000 / ((ALIGNMENT as i32) / 4);
/** Marks an address through which an access may reach the padding. */
export const PADDED: usize = SHADOW;

/** Gives the lines from `start` up to `limit` to the array that ends at `end`, or frees them if that is 0. */
export function setOwner(start: usize, limit: usize, end: usize): void {
  if (limit > SHADOW || (memory.size() < PAGES && memory.grow(PAGES - memory.size()) < 0)) unreachable();
  for (let line = start; line < limit; line += ALIGNMENT) store<usize>(shadowOf(line), end);
}

/** That an address is in the array which it was computed from, or in its padding. */
export function checkIndex(base: usize, address: usize): void {
  if (address > endOf(base) + PADDING || endOf(address) !== endOf(base)) outOfBounds();
}

/** The build calls this before every instruction that reads or writes memory. It returns the address to use. */
export function checkAccess(marked: usize, offset: usize, bytes: usize): usize {
  const address = marked & ~PADDED;
  const start = address + offset;
  const limit = (start as u64) + (bytes as u64);
  const isConstant = start >= (STATIC_START as usize) && limit <= (HEAP_START as u64);
  if (bytes > 0 && !isConstant && limit > ((endOf(address) + (marked & PADDED ? PADDING : 0)) as u64)) outOfBounds();
  return address;
}

function endOf(address: usize): usize {
  return address < SHADOW ? load<usize>(shadowOf(address)) : 0;
}

function shadowOf(address: usize): usize {
  return SHADOW + 4 * (address / ALIGNMENT);
}

/** A trap has no message, so this name in its stack says what happened. */
function outOfBounds(): void {
  unreachable();
}
