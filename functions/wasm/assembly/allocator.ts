// A bump allocator. Its state is in the arena's first bytes, so every module on one memory shares it. Only the thread
// that owns the arena may allocate. The build defines the constants that are not declared here.
import { setOwner } from './checks';
import { ALIGNMENT, PADDING } from './layout';
import { Span } from './span';

/** The address of the first free byte. */
const TOP: usize = 8;
/** The highest that the top has been. */
const HIGH_WATER: usize = 16;
const PAGE_BITS: u64 = 16;

/** The contents are undefined. It traps if the arena is full. */
export function reserveBytes(bytes: usize): usize {
  const start = load<u64>(TOP);
  const end = (start + (bytes as u64) + PADDING + ALIGNMENT - 1) & ~((ALIGNMENT as u64) - 1);
  const pages = ((end >> PAGE_BITS) as i32) + 1;
  const size = memory.size();
  // Growing is slow, and pages take no memory until they are written, so the size doubles.
  if (pages > size && (pages > MAX_PAGES || memory.grow(min(MAX_PAGES, max(pages, 2 * size)) - size) < 0))
    unreachable();
  if (CHECKED) setOwner(start as usize, end as usize, (start as usize) + bytes);
  store<u64>(TOP, end);
  store<u64>(HIGH_WATER, max(end, load<u64>(HIGH_WATER)));
  return start as usize;
}

/** The contents are zero. New pages are zero already, but one that is read before it is written takes two faults. */
export function allocateBytes(bytes: usize): usize {
  const start = reserveBytes(bytes);
  memory.fill(start, 0, bytes);
  return start;
}

export function allocate<T>(count: i32): Span<T> {
  return changetype<Span<T>>(allocateBytes((count as usize) * sizeof<T>()));
}

export function reserve<T>(count: i32): Span<T> {
  return changetype<Span<T>>(reserveBytes((count as usize) * sizeof<T>()));
}

/** An object whose fields are set later. `new` and object literals allocate in the arena too. */
export function allocateObject<T>(): T {
  return changetype<T>(allocateBytes(offsetof<T>()));
}

export function mark(): usize {
  return load<u64>(TOP) as usize;
}

/** Frees everything that was allocated since `mark` returned this address. */
export function release(address: usize): void {
  if (CHECKED) setOwner(address, mark(), 0);
  store<u64>(TOP, address as u64);
}

export function peak(): usize {
  return load<u64>(HIGH_WATER) as usize;
}
