import { setFlagsFromString } from 'node:v8';

/**
 * V8 first runs WebAssembly unoptimised, and never replaces a function while it runs. A kernel is often one long call, so
 * this skips that tier. It affects the whole process, so only Shoal's own call it: the command and the Lambdas. Call it
 * after loading, since cached code is valid only under the flags that it was made with.
 */
export function compileKernelsOptimised(): void {
  setFlagsFromString('--no-liftoff');
  setFlagsFromString('--no-wasm-lazy-compilation');
}
