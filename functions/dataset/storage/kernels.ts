import { type ArrayType, detach, type NumericArray } from '../../wasm/arena';
import { inBorrowedArena } from '../../wasm/arena-pool';
import { type Kernel, KernelModule } from '../../wasm/kernel-module';
import code from './assembly/index.wasm.json';

type RowSideKernel = 'countSides' | 'listBuckets' | 'listGroups' | 'listSides';
type PackingKernel =
  'packRows' | 'packTerms' | 'renumberColumns' | 'scatter' | 'sortByGroup' | 'unpackRows' | 'unpackTerms';

export const STORAGE_KERNELS = new KernelModule<Record<RowSideKernel | PackingKernel, Kernel>>(code);

/** The array that a kernel writes at its last argument. The others are numbers, or arrays that it only reads. */
export function computeArray<T extends NumericArray>(
  type: ArrayType<T>,
  length: number,
  kernel: RowSideKernel,
  ...inputs: (NumericArray | number)[]
): T {
  return inBorrowedArena((arena) => {
    const output = arena.allocate(type, length);
    const values = inputs.map((input) => (typeof input === 'number' ? input : arena.addressOf(input)));
    arena.kernels(STORAGE_KERNELS)[kernel](...values, output.byteOffset);
    return detach(output);
  });
}
