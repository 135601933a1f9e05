export { blocksOfSlots, countRows, scatterValues } from './dense-pages';
export { PAGE_WORDS, splitColumn, VARIABLE } from './split-column';
