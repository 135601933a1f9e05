// The gradients and Hessians of log loss and of half the squared error, four rows at a time.
import { allocate } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';

/** Adding 1.5 × 2²³ to a float leaves it, rounded to a whole number, in the low bits. */
export const ROUNDING_BIAS: f32 = 12582912;
/** Keeps probabilities far from the subnormal floats, which are slow. */
const MAX_EXPONENT: f32 = 30;

/** Every array has `stride` items for each output: the rows, and then padding whose weight is 0. */
@unmanaged
export class Loss {
  /** 1 for regression, whose scores are residuals. Two classes have one output, and more have one each. */
  classes: i32;
  stride: i32;
  scores: Span<f32>;
  labels: Span<u16>;
  weights: Span<f32>;
  /** With more than two classes, the softmax of the scores that the iteration began with. */
  probabilities: Span<f32>;
  /** Each row's gradient and Hessian for the current tree, interleaved. */
  derivatives: Span<f32>;
}

export function createLoss(
  classes: i32,
  stride: i32,
  scores: Span<f32>,
  labels: Span<u16>,
  weights: Span<f32>,
  derivatives: Span<f32>,
): Loss {
  const probabilities = allocate<f32>(classes > 2 ? classes * stride : 0);
  return { classes, stride, scores, labels, weights, probabilities, derivatives };
}

/** Returns the sums of the absolute gradients and of the Hessians, and then the maximum of each. */
export function computeDerivatives(loss: Loss, output: i32, start: i32, end: i32): v128 {
  const classes = loss.classes;
  if (classes > 2 && output === 0) computeSoftmax(loss, start, end);
  const inputs = classes > 2 ? loss.probabilities.from(output * loss.stride) : loss.scores;
  const label = i32x4.splat(classes === 2 ? 1 : output);
  const one = f32x4.splat(1);
  let sums = f32x4.splat(0);
  let maxima = f32x4.splat(0);
  for (let row = start; row < end; row += 4) {
    let gradients = v128.load(inputs.addressOf(row));
    let hessians = v128.load(loss.weights.addressOf(row));
    const weights = hessians;
    if (classes > 1) {
      const predictions = classes === 2 ? f32x4.div(one, f32x4.add(one, exp(f32x4.neg(gradients)))) : gradients;
      const answers = v128.and(one, i32x4.eq(label, v128.load16x4_u(loss.labels.padded(row))));
      gradients = f32x4.sub(predictions, answers);
      hessians = f32x4.mul(weights, f32x4.mul(predictions, f32x4.sub(one, predictions)));
    }
    gradients = f32x4.mul(weights, gradients);
    const low = v128.shuffle<f32>(gradients, hessians, 0, 4, 1, 5);
    const high = v128.shuffle<f32>(gradients, hessians, 2, 6, 3, 7);
    v128.store(loss.derivatives.addressOf(2 * row), low);
    v128.store(loss.derivatives.addressOf(2 * row), high, 16);
    sums = f32x4.add(sums, f32x4.add(f32x4.abs(low), f32x4.abs(high)));
    maxima = f32x4.pmax(maxima, f32x4.pmax(f32x4.abs(low), f32x4.abs(high)));
  }
  sums = f32x4.add(sums, v128.shuffle<f32>(sums, sums, 2, 3, 0, 1));
  maxima = f32x4.pmax(maxima, v128.shuffle<f32>(maxima, maxima, 2, 3, 0, 1));
  return v128.shuffle<f32>(sums, maxima, 0, 1, 4, 5);
}

function computeSoftmax(loss: Loss, start: i32, end: i32): void {
  const stride = loss.stride;
  const size = loss.classes * stride;
  for (let row = start; row < end; row += 4) {
    let highest = f32x4.splat(-Infinity);
    for (let i = row; i < size; i += stride) highest = f32x4.pmax(highest, v128.load(loss.scores.addressOf(i)));
    let total = f32x4.splat(0);
    for (let i = row; i < size; i += stride) {
      const power = exp(f32x4.sub(v128.load(loss.scores.addressOf(i)), highest));
      v128.store(loss.probabilities.addressOf(i), power);
      total = f32x4.add(total, power);
    }
    for (let i = row; i < size; i += stride)
      v128.store(loss.probabilities.addressOf(i), f32x4.div(v128.load(loss.probabilities.addressOf(i)), total));
  }
}

/** eˣ = 2ⁿ × eʳ with |r| ≤ ln 2 / 2, where Taylor's series to the fifth power is good to a few parts in a million. */
function exp(exponents: v128): v128 {
  const x = f32x4.pmin(f32x4.pmax(exponents, f32x4.splat(-MAX_EXPONENT)), f32x4.splat(MAX_EXPONENT));
  const biased = f32x4.add(f32x4.mul(x, f32x4.splat(Mathf.LOG2E)), f32x4.splat(ROUNDING_BIAS));
  const r = f32x4.sub(x, f32x4.mul(f32x4.sub(biased, f32x4.splat(ROUNDING_BIAS)), f32x4.splat(Mathf.LN2)));
  let series = f32x4.add(f32x4.splat(1.0 / 24), f32x4.mul(r, f32x4.splat(1.0 / 120)));
  series = f32x4.add(f32x4.splat(1.0 / 6), f32x4.mul(r, series));
  series = f32x4.add(f32x4.splat(0.5), f32x4.mul(r, series));
  series = f32x4.add(f32x4.splat(1), f32x4.mul(r, series));
  series = f32x4.add(f32x4.splat(1), f32x4.mul(r, series));
  return i32x4.add(series, i32x4.shl(biased, 23));
}
