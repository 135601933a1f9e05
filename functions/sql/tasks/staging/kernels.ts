import { createModule } from './generated/kernels';

export const STAGING_KERNELS = createModule();
