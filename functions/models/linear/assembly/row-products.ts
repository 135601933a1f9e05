import { reserve } from '../../../wasm/assembly/allocator';
import { sumOfLanes } from '../../../wasm/assembly/lanes';
import { Span } from '../../../wasm/assembly/span';
import { Problem } from './problem';

/** Products of single rows with weights that are being trained. SIMD lanes are outputs, or columns if there is one output. */
@unmanaged
@final
export class RowProducts {
  problem: Problem;
  /** `stride` of them for each column, and then the biases. The stride is 1 or a multiple of 4. */
  weights: Span<f32>;
  stride: i32 = 0;
  /** By row, with the bias's implicit 1. */
  squaredNorms: Span<f32>;
  /** By row: the entry from which its columns are consecutive, as an embedding's are. A multiple of 4 entries follow. */
  denseStarts: Span<i32>;

  score(row: i32, scores: Span<f32>): void {
    const columns = this.problem.columns;
    const values = this.problem.values;
    const start = this.problem.starts[row];
    const end = this.problem.starts[row + 1];
    const stride = this.stride;
    const biases = this.weights.from((this.problem.width - 1) * stride);
    if (stride === 1) {
      const weights = this.weights;
      const denseStart = this.denseStarts[row];
      let sum = biases[0];
      for (let i = start; i < denseStart; i++) sum += weights[columns[i]] * values[i];
      let sums = f32x4.splat(0);
      for (let i = denseStart, column = i < end ? columns[i] : 0; i < end; i += 4, column += 4)
        sums = addProduct(sums, v128.load(values.addressOf(i)), weights, column);
      scores[0] = sum + f32x4.extract_lane(sumOfLanes(sums), 0);
      return;
    }
    let output = 0;
    // Sixteen outputs at a time, so that their sums stay in registers and share each entry's loads.
    for (; output + 16 <= stride; output += 16) {
      let a = v128.load(biases.addressOf(output));
      let b = v128.load(biases.addressOf(output + 4));
      let c = v128.load(biases.addressOf(output + 8));
      let d = v128.load(biases.addressOf(output + 12));
      const weights = this.weights.from(output);
      for (let i = start; i < end; i++) {
        const value = v128.load32_splat(values.addressOf(i));
        const address = weights.addressOf(columns[i] * stride);
        a = f32x4.add(a, f32x4.mul(value, v128.load(address)));
        b = f32x4.add(b, f32x4.mul(value, v128.load(address, 16)));
        c = f32x4.add(c, f32x4.mul(value, v128.load(address, 32)));
        d = f32x4.add(d, f32x4.mul(value, v128.load(address, 48)));
      }
      v128.store(scores.addressOf(output), a);
      v128.store(scores.addressOf(output + 4), b);
      v128.store(scores.addressOf(output + 8), c);
      v128.store(scores.addressOf(output + 12), d);
    }
    for (; output < stride; output += 4) {
      const weights = this.weights.from(output);
      let sums = v128.load(biases.addressOf(output));
      for (let i = start; i < end; i++)
        sums = addProduct(sums, v128.load32_splat(values.addressOf(i)), weights, columns[i] * stride);
      v128.store(scores.addressOf(output), sums);
    }
  }

  /** Adds the outer product of the row and `factors`. Four factors that are all zero cost nothing. */
  add(row: i32, factors: Span<f32>): void {
    const columns = this.problem.columns;
    const values = this.problem.values;
    const start = this.problem.starts[row];
    const end = this.problem.starts[row + 1];
    const stride = this.stride;
    const biasOffset = (this.problem.width - 1) * stride;
    if (stride === 1) {
      const weights = this.weights;
      const denseStart = this.denseStarts[row];
      const factor = factors[0];
      for (let i = start; i < denseStart; i++) weights[columns[i]] += factor * values[i];
      for (let i = denseStart, column = i < end ? columns[i] : 0; i < end; i += 4, column += 4)
        addFour(weights, column, f32x4.mul(f32x4.splat(factor), v128.load(values.addressOf(i))));
      weights[biasOffset] += factor;
      return;
    }
    for (let output = 0; output < stride; output += 4) {
      const four = v128.load(factors.addressOf(output));
      if (!v128.any_true(four)) continue;
      const weights = this.weights.from(output);
      for (let i = start; i < end; i++)
        addFour(weights, columns[i] * stride, f32x4.mul(four, v128.load32_splat(values.addressOf(i))));
      addFour(weights, biasOffset, four);
    }
  }
}

export function createRowProducts(problem: Problem, weights: Span<f32>, stride: i32): RowProducts {
  const squaredNorms = reserve<f32>(problem.rowCount);
  const denseStarts = reserve<i32>(problem.rowCount);
  const columns = problem.columns;
  for (let row = 0; row < problem.rowCount; row++) {
    const start = problem.starts[row];
    const end = problem.starts[row + 1];
    let sums = f32x4(1, 0, 0, 0);
    for (let i = start; i < end; i += 4) {
      const four = problem.values.from(i).firstFour(end - i);
      sums = f32x4.add(sums, f32x4.mul(four, four));
    }
    squaredNorms[row] = f32x4.extract_lane(sumOfLanes(sums), 0);
    let first = max(start, end - 1);
    while (first > start && columns[first - 1] + 1 === columns[first]) first--;
    denseStarts[row] = first + ((end - first) & 3);
  }
  return { problem, weights, stride, squaredNorms, denseStarts };
}

function addProduct(sums: v128, four: v128, weights: Span<f32>, index: i32): v128 {
  return f32x4.add(sums, f32x4.mul(four, v128.load(weights.addressOf(index))));
}

function addFour(weights: Span<f32>, index: i32, four: v128): void {
  v128.store(weights.addressOf(index), f32x4.add(v128.load(weights.addressOf(index)), four));
}
