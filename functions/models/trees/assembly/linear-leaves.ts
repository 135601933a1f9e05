// A linear leaf adds a multiple of one feature to its constant. Shi, Li and Li (2019), "Gradient Boosting With Piece-Wise
// Linear Regression Trees", regress on several features, from the rows. One feature needs only the leaf's histogram.
import { Span } from '../../../wasm/assembly/span';
import { Grower, Leaf } from './grower';
import { rowsIn } from './histogram';
import { Matrix } from './matrix';

/**
 * Gives a leaf the Newton step for the slope in whichever number lowers its loss most, about that number's mean. A line
 * may rise by at most `maxRise` over the leaf's rows.
 */
export function fitSlope(grower: Grower, leaf: Leaf, learningRate: f64, maxRise: f64): void {
  const matrix = grower.matrix;
  const gradient = i32x4.extract_lane(leaf.total, 0) as f64;
  const hessian = i32x4.extract_lane(leaf.total, 1) as f64;
  const unit = f32x4.extract_lane(grower.scales, 1) / f32x4.extract_lane(grower.scales, 0);
  let bestGain = 0.0;
  let offset = 0.0;
  for (let feature = 0; feature < matrix.denseCount; feature++) {
    if (matrix.isCategory[feature]) continue;
    const first = matrix.firstBins[feature];
    let low = f32.MAX_VALUE;
    let high = low;
    let products = 0.0;
    let sum = 0.0;
    let squares = 0.0;
    for (let bin = first; bin < matrix.firstBins[feature + 1]; bin++) {
      if (rowsIn(leaf.histogram[bin]) === 0) continue;
      high = matrix.centres[bin];
      if (high < low) low = high;
      const value = (high as f64) - low;
      const weighted = value * i32x4.extract_lane(leaf.histogram[bin], 1);
      products += value * i32x4.extract_lane(leaf.histogram[bin], 0);
      sum += weighted;
      squares += weighted * value;
    }
    const mean = sum / hessian;
    const covariance = products - mean * gradient;
    const variance = squares - mean * sum;
    const slope = (-unit * covariance) / (variance * (1 + grower.constraints.l2 / hessian));
    if (!(-slope * covariance > bestGain && abs(slope) * (high - low) < maxRise)) continue;
    bestGain = -slope * covariance;
    leaf.feature = feature;
    leaf.slope = (learningRate * slope) as f32;
    leaf.low = low;
    leaf.high = high;
    offset = leaf.slope * mean;
  }
  leaf.output -= offset as f32;
}

export function addLine(scores: Span<f32>, matrix: Matrix, leaf: Leaf, rows: Span<i32>, count: i32): void {
  const bins = matrix.binsOf(leaf.feature);
  const centres = matrix.centres.from(matrix.firstBins[leaf.feature]);
  const low = leaf.low;
  const high = leaf.high;
  for (let i = 0; i < count; i++)
    scores[rows[i]] += leaf.output + leaf.slope * (min(max(centres[bins[rows[i]]], low), high) - low);
}
