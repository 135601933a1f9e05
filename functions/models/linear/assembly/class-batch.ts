import { allocate, allocateObject, reserve } from '../../../wasm/assembly/allocator';
import { fmix32 } from '../../../wasm/assembly/hash';
import { sumOfLanes } from '../../../wasm/assembly/lanes';
import { Span } from '../../../wasm/assembly/span';
import { Problem } from './problem';

export const LANES = 4;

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
  /** Which of the solver's replicas it is. They share the rows' states, and each has its own rows. */
  replica: i32 = 0;
  replicaCount: i32 = 0;
  /** The caller's arrays, which hold the classes one after another. */
  classWeights: Span<f32> = changetype<Span<f32>>(0);
  classInversePenalties: Span<f32> | null = null;
  classDuals: Span<f32> = changetype<Span<f32>>(0);
  /** For each column, its weight in every lane and then, if there are any, its inverse penalties. */
  weights: Span<f32> = changetype<Span<f32>>(0);
  /** The base-2 logarithm of a column's floats. */
  columnShift: i32 = 0;
  /** For each row, its dual in every lane and then 1 / the dual's curvature, which is 0 until it is first needed. */
  rowStates: Span<f32> = changetype<Span<f32>>(0);
  /** The active rows, and the workspace that shuffling them needs. */
  order: Span<i32> = changetype<Span<i32>>(0);
  isActive: Span<u8> = changetype<Span<u8>>(0);
  runs: Span<i32> = changetype<Span<i32>>(0);
  activeCount: i32 = 0;
  /** In this pass: how many of them have been visited, and how many of those stay active. */
  visitedCount: i32 = 0;
  keptCount: i32 = 0;
  /** The rest are by lane. */
  biases: Span<f32> = changetype<Span<f32>>(0);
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
    for (let lane = 0; lane < this.classCount; lane++) this.classWeights[(lane + 1) * width - 1] = this.biases[lane];
  }

  /** For its active rows. */
  loadDuals(): void {
    const rows = this.problem.rowCount;
    for (let position = 0; position < this.activeCount; position++) {
      const row = this.order[position];
      for (let lane = 0; lane < this.classCount; lane++) this.stateOf(row)[lane] = this.classDuals[lane * rows + row];
    }
  }

  storeDuals(): void {
    const rows = this.problem.rowCount;
    for (let lane = 0; lane < this.classCount; lane++)
      for (let row = 0; row < rows; row++) this.classDuals[lane * rows + row] = this.stateOf(row)[lane];
  }

  startPass(): void {
    this.visitedCount = 0;
    this.keptCount = 0;
    this.biasSums.clear(LANES);
    this.squaredGradientSums.clear(LANES);
    this.updateCounts.clear(LANES);
  }

  addPassSums(other: ClassBatch): void {
    for (let lane = 0; lane < LANES; lane++) {
      this.biasSums[lane] += other.biasSums[lane];
      this.squaredGradientSums[lane] += other.squaredGradientSums[lane];
      this.updateCounts[lane] += other.updateCounts[lane];
    }
  }

  @inline
  stateOf(row: i32): Span<f32> {
    return this.rowStates.from(2 * this.lanes * row);
  }

  @inline
  loadLanes(floats: Span<f32>): v128 {
    return this.lanes === 1 ? v128.load32_zero(floats.addressOf(0)) : v128.load(floats.addressOf(0));
  }

  @inline
  storeLanes(floats: Span<f32>, lanes: v128): void {
    if (this.lanes === 1) floats[0] = f32x4.extract_lane(lanes, 0);
    else v128.store(floats.addressOf(0), lanes);
  }

  /** For each lane, 1 if this is its class and -1 if not. */
  @inline
  signsOf(label: i32): v128 {
    const isOwn = i32x4.eq(i32x4.splat(label - this.firstClass), i32x4(0, 1, 2, 3));
    return v128.bitselect(f32x4.splat(1), f32x4.splat(-1), isOwn);
  }

  /**
   * The dot product of a row with each lane's weights. A single class takes four entries at a time. Otherwise two
   * independent sums keep an addition from waiting for the last.
   */
  @inline
  dot(columns: Span<i32>, values: Span<f32>, count: i32): v128 {
    const weights = this.weights;
    const shift = this.columnShift;
    let evens = f32x4.splat(0);
    let odds = f32x4.splat(0);
    let i = 0;
    if (this.lanes === 1) {
      for (; i + 4 < count; i += 4) {
        const four = weights.gather(i32x4.shl(v128.load(columns.addressOf(i)), shift));
        evens = f32x4.add(evens, f32x4.mul(four, v128.load(values.addressOf(i))));
      }
      const last = weights.gather(i32x4.shl(columns.from(i).firstFour(count - i), shift));
      return sumOfLanes(f32x4.add(evens, f32x4.mul(last, values.from(i).firstFour(count - i))));
    }
    for (; i + 1 < count; i += 2) {
      evens = f32x4.add(evens, f32x4.mul(f32x4.splat(values[i]), v128.load(weights.addressOf(columns[i] << shift))));
      odds = f32x4.add(
        odds,
        f32x4.mul(f32x4.splat(values[i + 1]), v128.load(weights.addressOf(columns[i + 1] << shift))),
      );
    }
    if (i < count)
      evens = f32x4.add(evens, f32x4.mul(f32x4.splat(values[i]), v128.load(weights.addressOf(columns[i] << shift))));
    return f32x4.add(evens, odds);
  }

  /** Adds step × inverse penalty × the row to each lane's weights. */
  @inline
  add(columns: Span<i32>, values: Span<f32>, count: i32, steps: v128): void {
    const weights = this.weights;
    const hasPenalties = this.classInversePenalties !== null;
    const step = f32x4.extract_lane(steps, 0);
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

  /** For each lane, Σ value² × inverse penalty. */
  @inline
  squaredNorms(columns: Span<i32>, values: Span<f32>, count: i32): v128 {
    const hasPenalties = this.classInversePenalties !== null;
    const inversePenalties = this.weights.from(this.lanes);
    const shift = this.columnShift;
    let sums = f32x4.splat(0);
    if (hasPenalties && this.lanes > 1) {
      for (let i = 0; i < count; i++) {
        const four = v128.load(inversePenalties.addressOf(columns[i] << shift));
        sums = f32x4.add(sums, f32x4.mul(f32x4.splat(values[i] * values[i]), four));
      }
      return sums;
    }
    for (let i = 0; i < count; i += 4) {
      const four = values.from(i).firstFour(count - i);
      let squares = f32x4.mul(four, four);
      if (hasPenalties)
        squares = f32x4.mul(squares, inversePenalties.gather(i32x4.shl(columns.from(i).firstFour(count - i), shift)));
      sums = f32x4.add(sums, squares);
    }
    return sumOfLanes(sums);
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
  batch.problem = problem;
  batch.firstClass = firstClass;
  batch.classCount = classCount;
  batch.lanes = classCount === 1 ? 1 : LANES;
  batch.randomState = seed;
  batch.classWeights = weights;
  batch.classInversePenalties = inversePenalties;
  batch.classDuals = duals;
  batch.columnShift = ctz(batch.lanes) + (inversePenalties ? 1 : 0);
  batch.rowStates = allocate<f32>(2 * problem.rowCount * batch.lanes);
  allocateWorkspace(batch);
  return batch;
}

export function createReplica(batch: ClassBatch, replica: i32): ClassBatch {
  const copy = allocateObject<ClassBatch>();
  memory.copy(changetype<usize>(copy), changetype<usize>(batch), offsetof<ClassBatch>());
  copy.replica = replica;
  copy.randomState = fmix32(batch.randomState + replica);
  allocateWorkspace(copy);
  return copy;
}

function allocateWorkspace(batch: ClassBatch): void {
  const rows = batch.problem.rowCount;
  batch.weights = reserve<f32>(batch.problem.width << batch.columnShift);
  batch.order = reserve<i32>(rows + 1);
  batch.isActive = reserve<u8>(rows);
  batch.runs = reserve<i32>(rows);
  batch.biases = allocate<f32>(LANES);
  batch.biasSums = allocate<f64>(LANES);
  batch.squaredGradientSums = allocate<f64>(LANES);
  batch.updateCounts = allocate<f64>(LANES);
}
