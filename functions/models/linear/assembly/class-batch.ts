import { allocate, allocateObject, reserve } from '../../../engine/wasm/assembly/allocator';
import { Span } from '../../../engine/wasm/assembly/span';
import { Problem } from './problem';

const LANES = 4;

/**
 * One to four one-vs-rest classes that are trained together, in the lanes of a SIMD vector. They share each visit to a
 * row, and each cache miss for a column. A single class takes one lane, so that its weights fill less of the cache.
 */
@unmanaged
@final
export class ClassBatch {
  problem: Problem = changetype<Problem>(0);
  firstClass: i32 = 0;
  classCount: i32 = 0;
  lanes: i32 = 0;
  randomState: u32 = 0;
  /** The caller's arrays, which hold the classes one after another. */
  classWeights: Span<f32> = changetype<Span<f32>>(0);
  classInversePenalties: Span<f32> | null = null;
  duals: Span<f32> = changetype<Span<f32>>(0);
  /** For each column, its weight in every lane and then, if there are any, its inverse penalties. */
  weights: Span<f32> = changetype<Span<f32>>(0);
  /** The base-2 logarithm of a column's floats. */
  columnShift: i32 = 0;
  /** For each row and lane, Σ value² × inverse penalty. It is 0 until it is first needed. */
  squaredNorms: Span<f32> = changetype<Span<f32>>(0);
  /** The active rows, and the workspace that shuffling them needs. */
  order: Span<i32> = changetype<Span<i32>>(0);
  isActive: Span<u8> = changetype<Span<u8>>(0);
  runs: Span<i32> = changetype<Span<i32>>(0);
  /** These are by lane. `dot` writes `dots`, and `add` reads `steps`. */
  dots: Span<f32> = changetype<Span<f32>>(0);
  steps: Span<f32> = changetype<Span<f32>>(0);
  biases: Span<f64> = changetype<Span<f64>>(0);
  /** Over one pass: the sum of the bias at each visit, and the squared gradients that led to updates and their number. */
  biasSums: Span<f64> = changetype<Span<f64>>(0);
  squaredGradientSums: Span<f64> = changetype<Span<f64>>(0);
  updateCounts: Span<f64> = changetype<Span<f64>>(0);
  /** The sum of what was prefetched, which keeps the reads from being optimised away. */
  sink: i32 = 0;

  /** Transposes the caller's arrays, from class by class to column by column. */
  loadWeights(): void {
    const width = this.problem.width;
    const inversePenalties = this.classInversePenalties;
    for (let column = 0; column < width; column++) {
      const floats = this.weights.from(column << this.columnShift);
      for (let lane = 0; lane < this.lanes; lane++) {
        const isUsed = lane < this.classCount;
        floats[lane] = isUsed ? this.classWeights[lane * width + column] : 0;
        if (inversePenalties) floats[this.lanes + lane] = isUsed ? inversePenalties[lane * width + column] : 0;
      }
    }
    for (let lane = 0; lane < this.classCount; lane++) this.biases[lane] = this.classWeights[(lane + 1) * width - 1];
  }

  storeWeights(): void {
    const width = this.problem.width;
    for (let column = 0; column < width; column++)
      for (let lane = 0; lane < this.classCount; lane++)
        this.classWeights[lane * width + column] = this.weights[(column << this.columnShift) + lane];
    for (let lane = 0; lane < this.classCount; lane++)
      this.classWeights[(lane + 1) * width - 1] = this.biases[lane] as f32;
  }

