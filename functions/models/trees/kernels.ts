import type { Arena } from '../../wasm/arena';
import { KernelModule } from '../../wasm/kernel-module';
import type { ParallelFor } from '../../wasm/parallel-for';
import code from './assembly/index.wasm.json';

/** Arrays and objects are passed by address. The AssemblyScript names the arguments of each `create` function. */
interface Kernels {
  createMatrix(...fields: number[]): number;
  createBinner(...fields: number[]): number;
  createLoss(...fields: number[]): number;
  createGrower(...fields: number[]): number;
  rowBlockCount(matrix: number): number;
  bundleFeatures(matrix: number, isWorthwhile: boolean): void;
  indexSparseColumns(matrix: number): number;
  startTree(grower: number, output: number, seed: number): void;
  chooseScales(grower: number): void;
  startRoot(grower: number): void;
  splitBestLeaf(grower: number): number;
  needsSearch(grower: number): number;
  finishTree(grower: number, learningRate: number): number;
  logarithm(value: number): number;
}

type ItemKernelName =
  | 'binRowBlock'
  | 'transposeRowBlock'
  | 'prepareStripe'
  | 'sumStripe'
  | 'splitStripe'
  | 'searchBlock'
  | 'updateStripeScores';

/** The boosting kernels, bound to one arena and one team of threads. */
export interface BoostingKernels extends Kernels {
  readonly arena: Arena;
  forEach(kernel: ItemKernelName, state: number, count: number): void;
}

const MODULE = new KernelModule<Kernels>(code);

export function boostingKernels(arena: Arena, parallelFor: ParallelFor): BoostingKernels {
  const target = { arena, module: MODULE };
  return {
    ...arena.kernels(MODULE),
    arena,
    forEach: (kernel, state, count) => parallelFor(target, kernel, state, count),
  };
}
