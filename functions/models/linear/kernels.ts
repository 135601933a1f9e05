import type { Vectors } from '../../features/vectors';
import type { Arena } from '../../wasm/arena';
import { type Kernel, KernelModule } from '../../wasm/kernel-module';
import code from './assembly/index.wasm.json';

type KernelName =
  | 'computeInversePenalties'
  | 'countClasses'
  | 'countTotals'
  | 'createBatch'
  | 'createProblem'
  | 'createSolver'
  | 'planPass'
  | 'finishPass'
  | 'finishSolving'
  | 'setObjective'
  | 'copyRows'
  | 'createLinearModel'
  | 'scoreRows'
  | 'transposeWeights'
  | 'sumByClass'
  | 'sumCalibration'
  | 'centreColumns'
  | 'roundWeights'
  | 'typicalWeight';

export type LinearKernels = Record<KernelName, Kernel>;

export const LINEAR_KERNELS = new KernelModule<LinearKernels>(code);

/** The address of a `Problem`, which assembly/problem.ts defines. `width` is the number of columns and 1 for the bias. */
export function describeProblem(arena: Arena, { starts, columns, values, labels }: Vectors, width: number): number {
  return arena
    .kernels(LINEAR_KERNELS)
    .createProblem(...arena.addressesOf(starts, columns, values, labels), labels.length, width);
}
