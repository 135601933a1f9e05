/** The first bytes of an arena hold the allocator's state, and then a slot of this size for each module's constants. */
export const STATIC_SLOT_BYTES = 2 ** 14;
export const HEAP_START = 2 ** 18;
export const MAX_PAGES = 2 ** 16;

declare const TARGET: unique symbol;

/** Where something is in an arena: a typed array, or an object of the kernels' class that has this name. */
export type Address<Target> = number & { readonly [TARGET]: Target };

/** What the generated bindings need of an arena. */
interface Addresses {
  addressOf(array: ArrayBufferView | undefined): number;
}

// biome-ignore lint/suspicious/noExplicitAny: the generated bindings give each result its type.
type Exports = Record<string, (...values: unknown[]) => any>;

/**
 * The functions that the build compiled from a folder of AssemblyScript. It generates `Kernels` and `bind` too.
 * A kernel takes typed arrays. One from outside its arena is copied in, so one that it writes must be there already.
 */
export class KernelModule<Kernels> {
  private module?: WebAssembly.Module;

  constructor(
    private readonly base64: string,
    private readonly imports: WebAssembly.Imports,
    private readonly bind: (exports: Exports, arena: Addresses) => Kernels,
  ) {}

  /** V8 compiles equal bytes once for the whole process, so worker threads share the machine code. */
  get compiled(): WebAssembly.Module {
    this.module ??= new WebAssembly.Module(Buffer.from(this.base64, 'base64'));
    return this.module;
  }

  instantiate(memory: WebAssembly.Memory, arena: Addresses): Kernels {
    const { exports } = new WebAssembly.Instance(this.compiled, { ...this.imports, env: { memory } });
    return this.bind(exports as Exports, arena);
  }
}
