import type { Arena } from './arena';
import type { Address, KernelModule } from './kernel-module';

/** A kernel that does one item of a loop. It may not allocate, or write what another item reads or writes. */
export type ItemKernel = (state: number, item: number) => void;

/** The names of a module's kernels that could be such an item, for a state of the named class. */
export type ItemKernelName<Kernels, State> = {
  [Name in keyof Kernels]: Kernels[Name] extends (state: Address<State>, item: number) => void ? Name : never;
}[keyof Kernels] &
  string;

/** An arena, and the module whose kernels are to run on it. */
export interface LoopTarget {
  readonly arena: Arena;
  readonly module: KernelModule<unknown>;
}

/**
 * Calls the named `ItemKernel` for each item below `count`, in any order and on any number of threads. So that results
 * do not depend on the threads, the caller divides its work by the data alone, and combines the items in order.
 */
export type ParallelFor = (target: LoopTarget, kernel: string, state: number, count: number) => void;

export const serialFor: ParallelFor = ({ arena, module }, kernel, state, count) => {
  const run = (arena.kernels(module) as Record<string, ItemKernel>)[kernel];
  for (let item = 0; item < count; item++) run(state, item);
};
