import { setFlagsFromString } from 'node:v8';
import { allowCollections } from '../engine/garbage';
import { compileKernelsOptimised } from '../wasm/tiering';

/** In bytes of bytecode. V8's own is 920. */
const INLINING_BUDGET = 150;

/**
 * When every core runs a lane, V8's compiler threads take their time from the lanes. So it inlines less, and a hot loop
 * waits for its own compilation. That takes a third off the compiler's work. The flags are those of the whole process, so
 * this is for the command and the Lambdas, and never for a program that calls `run`.
 */
export function tuneCompiler(): void {
  compileKernelsOptimised();
  setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${INLINING_BUDGET} --no-concurrent-osr`);
  allowCollections();
}
