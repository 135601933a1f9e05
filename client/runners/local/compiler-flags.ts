import { setFlagsFromString } from 'node:v8';
import { compileKernelsOptimised, restoreKernelTiers } from '../../../functions/wasm/tiering';

const DEFAULT_INLINING_BUDGET = 920;
const INLINING_BUDGET = 150;

/**
 * When every core runs a lane, V8's compiler threads take their time from the lanes. So it inlines less, and a hot loop
 * waits for its own compilation. That takes a third off the compiler's work. The flags are those of the whole process.
 */
export function tuneCompiler(): void {
  compileKernelsOptimised();
  setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${INLINING_BUDGET} --no-concurrent-osr`);
}

/** For the rest of a program that has run a job. */
export function restoreCompiler(): void {
  restoreKernelTiers();
  setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${DEFAULT_INLINING_BUDGET} --concurrent-osr`);
}
