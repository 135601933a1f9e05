import { Arena } from '../../wasm/arena';
import { createModule, type Kernels } from './generated/kernels';

/** An array of floats and the SIMD kernels that work on it. Every offset is an index into `floats`. */
export interface Workspace extends Pick<Kernels, 'dot' | 'addScaled'> {
  readonly floats: Float32Array;
}

const KERNELS = createModule();

/** The workspace holds a copy of `contents`, followed by `extraFloats` zeros. */
export function createWorkspace(contents: Float32Array, extraFloats: number): Workspace {
  const arena = new Arena();
  const floats = arena.allocate(Float32Array, contents.length + extraFloats);
  floats.set(contents);
  const { useFloats, dot, addScaled } = arena.kernels(KERNELS);
  useFloats(floats);
  return { floats, dot, addScaled };
}
