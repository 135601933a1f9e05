export { addCell, addValue, clearColumn, createColumn, describeColumn, packLevels, setSource } from './column';
export { takeRecords } from './records';
