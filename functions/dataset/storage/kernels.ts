import { type Kernel, KernelModule } from '../../engine/wasm/kernel-module';
import code from './assembly/index.wasm.json';

export const STORAGE_KERNELS = new KernelModule<
  Record<
    'packRows' | 'packTerms' | 'renumberColumns' | 'scatter' | 'sortByGroup' | 'unpackRows' | 'unpackTerms',
    Kernel
  >
>(code);
