// Dense vector arithmetic, four floats at a time. Offsets are indices into the workspace's floats.
import { sumOfLanes } from '../../../wasm/assembly/lanes';
import { Span } from '../../../wasm/assembly/span';

/** Each workspace has an instance of its own, and so its own value of this. */
let floats = changetype<Span<f32>>(0);

export function useFloats(workspace: Span<f32>): void {
  floats = workspace;
}

export function dot(offsetA: i32, offsetB: i32, count: i32): f32 {
  const a = floats.from(offsetA);
  const b = floats.from(offsetB);
  let sums = f32x4.splat(0);
  let i = 0;
  for (; i + 4 <= count; i += 4)
    sums = f32x4.add(sums, f32x4.mul(v128.load(a.addressOf(i)), v128.load(b.addressOf(i))));
  let sum = f32x4.extract_lane(sumOfLanes(sums), 0);
  for (; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/** Adds `scale` times the source to the target, as BLAS's axpy does. */
export function addScaled(targetOffset: i32, sourceOffset: i32, scale: f32, count: i32): void {
  const target = floats.from(targetOffset);
  const source = floats.from(sourceOffset);
  const scales = f32x4.splat(scale);
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const address = target.addressOf(i);
    v128.store(address, f32x4.add(v128.load(address), f32x4.mul(scales, v128.load(source.addressOf(i)))));
  }
  for (; i < count; i++) target[i] += scale * source[i];
}
