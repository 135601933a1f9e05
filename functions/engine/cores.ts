import { availableParallelism } from 'node:os';
import { functionMemoryMb } from './function-memory';

/** Lambda gives one whole vCPU for each this many megabytes, however many the operating system shows. */
const MB_PER_VCPU = 1769;

/** The cores that the lanes of one process share. `busy` is shared memory, with the number of threads at work. */
export interface Cores {
  readonly count: number;
  readonly busy: Int32Array;
}

let processCores: Cores | undefined;

export function createCores(count: number): Cores {
  return { count, busy: new Int32Array(new SharedArrayBuffer(4)) };
}

/** Called by each worker thread of a local run, with the same value. */
export function shareCores(cores: Cores): void {
  processCores = cores;
}

export function currentCores(): Cores {
  const memoryMb = functionMemoryMb() ?? Infinity;
  processCores ??= createCores(Math.max(1, Math.min(availableParallelism(), Math.round(memoryMb / MB_PER_VCPU))));
  return processCores;
}

/** Counts this thread as busy until `work` ends. */
export async function occupyCore<T>(work: () => Promise<T>): Promise<T> {
  const { busy } = currentCores();
  Atomics.add(busy, 0, 1);
  try {
    return await work();
  } finally {
    Atomics.sub(busy, 0, 1);
  }
}
