export { blocksOfSlots, splitColumn } from './split-column';
