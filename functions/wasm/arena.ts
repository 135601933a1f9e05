import code from './assembly/index.wasm.json';
import { HEAP_START, type Kernel, KernelModule, MAX_PAGES } from './kernel-module';

export type NumericArray = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export interface ArrayType<T extends NumericArray> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
}

type AllocatorKernel = 'allocateBytes' | 'reserveBytes' | 'mark' | 'peak' | 'release';
type CodingKernel = 'fromMultiples' | 'readVarints' | 'toMultiples' | 'writeVarints';

export const ENGINE_KERNELS = new KernelModule<Record<AllocatorKernel | CodingKernel | 'sortNumbers', Kernel>>(code);
const PAGE_BYTES = 2 ** 16;
const INITIAL_PAGES = 64;
/** Ballast brings the next collection forward, which is not worth it for less than this. */
const MIN_BALLAST_BYTES = 2 ** 22;
/** Where allocator.ts keeps its top, and then its high-water mark. */
const ALLOCATOR_STATE = 8;

const arenaByBuffer = new WeakMap<ArrayBufferLike, Arena>();

/**
 * A WebAssembly memory of up to 4 GB, with a bump allocator. Its arrays are ordinary typed arrays, and a kernel takes
 * one by its `byteOffset`. The memory is shared, so arrays stay valid when it grows and other threads can work on them.
 * It is freed with the last of its arrays.
 */
export class Arena {
  readonly memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: MAX_PAGES, shared: true });
  private readonly instances = new Map<KernelModule<unknown>, unknown>();
  private readonly allocator = this.kernels(ENGINE_KERNELS);
  private residents = new WeakMap<object, number>();
  private buffer = this.memory.buffer;
  /** The garbage collector does not count shared memory, so it is shown as many bytes that are never touched. */
  private readonly ballast: ArrayBuffer[] = [];
  private ballastBytes = 0;

  constructor() {
    new BigUint64Array(this.buffer, ALLOCATOR_STATE, 2).fill(BigInt(HEAP_START));
    arenaByBuffer.set(this.buffer, this);
  }

  /** The arena that an array was allocated in, if any. */
  static of(array: NumericArray): Arena | undefined {
    return arenaByBuffer.get(array.buffer);
  }

  /** The bytes that are in use. */
  get size(): number {
    return this.allocator.mark() >>> 0;
  }

  get peakSize(): number {
    return this.allocator.peak() >>> 0;
  }

  /** Frees everything. */
  reset(): void {
    this.allocator.release(HEAP_START);
    this.residents = new WeakMap();
  }

  /** Frees what was allocated since the arena had this size. */
  release(size: number): void {
    this.allocator.release(size);
  }

  /** The address of something that is made once for this arena, and kept until it is reset. Never call it within `scoped`. */
  resident(key: object, create: () => number): number {
    if (!this.residents.has(key)) this.residents.set(key, create());
    return this.residents.get(key) as number;
  }

  kernels<Kernels>(module: KernelModule<Kernels>): Kernels {
    if (!this.instances.has(module)) this.instances.set(module, module.instantiate(this.memory));
    return this.instances.get(module) as Kernels;
  }

  /** An array of zeros. */
  allocate<T extends NumericArray>(type: ArrayType<T>, length: number): T {
    return this.view(type, this.allocator.allocateBytes(this.checkedBytes(type, length)), length);
  }

  /** An array whose contents are undefined. Pages that are never written take no memory. */
  reserve<T extends NumericArray>(type: ArrayType<T>, length: number): T {
    return this.view(type, this.allocator.reserveBytes(this.checkedBytes(type, length)), length);
  }

  /** An address for kernels alone, which saves making an array. */
  reserveBytes(bytes: number): number {
    return this.allocator.reserveBytes(this.checkedBytes(Uint8Array, bytes));
  }

  copy<T extends NumericArray>(source: T): T {
    const copy = this.reserve(typeOf(source), source.length);
    copyBytes(source, copy);
    return copy;
  }

  /** The address of the array if it is in this arena, and otherwise that of a copy. */
  addressOf(array: NumericArray): number {
    return (Arena.of(array) === this ? array : this.copy(array)).byteOffset;
  }

  addressesOf(...arrays: NumericArray[]): number[] {
    return arrays.map((array) => this.addressOf(array));
  }

  /** The 32-bit words that `write` puts at the address that it is given. Whatever else it allocates is freed. */
  record(length: number, write: (address: number) => unknown): Uint32Array {
    return this.scoped(() => {
      const words = this.reserve(Uint32Array, length);
      write(words.byteOffset);
      return detach(words);
    });
  }

  /** The array at an address that a kernel gave. */
  view<T extends NumericArray>(type: ArrayType<T>, address: number, length: number): T {
    const start = address >>> 0;
    if (start + length * type.BYTES_PER_ELEMENT > this.buffer.byteLength) this.followGrowth();
    return new type(this.buffer, start, length);
  }

  /** Runs `work`, and then frees what it allocated. */
  scoped<T>(work: () => T): T {
    const top = this.allocator.mark();
    try {
      return work();
    } finally {
      this.allocator.release(top);
    }
  }

  private checkedBytes(type: ArrayType<NumericArray>, length: number): number {
    const bytes = length * type.BYTES_PER_ELEMENT;
    if (this.size + bytes > (MAX_PAGES - 1) * PAGE_BYTES) throw new RangeError('Array buffer allocation failed');
    return bytes;
  }

  private followGrowth(): void {
    this.buffer = this.memory.buffer;
    arenaByBuffer.set(this.buffer, this);
    if (this.size < this.ballastBytes + MIN_BALLAST_BYTES) return;
    this.ballast.push(new ArrayBuffer(this.size - this.ballastBytes));
    this.ballastBytes = this.size;
  }
}

const TYPES = { Uint8Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array };

function typeOf<T extends NumericArray>(array: T): ArrayType<T> {
  return TYPES[array[Symbol.toStringTag]] as unknown as ArrayType<T>;
}

/** Below this size, the calls that a native copy takes cost more than they save. */
const MIN_NATIVE_COPY_BYTES = 2048;

/** `set` copies shared memory a word or a byte at a time, where `fill` calls memcpy. */
export function copyBytes(source: NumericArray, target: NumericArray): void {
  const bytes = new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (bytes.length < MIN_NATIVE_COPY_BYTES) new Uint8Array(target.buffer, target.byteOffset, bytes.length).set(bytes);
  else Buffer.from(target.buffer, target.byteOffset, bytes.length).fill(bytes);
}

/** A copy in ordinary memory, which outlives the arena's reuse. */
export function detach<T extends NumericArray>(source: T): T {
  if (source.byteLength < MIN_NATIVE_COPY_BYTES) return source.slice() as T;
  const copy = new (typeOf(source))(Buffer.allocUnsafeSlow(source.byteLength).buffer, 0, source.length);
  copyBytes(source, copy);
  return copy;
}
