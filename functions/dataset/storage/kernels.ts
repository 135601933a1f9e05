import { createModule } from './generated/kernels';

export const STORAGE_KERNELS = createModule();
