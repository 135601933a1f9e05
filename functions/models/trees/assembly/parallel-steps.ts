// The steps of growing a tree that threads share: each is called for every stripe of rows, or block of features.
import { Grower, Leaf } from './grower';
import { addBins, buildHistogram, fillDefaultBin, subtractBins } from './histogram';
import { addLine } from './linear-leaves';
import { computeDerivatives } from './loss';
import { searchFeature } from './split-search';
import { applySplit, drawBag, RowPartition } from './stripe';

export function prepareStripe(grower: Grower, index: i32): void {
  const stripe = grower.stripes[index];
  stripe.magnitudes = computeDerivatives(grower.loss, grower.output, stripe.start, stripe.end);
  drawBag(stripe, grower.rowShare, grower.copies, grower.seed);
}

/** Sums the smaller child's rows. The first stripe's sums go straight to the leaf. */
export function sumStripe(grower: Grower, index: i32): void {
  const stripe = grower.stripes[index];
  const leaf = grower.smaller;
  stripe.total = buildHistogram(
    index === 0 ? leaf.histogram : stripe.histogram,
    grower.matrix,
    grower.loss.derivatives,
    grower.scales,
    stripe.inBag.rowsOf(leaf.index),
    stripe.inBag.sizeOf(leaf.index),
    stripe.batch,
  );
}

export function splitStripe(grower: Grower, index: i32): void {
  applySplit(grower.stripes[index], grower.matrix, grower.split, grower.left.index, grower.leafCount - 1);
  if (grower.needsSearch) sumStripe(grower, index);
}

/** Completes both children's histograms for a block of the features, and finds their best splits in it. */
export function searchBlock(grower: Grower, block: i32): void {
  const matrix = grower.matrix;
  const start = (matrix.featureCount * block) / grower.blockCount;
  const end = (matrix.featureCount * (block + 1)) / grower.blockCount;
  const smaller = grower.smaller;
  for (let i = 1; i < grower.stripeCount; i++)
    addBins(smaller.histogram, grower.stripes[i].histogram, matrix.firstBins[start], matrix.firstBins[end]);
  const larger = grower.larger;
  smaller.candidates[block].gain = 0;
  if (larger !== null) larger.candidates[block].gain = 0;
  for (let feature = start; feature < end; feature++) {
    if (smaller.isExhausted[feature]) continue;
    searchLeaf(grower, smaller, block, feature);
    if (larger === null) continue;
    subtractBins(larger.histogram, smaller.histogram, matrix.firstBins[feature], matrix.firstBins[feature + 1]);
    searchLeaf(grower, larger, block, feature);
  }
}

function searchLeaf(grower: Grower, leaf: Leaf, block: i32, feature: i32): void {
  const matrix = grower.matrix;
  if (
    feature >= matrix.denseCount &&
    fillDefaultBin(leaf.histogram, matrix, feature, leaf.total) < grower.constraints.minRows
  )
    leaf.isExhausted[feature] = 1;
  else if (leaf.isDrawn[feature])
    searchFeature(leaf.candidates[block], matrix, feature, leaf.histogram, leaf.total, grower.constraints);
}

export function updateStripeScores(grower: Grower, index: i32): void {
  addOutputs(grower, grower.stripes[index].inBag);
  addOutputs(grower, grower.stripes[index].outOfBag);
}

function addOutputs(grower: Grower, partition: RowPartition): void {
  const scores = grower.loss.scores.from(grower.output * grower.loss.stride);
  for (let index = 0; index < grower.leafCount; index++) {
    const leaf = grower.leaves[index];
    const output = leaf.output;
    const rows = partition.rowsOf(index);
    const count = partition.sizeOf(index);
    if (leaf.slope !== 0) addLine(scores, grower.matrix, leaf, rows, count);
    else for (let i = 0; i < count; i++) scores[rows[i]] += output;
  }
}
