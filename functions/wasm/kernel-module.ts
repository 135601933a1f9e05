/** The first bytes of an arena hold the allocator's state, and then a slot of this size for each module's constants. */
export const STATIC_SLOT_BYTES = 2 ** 14;
export const HEAP_START = 2 ** 18;
export const MAX_PAGES = 2 ** 16;

/** Every argument is a number, a flag or an address. The function's source names them. */
export type Kernel = (...args: (number | boolean)[]) => number;

/** The functions that the build compiled from a folder of AssemblyScript. `Kernels` gives their signatures. */
export class KernelModule<Kernels> {
  private module?: WebAssembly.Module;

  constructor(
    private readonly base64: string,
    private readonly imports: WebAssembly.Imports = {},
  ) {}

  /** V8 compiles equal bytes once for the whole process, so worker threads share the machine code. */
  get compiled(): WebAssembly.Module {
    this.module ??= new WebAssembly.Module(Buffer.from(this.base64, 'base64'));
    return this.module;
  }

  instantiate(memory: WebAssembly.Memory): Kernels {
    return new WebAssembly.Instance(this.compiled, { ...this.imports, env: { memory } }).exports as Kernels;
  }
}
