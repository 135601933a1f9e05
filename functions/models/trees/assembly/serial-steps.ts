// The steps of growing a tree that come between the parallel ones.
import { Grower, Leaf, NODE_FIELDS } from './grower';
import { rowsIn } from './histogram';
import { fitSlope } from './linear-leaves';
import { rightSums } from './split-search';
import { randomAt } from './stripe';

/** A split must leave each child at least this Hessian sum. It is also added to the Newton step's denominator. */
const MIN_HESSIAN = 1e-3;
/** Where a leaf's Hessian is nearly zero, a classifier's Newton step is far too long, so it is clipped to this. */
const MAX_NEWTON_STEP = 20.0;
/** Half of what a bin can hold, which leaves room for rounding. */
const MAX_QUANTISED_SUM: f32 = (1 << 30) as f32;
/** Half of what `ROUNDING_BIAS` can round. */
const MAX_QUANTISED_VALUE: f32 = (1 << 21) as f32;
const MAX_SCALE: f32 = 1e18;
const EXPONENT_BITS = 0x7f800000;

export function startTree(grower: Grower, output: i32, seed: u32): void {
  grower.output = output;
  grower.seed = seed;
  grower.leafCount = 1;
  grower.smaller = grower.leaves[0];
  grower.smaller.isExhausted.clear(grower.matrix.featureCount);
  grower.larger = null;
  grower.needsSearch = true;
}

/** Takes the largest powers of two under which no sum of gradients or of Hessians can overflow. */
export function chooseScales(grower: Grower): void {
  let sums = f32x4.splat(0);
  let maxima = f32x4.splat(0);
  for (let i = 0; i < grower.stripeCount; i++) {
    sums = f32x4.add(sums, grower.stripes[i].magnitudes);
    maxima = f32x4.max(maxima, grower.stripes[i].magnitudes);
  }
  const limits = f32x4.min(
    f32x4.div(f32x4.splat(MAX_QUANTISED_SUM), sums),
    f32x4.div(f32x4.splat(MAX_QUANTISED_VALUE), v128.shuffle<f32>(maxima, maxima, 2, 3, 2, 3)),
  );
  grower.scales = v128.and(f32x4.min(limits, f32x4.splat(MAX_SCALE)), i32x4(EXPONENT_BITS, EXPONENT_BITS, 0, 0));
  const hessianScale = f32x4.extract_lane(grower.scales, 1) as f64;
  grower.constraints.minHessian = min(Math.ceil(MIN_HESSIAN * hessianScale), i32.MAX_VALUE as f64) as i32;
  grower.constraints.l2 = (grower.l2 * hessianScale) as f32;
}

export function startRoot(grower: Grower): void {
  let total = i32x4.splat(0);
  for (let i = 0; i < grower.stripeCount; i++) total = i32x4.add(total, grower.stripes[i].total);
  startLeaf(grower, grower.leaves[0], 0, 0, total);
}

/** Returns whether the leaf may be split, and if so draws its features by selection sampling (Knuth's Algorithm S). */
function startLeaf(grower: Grower, leaf: Leaf, node: i32, depth: i32, total: v128): bool {
  leaf.node = node;
  leaf.depth = depth;
  leaf.total = total;
  const maySplit =
    grower.leafCount < grower.maxLeaves && depth < grower.maxDepth && rowsIn(total) >> 1 >= grower.constraints.minRows;
  const featureCount = grower.matrix.featureCount;
  const seed = randomAt(~grower.seed, node);
  let wanted = maySplit ? grower.featuresPerSplit : 0;
  if (wanted === 0 || wanted === featureCount) {
    memory.fill(leaf.isDrawn.addressOf(0), u8(maySplit), featureCount);
    return maySplit;
  }
  for (let feature = 0; feature < featureCount; feature++) {
    const isDrawn = ((((randomAt(seed, feature) as u64) * (featureCount - feature)) >> 32) as i32) < wanted;
    leaf.isDrawn[feature] = u8(isDrawn);
    wanted -= i32(isDrawn);
  }
  return maySplit;
}

