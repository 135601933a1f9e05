import { type Kernel, KernelModule } from '../../../engine/wasm/kernel-module';
import code from './assembly/index.wasm.json';

export const BLOCK_KERNELS = new KernelModule<Record<'blocksOfSlots' | 'splitColumn', Kernel>>(code);
