import { type Kernel, KernelModule } from '../../../wasm/kernel-module';
import code from './assembly/index.wasm.json';

export type BlockKernels = Record<'blocksOfSlots' | 'countRows' | 'scatterValues' | 'splitColumn', Kernel>;

export const BLOCK_KERNELS = new KernelModule<BlockKernels>(code);