/** Ties go to the first block, and so to the first feature however the blocks are cut. */
function collectSplit(grower: Grower, leaf: Leaf): void {
  leaf.best = leaf.candidates[0];
  if (!grower.needsSearch) leaf.best.gain = 0;
  for (let block = 1; block < grower.blockCount && grower.needsSearch; block++)
    if (leaf.candidates[block].gain > leaf.best.gain) leaf.best = leaf.candidates[block];
}

/** Gives two children to the leaf with the highest gain. Returns the rows that it has, or 0 if the tree is complete. */
export function splitBestLeaf(grower: Grower): i32 {
  collectSplit(grower, grower.smaller);
  if (grower.larger !== null) collectSplit(grower, grower.larger as Leaf);
  let left = grower.leaves[0];
  for (let i = 1; i < grower.leafCount; i++) if (grower.leaves[i].best.gain > left.best.gain) left = grower.leaves[i];
  if (grower.leafCount === grower.maxLeaves || left.best.gain <= 0) return 0;
  const child = 2 * grower.leafCount - 1;
  const right = grower.leaves[grower.leafCount++];
  const split = grower.split;
  split.feature = left.best.feature;
  split.bin = left.best.bin;
  grower.nodes[NODE_FIELDS * left.node] = child;
  grower.nodes[NODE_FIELDS * left.node + 1] = grower.matrix.firstBins[split.feature] + split.bin;
  const total = left.total;
  const histogram = left.histogram;
  const rightTotal = rightSums(split, grower.matrix, histogram);
  right.isExhausted.copyFrom(left.isExhausted, grower.matrix.featureCount);
  const maySplitRight = startLeaf(grower, right, child + 1, left.depth + 1, rightTotal);
  const maySplitLeft = startLeaf(grower, left, child, left.depth + 1, i32x4.sub(total, rightTotal));
  grower.needsSearch = maySplitLeft || maySplitRight || grower.hasLinearLeaves;
  grower.left = left;
  const isLeftSmaller = rowsIn(left.total) <= rowsIn(rightTotal);
  grower.smaller = isLeftSmaller ? left : right;
  grower.larger = isLeftSmaller ? right : left;
  // The larger child inherits the parent's histogram, for the smaller one's to be subtracted from.
  if (isLeftSmaller) {
    left.histogram = right.histogram;
    right.histogram = histogram;
  }
  return rowsIn(total);
}

export function needsSearch(grower: Grower): bool {
  return grower.needsSearch;
}

/** Gives each leaf its shrunken Newton step, and returns the number of nodes. */
export function finishTree(grower: Grower, learningRate: f64): i32 {
  for (let i = 0; i < grower.leafCount; i++) {
    const leaf = grower.leaves[i];
    const sums = f32x4.div(f32x4.convert_i32x4_s(leaf.total), grower.scales);
    const step = -(f32x4.extract_lane(sums, 0) as f64) / (f32x4.extract_lane(sums, 1) + grower.l2 + MIN_HESSIAN);
    const clipped = grower.loss.classes === 1 ? step : max(-MAX_NEWTON_STEP, min(MAX_NEWTON_STEP, step));
    leaf.output = (learningRate * clipped) as f32;
    leaf.slope = 0;
    leaf.feature = 0;
    if (grower.hasLinearLeaves) fitSlope(grower, leaf, learningRate, MAX_NEWTON_STEP);
    const node = grower.nodes.from(NODE_FIELDS * leaf.node);
    node[0] = 0;
    node[1] = grower.matrix.firstBins[leaf.feature];
    v128.store(node.addressOf(2), f32x4(leaf.output, leaf.slope, leaf.low, leaf.high));
  }
  return 2 * grower.leafCount - 1;
}
