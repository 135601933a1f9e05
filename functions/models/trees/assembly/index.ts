export { binRowBlock, createBinner, rowBlockCount, transposeRowBlock } from './binning';
export { bundleFeatures } from './bundling';
export { createGrower, NODE_FIELDS } from './grower';
export { createLoss } from './loss';
export { createMatrix, indexSparseColumns } from './matrix';
export { prepareStripe, searchBlock, splitStripe, sumStripe, updateStripeScores } from './parallel-steps';
export { chooseScales, finishTree, needsSearch, splitBestLeaf, startRoot, startTree } from './serial-steps';
