/**
 * Grows the trees of gradient boosting leaf-wise: it always splits the leaf with the highest gain. Only the smaller
 * child's histogram is built from its rows, and the larger child's comes from histogram subtraction. LightGBM does
 * both. See github.com/microsoft/LightGBM, docs/Features.rst, and gradient-boosting.ts for the differences.
 *
 * Threads share the work by stripes of rows and by blocks of features. Both are cut by the data alone.
 */

import type { Address } from '../../wasm/kernel-module';
import type { BinnedMatrix } from './binned-matrix';
import type { BoostedTrees } from './boosted-trees';
import { NODE_FIELDS } from './generated/constants';
import type { BoostingKernels } from './kernels';

export type GrowthSettings = {
  readonly learningRate: number;
  readonly leaves: number;
  readonly maxDepth: number;
  readonly minLeaf: number;
  readonly l2: number;
  readonly subsample: number;
  readonly columnShare: number;
  readonly leafModel: 'constant' | 'linear';
};

/** Every stripe has a histogram to clear and add at every split, so it needs many more entries than there are bins. */
const MIN_STRIPE_ENTRIES = 2 ** 17;
const MIN_STRIPE_ENTRIES_PER_BIN = 128;
const MAX_STRIPES = 12;
const MIN_BLOCK_BINS = 2 ** 12;
const MAX_BLOCKS = 12;

export class HistogramGrower {
  private readonly address: Address<'Grower'>;
  private readonly stripeCount: number;
  private readonly blockCount: number;
  private readonly nodes: Int32Array;
  private readonly nodeFloats: Float32Array;

  /** The matrix has each row `copies` times over, and a tree is grown on one of the copies. */
  constructor(
    private readonly kernels: BoostingKernels,
    private readonly matrix: BinnedMatrix,
    loss: Address<'Loss'>,
    copies: number,
    private readonly settings: GrowthSettings,
  ) {
    const { leaves, maxDepth, minLeaf, l2, subsample, columnShare } = settings;
    const binCount = matrix.thresholds.length;
    const stripeEntries = Math.max(MIN_STRIPE_ENTRIES, MIN_STRIPE_ENTRIES_PER_BIN * binCount);
    this.stripeCount = partCount(matrix.entryCount / copies / stripeEntries, MAX_STRIPES);
    this.blockCount = partCount((binCount * this.stripeCount) / MIN_BLOCK_BINS, MAX_BLOCKS);
    this.nodes = kernels.arena.allocate(Int32Array, NODE_FIELDS * 2 * leaves);
    this.nodeFloats = new Float32Array(this.nodes.buffer, this.nodes.byteOffset, this.nodes.length);
    this.address = kernels.createGrower(
      matrix.address,
      loss,
      this.nodes,
      this.stripeCount,
      this.blockCount,
      copies,
      subsample,
      Math.ceil(columnShare * matrix.featureCount) || matrix.featureCount,
      leaves,
      maxDepth || leaves,
      minLeaf,
      l2,
      settings.leafModel === 'linear',
    );
  }

  /** Grows a tree for one output, and adds it to the rows' scores. The tree's own outputs are multiplied by `scale`. */
  grow(output: number, seed: number, scale: number): BoostedTrees {
    const { kernels, address, stripeCount, blockCount } = this;
    kernels.startTree(address, output, seed);
    kernels.forEach('prepareStripe', address, stripeCount);
    kernels.chooseScales(address);
    kernels.forEach('sumStripe', address, stripeCount);
    kernels.startRoot(address);
    kernels.forEach('searchBlock', address, blockCount);
    while (kernels.splitBestLeaf(address)) {
      kernels.forEach('splitStripe', address, stripeCount);
      if (kernels.needsSearch(address)) kernels.forEach('searchBlock', address, blockCount);
    }
    const nodeCount = kernels.finishTree(address, this.settings.learningRate);
    kernels.forEach('updateStripeScores', address, stripeCount);
    return this.readTree(nodeCount, scale);
  }

  private readTree(nodeCount: number, scale: number): BoostedTrees {
    const { nodes, nodeFloats, matrix } = this;
    const children = new Uint16Array(nodeCount);
    const columns = new Uint32Array(nodeCount);
    const values = new Float32Array(nodeCount);
    const lines = new Float32Array(this.settings.leafModel === 'linear' ? 3 * nodeCount : 0);
    for (let node = 0; node < nodeCount; node++) {
      const first = NODE_FIELDS * node;
      const bin = nodes[first + 1];
      children[node] = nodes[first];
      const slope = children[node] === 0 ? scale * nodeFloats[first + 3] : 0;
      values[node] = children[node] === 0 ? scale * nodeFloats[first + 2] : matrix.thresholds[bin];
      if (children[node] !== 0 || slope !== 0) columns[node] = matrix.columnOfBin[bin];
      if (slope !== 0) lines.set([slope, nodeFloats[first + 4], nodeFloats[first + 5]], 3 * node);
    }
    return { priors: new Float64Array(0), roots: Uint32Array.of(0), children, columns, values, lines };
  }
}

/** One part, or an even number of them, so that two threads finish together. */
function partCount(wanted: number, max: number): number {
  return Math.max(1, Math.min(max, 2 * Math.floor(wanted / 2)));
}
