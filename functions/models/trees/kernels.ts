import type { Arena } from '../../wasm/arena';
import type { Address } from '../../wasm/kernel-module';
import type { ItemKernelName, ParallelFor } from '../../wasm/parallel-for';
import { createModule, type Kernels } from './generated/kernels';

/** The boosting kernels, bound to one arena and one team of threads. */
export interface BoostingKernels extends Kernels {
  readonly arena: Arena;
  forEach<State>(kernel: ItemKernelName<Kernels, NoInfer<State>>, state: Address<State>, count: number): void;
}

const MODULE = createModule();

export function boostingKernels(arena: Arena, parallelFor: ParallelFor): BoostingKernels {
  const target = { arena, module: MODULE };
  return {
    ...arena.kernels(MODULE),
    arena,
    forEach: (kernel, state, count) => parallelFor(target, kernel, state, count),
  };
}
