import { Histogram, rowsIn, sumBins } from './histogram';
import { Matrix } from './matrix';

/** Rows go right if their bin is above `bin` or, for a category, equal to it. There is no split unless `gain` > 0. */
@unmanaged
export class Split {
  gain: f32;
  feature: i32;
  bin: i32;
}

/** What a child must have, and the L2 penalty, in the units of the current tree's histograms. */
@unmanaged
export class Constraints {
  minRows: i32;
  minHessian: i32;
  l2: f32;
}

/** Improves `best` if it can, from one feature of a leaf whose rows sum to `total`. It scores four bins at a time. */
export function searchFeature(
  best: Split,
  matrix: Matrix,
  feature: i32,
  histogram: Histogram,
  total: v128,
  constraints: Constraints,
): void {
  const bins = histogram.from(matrix.firstBins[feature]);
  const isCategory = matrix.isCategory[feature] === 1;
  const count = matrix.firstBins[feature + 1] - matrix.firstBins[feature] - (isCategory ? 4 : 0);
  const totalGradient = i32x4.splat(i32x4.extract_lane(total, 0));
  const totalHessian = i32x4.splat(i32x4.extract_lane(total, 1));
  const totalRows = i32x4.splat(rowsIn(total));
  const minRows = i32x4.splat(constraints.minRows);
  const minHessian = i32x4.splat(constraints.minHessian);
  const l2 = f32x4.splat(constraints.l2);
  const parentScore = score(totalGradient, totalHessian, l2);
  // A number's bins accumulate, and a category's stand alone.
  const carried = i32x4.splat(isCategory ? 0 : -1);
  let bestGains = f32x4.splat(best.gain);
  let fourth = i32x4.splat(0);
  for (let bin = 0; bin < count; bin += 4) {
    const first = i32x4.add(v128.and(fourth, carried), bins[bin]);
    const second = i32x4.add(v128.and(first, carried), bins[bin + 1]);
    const third = i32x4.add(v128.and(second, carried), bins[bin + 2]);
    fourth = i32x4.add(v128.and(third, carried), bins[bin + 3]);
    const lowPairs = v128.shuffle<i32>(first, second, 0, 4, 1, 5);
    const highPairs = v128.shuffle<i32>(third, fourth, 0, 4, 1, 5);
    const gradients = v128.shuffle<i64>(lowPairs, highPairs, 0, 2);
    const hessians = v128.shuffle<i64>(lowPairs, highPairs, 1, 3);
    const lowRows = v128.shuffle<i32>(first, second, 2, 6, 3, 7);
    const rows = v128.shuffle<i64>(lowRows, v128.shuffle<i32>(third, fourth, 2, 6, 3, 7), 0, 2);
    const otherHessians = i32x4.sub(totalHessian, hessians);
    const isTooSmall = v128.or(
      i32x4.lt_s(i32x4.min_s(rows, i32x4.sub(totalRows, rows)), minRows),
      i32x4.lt_s(i32x4.min_s(hessians, otherHessians), minHessian),
    );
    const scores = f32x4.add(
      score(gradients, hessians, l2),
      score(i32x4.sub(totalGradient, gradients), otherHessians, l2),
    );
    const gains = v128.andnot(f32x4.sub(scores, parentScore), isTooSmall);
    if (!v128.any_true(f32x4.gt(gains, bestGains))) continue;
    bestGains = f32x4.pmax(gains, v128.shuffle<f32>(gains, gains, 2, 3, 0, 1));
    bestGains = f32x4.pmax(bestGains, v128.shuffle<f32>(bestGains, bestGains, 1, 0, 3, 2));
    best.gain = f32x4.extract_lane(bestGains, 0);
    best.feature = feature;
    best.bin = bin + ctz(i32x4.bitmask(f32x4.eq(gains, bestGains)));
  }
}

/** Twice the fall in the loss that a Newton step gives. */
function score(gradients: v128, hessians: v128, l2: v128): v128 {
  const sums = f32x4.convert_i32x4_s(gradients);
  return f32x4.div(f32x4.mul(sums, sums), f32x4.add(f32x4.convert_i32x4_s(hessians), l2));
}

/** The sums of the rows that a split sends right. */
export function rightSums(split: Split, matrix: Matrix, histogram: Histogram): v128 {
  const bin = matrix.firstBins[split.feature] + split.bin;
  if (matrix.isCategory[split.feature]) return histogram[bin];
  return sumBins(histogram, bin + 1, matrix.firstBins[split.feature + 1]);
}