  /** The dot product of a row with each lane's weights. Independent sums keep an addition from waiting for the last. */
  @inline
  dot(columns: Span<i32>, values: Span<f32>, count: i32): void {
    const weights = this.weights;
    const shift = this.columnShift;
    let i = 0;
    if (this.lanes === 1) {
      let even: f32 = 0;
      let odd: f32 = 0;
      for (; i + 1 < count; i += 2) {
        even += values[i] * weights[columns[i] << shift];
        odd += values[i + 1] * weights[columns[i + 1] << shift];
      }
      if (i < count) even += values[i] * weights[columns[i] << shift];
      this.dots[0] = even + odd;
      return;
    }
    let evens = f32x4.splat(0);
    let odds = f32x4.splat(0);
    for (; i + 1 < count; i += 2) {
      evens = f32x4.add(evens, f32x4.mul(f32x4.splat(values[i]), v128.load(weights.addressOf(columns[i] << shift))));
      odds = f32x4.add(
        odds,
        f32x4.mul(f32x4.splat(values[i + 1]), v128.load(weights.addressOf(columns[i + 1] << shift))),
      );
    }
    if (i < count)
      evens = f32x4.add(evens, f32x4.mul(f32x4.splat(values[i]), v128.load(weights.addressOf(columns[i] << shift))));
    v128.store(this.dots.addressOf(0), f32x4.add(evens, odds));
  }

  /** Adds step × inverse penalty × the row to each lane's weights. */
  @inline
  add(columns: Span<i32>, values: Span<f32>, count: i32): void {
    const weights = this.weights;
    const hasPenalties = this.classInversePenalties !== null;
    const step = this.steps[0];
    const steps = v128.load(this.steps.addressOf(0));
    if (this.lanes === 1 && hasPenalties) {
      for (let i = 0; i < count; i++) {
        const floats = weights.from(2 * columns[i]);
        floats[0] += step * values[i] * floats[1];
      }
    } else if (this.lanes === 1) {
      for (let i = 0; i < count; i++) weights[columns[i]] += step * values[i];
    } else {
      const shift = this.columnShift;
      for (let i = 0; i < count; i++) {
        const address = weights.addressOf(columns[i] << shift);
        let delta = f32x4.mul(steps, f32x4.splat(values[i]));
        if (hasPenalties) delta = f32x4.mul(delta, v128.load(address, 16));
        v128.store(address, f32x4.add(v128.load(address), delta));
      }
    }
  }

  computeSquaredNorms(columns: Span<i32>, values: Span<f32>, count: i32, norms: Span<f32>): void {
    const hasPenalties = this.classInversePenalties !== null;
    const inversePenalties = this.weights.from(this.lanes);
    const shift = this.columnShift;
    let sums = f32x4.splat(0);
    for (let i = 0; i < count; i++) {
      const square = f32x4.splat(values[i] * values[i]);
      sums = f32x4.add(
        sums,
        hasPenalties ? f32x4.mul(square, v128.load(inversePenalties.addressOf(columns[i] << shift))) : square,
      );
    }
    if (this.lanes === 1) norms[0] = f32x4.extract_lane(sums, 0);
    else v128.store(norms.addressOf(0), sums);
  }
}

export function createBatch(
  problem: Problem,
  firstClass: i32,
  classCount: i32,
  seed: u32,
  weights: Span<f32>,
  inversePenalties: Span<f32> | null,
  duals: Span<f32>,
): ClassBatch {
  const batch = allocateObject<ClassBatch>();
  const rows = problem.rowCount;
  batch.problem = problem;
  batch.firstClass = firstClass;
  batch.classCount = classCount;
  batch.lanes = classCount === 1 ? 1 : LANES;
  batch.randomState = seed;
  batch.classWeights = weights;
  batch.classInversePenalties = inversePenalties;
  batch.duals = duals;
  batch.columnShift = ctz(batch.lanes) + (inversePenalties ? 1 : 0);
  batch.weights = reserve<f32>(problem.width << batch.columnShift);
  batch.squaredNorms = allocate<f32>(rows * batch.lanes);
  batch.order = reserve<i32>(rows + 1);
  batch.isActive = reserve<u8>(rows);
  batch.runs = reserve<i32>(rows);
  batch.dots = allocate<f32>(LANES);
  batch.steps = allocate<f32>(LANES);
  batch.biases = allocate<f64>(LANES);
  batch.biasSums = allocate<f64>(LANES);
  batch.squaredGradientSums = allocate<f64>(LANES);
  batch.updateCounts = allocate<f64>(LANES);
  return batch;
}
