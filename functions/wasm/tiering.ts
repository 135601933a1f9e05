import { setFlagsFromString } from 'node:v8';

/**
 * V8 first runs WebAssembly unoptimised, and never replaces a function while it runs. A kernel is often one long call, so
 * this skips that tier. It affects the whole process, so it is called for running jobs and not by `loadModel`. Call it
 * after loading, since Node's cached code for its own modules is valid only under the flags that it was built with.
 */
export function compileKernelsOptimised(): void {
  setFlagsFromString('--no-liftoff');
  setFlagsFromString('--no-wasm-lazy-compilation');
}

export function restoreKernelTiers(): void {
  setFlagsFromString('--liftoff');
  setFlagsFromString('--wasm-lazy-compilation');
}
