import { Arena } from '../../wasm/arena';
import { KernelModule } from '../../wasm/kernel-module';
import code from './assembly/index.wasm.json';

/** An array of floats and the SIMD kernels that work on it. Every offset is an index into `floats`. */
export interface Workspace {
  readonly floats: Float32Array;
  dot(offsetA: number, offsetB: number, count: number): number;
  /** Adds `scale` times the source to the target, as BLAS's axpy does. */
  addScaled(targetOffset: number, sourceOffset: number, scale: number, count: number): void;
}

const KERNELS = new KernelModule<Omit<Workspace, 'floats'> & { useFloats(address: number): void }>(code);

/** The workspace holds a copy of `contents`, followed by `extraFloats` zeros. */
export function createWorkspace(contents: Float32Array, extraFloats: number): Workspace {
  const arena = new Arena();
  const floats = arena.allocate(Float32Array, contents.length + extraFloats);
  floats.set(contents);
  const { useFloats, dot, addScaled } = arena.kernels(KERNELS);
  useFloats(floats.byteOffset);
  return { floats, dot, addScaled };
}
