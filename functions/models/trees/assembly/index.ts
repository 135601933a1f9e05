export { binRowBlock, createBinner, rowBlockCount, transposeRowBlock } from './binning';
export { bundleFeatures } from './bundling';
export { createGrower, NODE_FIELDS } from './grower';
export { createLoss, logarithm } from './loss';
export { createMatrix, indexSparseColumns } from './matrix';
export { prepareStripe, splitStripe, sumStripe, updateStripeScores } from './parallel-steps';
export { chooseScales, finishTree, splitBestLeaf, startRoot, startTree } from './serial-steps';
