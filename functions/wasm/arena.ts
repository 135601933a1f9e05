import { createModule } from './generated/kernels';
import { type Address, HEAP_START, type KernelModule, MAX_PAGES } from './kernel-module';

export type NumericArray = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export interface ArrayType<T extends NumericArray> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
}

export const ENGINE_KERNELS = createModule();
const PAGE_BYTES = 2 ** 16;
const INITIAL_PAGES = 64;
/** Ballast brings the next collection forward, which is not worth it for less than this. */
const MIN_BALLAST_BYTES = 2 ** 22;

const arenaByBuffer = new WeakMap<ArrayBufferLike, Arena>();

/**
 * A WebAssembly memory of up to 4 GB, with a bump allocator. Its arrays are ordinary typed arrays, which kernels work
 * on in place. The memory is shared, so arrays stay valid when it grows and other threads can work on them.
 * It is freed with the last of its arrays.
 */
export class Arena {
  readonly memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: MAX_PAGES, shared: true });
  private readonly instances = new Map<KernelModule<unknown>, unknown>();
  private readonly allocator = this.kernels(ENGINE_KERNELS);
  private buffer = this.memory.buffer;
  /** The garbage collector does not count shared memory, so it is shown as many bytes that are never touched. */
  private readonly ballast: ArrayBuffer[] = [];
  private ballastBytes = 0;

  constructor() {
    this.reset();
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
  }

  /** Frees what was allocated since the arena had this size. */
  release(size: number): void {
    this.allocator.release(size);
  }

  kernels<Kernels>(module: KernelModule<Kernels>): Kernels {
    if (!this.instances.has(module)) this.instances.set(module, module.instantiate(this.memory, this));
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

  copy<T extends NumericArray>(source: T): T {
    const copy = this.reserve(typeOf(source), source.length);
    if (source.byteLength < MIN_NATIVE_COPY_BYTES) copy.set(source);
    else copyBytes(source, copy);
    return copy;
  }

  /** The array itself if it is in this arena, and otherwise a copy. */
  adopt<T extends NumericArray>(array: T): T {
    return array.buffer === this.buffer || Arena.of(array) === this ? array : this.copy(array);
  }

  /** The address of what `adopt` gives, or 0 for no array. */
  addressOf<T extends NumericArray>(array: T | undefined): Address<T> {
    return (array ? this.adopt(array).byteOffset : 0) as Address<T>;
  }

  /** The array that `write` fills, which starts as zeros here and ends in ordinary memory. All that it allocates is freed. */
  record<T extends NumericArray>(type: ArrayType<T>, length: number, write: (output: T) => void): T {
    return this.scoped(() => {
      const output = this.allocate(type, length);
      write(output);
      return detach(output);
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
