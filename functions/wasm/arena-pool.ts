// A new arena's pages each cost a fault when they are first written, which takes longer than most passes over them. So
// a thread keeps a few arenas from one task to the next.
import { Arena, type ArrayType, type NumericArray } from './arena';

const MAX_IDLE_ARENAS = 2;
/** An arena never shrinks, so a larger one is left to the garbage collector. */
const MAX_IDLE_BYTES = 640 * 2 ** 20;

/** In order of size. */
const idle: Arena[] = [];

/** An empty arena. The caller may keep it for good. */
export function borrowArena(): Arena {
  return idle.pop() ?? new Arena();
}

/** None of its arrays may be used afterwards. */
export function returnArena(arena: Arena): void {
  if (arena.peakSize > MAX_IDLE_BYTES) return;
  arena.reset();
  idle.push(arena);
  idle.sort((a, b) => a.peakSize - b.peakSize).splice(0, Math.max(0, idle.length - MAX_IDLE_ARENAS));
}

export function dropIdleArenas(): void {
  idle.length = 0;
}

/** Lends an arena until `work` succeeds. After a failure, reads that it started may still be writing to it. */
export async function withArena<T>(work: (arena: Arena) => Promise<T>): Promise<T> {
  const arena = borrowArena();
  const result = await work(arena);
  returnArena(arena);
  return result;
}

/** Runs `work` in the arena that holds `array`, or else in a borrowed one. What it allocates is then freed. */
export function inArenaOf<T>(array: NumericArray, work: (arena: Arena) => T): T {
  const home = Arena.of(array);
  return home ? home.scoped(() => work(home)) : inBorrowedArena(work);
}

export function inBorrowedArena<T>(work: (arena: Arena) => T): T {
  const arena = borrowArena();
  const result = work(arena);
  returnArena(arena);
  return result;
}

/** `Arena.record`, in the arena of `input`. */
export function computeArray<T extends NumericArray>(
  type: ArrayType<T>,
  length: number,
  input: NumericArray,
  write: (arena: Arena, output: T) => void,
): T {
  return inArenaOf(input, (arena) => arena.record(type, length, (output) => write(arena, output)));
}
