// The steps of growing a tree that threads share: each is called for every stripe of rows.
import { Grower } from './grower';
import { buildHistogram } from './histogram';
import { computeDerivatives } from './loss';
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

export function updateStripeScores(grower: Grower, index: i32): void {
  addOutputs(grower, grower.stripes[index].inBag);
  addOutputs(grower, grower.stripes[index].outOfBag);
}

function addOutputs(grower: Grower, partition: RowPartition): void {
  const scores = grower.loss.scores.from(grower.output * grower.loss.stride);
  for (let leaf = 0; leaf < grower.leafCount; leaf++) {
    const output = grower.leaves[leaf].output;
    const rows = partition.rowsOf(leaf);
    const count = partition.sizeOf(leaf);
    for (let i = 0; i < count; i++) scores[rows[i]] += output;
  }
}
