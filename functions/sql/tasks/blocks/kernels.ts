import { createModule } from './generated/kernels';

export const BLOCK_KERNELS = createModule();
