export { blocksOfSlots, countRows, scatterValues } from './dense-pages';
export { splitColumn } from './split-column';
