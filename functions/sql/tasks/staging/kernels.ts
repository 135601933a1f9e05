import { type Kernel, KernelModule } from '../../../wasm/kernel-module';
import code from './assembly/index.wasm.json';

export type StagingKernels = Record<
  | 'addCell'
  | 'addValue'
  | 'clearColumn'
  | 'createColumn'
  | 'describeColumn'
  | 'packLevels'
  | 'setSource'
  | 'takeRecords',
  Kernel
>;

export const STAGING_KERNELS = new KernelModule<StagingKernels>(code);
