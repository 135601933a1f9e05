/**
 * Elementary functions that give the same bits on every processor and version of Node. Those of `Math` differ in the
 * last bit, which is enough to change a model.
 */
import { HEAP_START } from '../kernel-module';
import { createModule } from './generated/kernels';

const PAGES = HEAP_START / 2 ** 16;
const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES, shared: true });

export const { exp, log, log2, log10, pow } = createModule().instantiate(memory, { addressOf: () => 0 });

export function ceilPowerOfTwo(value: number): number {
  return 2 ** Math.ceil(log2(Math.max(1, value)));
}
