import type { Vectors } from '../../features/vectors';
import type { Arena } from '../../wasm/arena';
import type { Address } from '../../wasm/kernel-module';
import { createModule } from './generated/kernels';

export type { Kernels as LinearKernels } from './generated/kernels';

export const LINEAR_KERNELS = createModule();

/** `width` is the number of columns and 1 for the bias. */
export function describeProblem(arena: Arena, rows: Vectors, width: number): Address<'Problem'> {
  const { starts, columns, values, labels } = rows;
  return arena.kernels(LINEAR_KERNELS).createProblem(starts, columns, values, labels, labels.length, width);
}
