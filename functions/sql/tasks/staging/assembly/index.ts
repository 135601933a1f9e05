export { addCell, addValue, clearColumn, createColumn, describeColumn, Parser, packLevels, setSource } from './column';
export { MAX_EXPONENT } from './numbers';
export { takeRecords } from './records';
