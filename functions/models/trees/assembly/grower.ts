import { allocate, allocateObject, reserve } from '../../../wasm/assembly/allocator';
import { Span } from '../../../wasm/assembly/span';
import { Histogram } from './histogram';
import { Loss } from './loss';
import { Matrix } from './matrix';
import { Constraints, Split } from './split-search';
import { createStripe, Stripe } from './stripe';

/** A node is its left child or 0, and its bin in a histogram. A leaf then has, as floats, its output, slope, low and high. */
export const NODE_FIELDS = 6;

@unmanaged
export class Leaf {
  total: v128;
  /** Its place in the grower's `leaves`, which a left child takes over from its parent. */
  index: i32;
  node: i32;
  depth: i32;
  histogram: Histogram;
  best: Split;
  output: f32;
  /** Its output has this multiple of a dense feature added, which is first clamped to the range of its rows. */
  slope: f32;
  low: f32;
  high: f32;
  feature: i32;
  /** 1 for each feature that it may split on. */
  isDrawn: Span<u8>;
  /** 1 for each sparse feature that too few rows have, here and so in all the leaves below. Its bins are not kept up. */
  isExhausted: Span<u8>;
  /** The best split in each block of the features. */
  candidates: Span<Split>;
}

/** All that it takes to grow one tree after another. */
@unmanaged
export class Grower {
  /** What the current tree's gradients and Hessians are multiplied by before they are rounded. */
  scales: v128;
  rowShare: f64;
  l2: f64;
  matrix: Matrix;
  loss: Loss;
  constraints: Constraints;
  copies: i32;
  maxLeaves: i32;
  maxDepth: i32;
  featuresPerSplit: i32;
  stripeCount: i32;
  stripes: Span<Stripe>;
  blockCount: i32;
  output: i32;
  seed: u32;
  leafCount: i32;
  leaves: Span<Leaf>;
  /** The split that is being made, and its children. The root is a `smaller` with no `larger`. */
  split: Split;
  left: Leaf;
  smaller: Leaf;
  larger: Leaf | null;
  needsSearch: bool;
  hasLinearLeaves: bool;
  nodes: Span<i32>;
}

export function createGrower(
  matrix: Matrix,
  loss: Loss,
  nodes: Span<i32>,
  stripeCount: i32,
  blockCount: i32,
  copies: i32,
  rowShare: f64,
  featuresPerSplit: i32,
  maxLeaves: i32,
  maxDepth: i32,
  minLeaf: i32,
  l2: f64,
  hasLinearLeaves: bool,
): Grower {
  const grower = allocateObject<Grower>();
  grower.matrix = matrix;
  grower.loss = loss;
  grower.nodes = nodes;
  grower.stripeCount = stripeCount;
  grower.blockCount = blockCount;
  grower.copies = copies;
  grower.rowShare = rowShare;
  grower.featuresPerSplit = featuresPerSplit;
  grower.maxLeaves = maxLeaves;
  grower.maxDepth = maxDepth;
  grower.l2 = l2;
  grower.hasLinearLeaves = hasLinearLeaves;
  grower.constraints = allocateObject<Constraints>();
  grower.constraints.minRows = minLeaf;
  grower.split = allocateObject<Split>();
  grower.stripes = reserve<Stripe>(stripeCount);
  const scattered = allocate<u8>(matrix.hasSparseFeatures ? matrix.rowCount : 0);
  // A multiple of 16, so that stripes share no vector of rows.
  const stripeRows = (matrix.rowCount / stripeCount + 16) & ~15;
  for (let i = 0; i < stripeCount; i++) {
    const start = i * stripeRows;
    const end = max(start, min(start + stripeRows, matrix.rowCount));
    grower.stripes[i] = createStripe(start, end, matrix.histogramSize, maxLeaves, scattered);
  }
  grower.leaves = reserve<Leaf>(maxLeaves);
  for (let i = 0; i < maxLeaves; i++) grower.leaves[i] = createLeaf(i, matrix, blockCount);
  return grower;
}

function createLeaf(index: i32, matrix: Matrix, blockCount: i32): Leaf {
  const leaf = allocateObject<Leaf>();
  leaf.index = index;
  leaf.histogram = reserve<v128>(matrix.histogramSize);
  leaf.isDrawn = reserve<u8>(matrix.featureCount);
  leaf.isExhausted = reserve<u8>(matrix.featureCount);
  leaf.candidates = reserve<Split>(blockCount);
  for (let block = 0; block < blockCount; block++) leaf.candidates[block] = allocateObject<Split>();
  return leaf;
}
