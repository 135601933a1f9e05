// One column of a row group, for ../column-builder.ts. Its values and its texts are in Parquet's PLAIN encoding.
import { reserve } from '../../../../wasm/assembly/allocator';
import { List } from '../../../../wasm/assembly/list';
import { copyText, Span } from '../../../../wasm/assembly/span';
import { AS_TEXT, NOT_PLAIN, PARSED } from './cell';
import { parseDecimal, parseInteger } from './numbers';
import { parseDate, parseTime, parseTimestamp } from './times';
import { checkText, parseBoolean } from './words';

/** By the column's type. The last only checks the numbers of a type such as DECIMAL. */
export enum Parser {
  BIGINT,
  DOUBLE,
  TIMESTAMP,
  TIMESTAMPTZ,
  DATE,
  TIME,
  BOOLEAN,
  VARCHAR,
  NUMERIC_TEXT,
}

/** A row's state is this, PARSED or AS_TEXT. */
const NULL_STATE = 0;
const LENGTH_BYTES = 4;
const VECTOR_BYTES = 16;

@unmanaged
@final
export class Column {
  /** Where the column is in the file that is being read, and whether a point there is a decimal mark. */
  field: i32 = 0;
  allowsPoint: bool = false;
  states: Span<u8>;
  values: Span<i64>;
  valueCount: i32 = 0;
  texts: List<u8> = new List<u8>(0);
  textCount: i32 = 0;
  lastTextStart: i32 = 0;

  constructor(
    public parser: i32,
    maxRows: i32,
    public powers: Span<u64>,
  ) {
    this.states = reserve<u8>(maxRows);
    this.values = reserve<i64>(maxRows);
  }
}

export function createColumn(parser: i32, maxRows: i32, powers: Span<u8>): Column {
  return new Column(parser, maxRows, changetype<Span<u64>>(powers));
}

export function setSource(column: Column, field: i32, allowsPoint: bool): void {
  column.field = field;
  column.allowsPoint = allowsPoint;
}

/** Adds a cell as it is in the file. Returns false, and adds nothing, if it is not plain. */
export function addCell(column: Column, row: i32, bytes: Span<u8>, length: i32): bool {
  const state = length === 0 ? NULL_STATE : parse(column, bytes, length, column.allowsPoint);
  if (length > 0 && state === NOT_PLAIN) return false;
  append(column, row, state, bytes, length);
  return true;
}

/** Adds what the table layer made of a cell. */
export function addValue(column: Column, row: i32, bytes: Span<u8>, length: i32): void {
  const state = length === 0 ? NULL_STATE : parse(column, bytes, length, true) === PARSED ? PARSED : AS_TEXT;
  append(column, row, state, bytes, length);
}

/** Takes back the last cell. */
export function removeCell(column: Column, row: i32): void {
  if (column.states[row] === PARSED) column.valueCount--;
  if (column.states[row] !== AS_TEXT) return;
  column.textCount--;
  column.texts.length = column.lastTextStart;
}

/** Gives the count, address and size of the values, and then of the texts. */
export function describeColumn(column: Column, description: Span<u32>): void {
  description[0] = column.valueCount;
  description[1] = changetype<u32>(column.values);
  description[2] = 8 * column.valueCount;
  description[3] = column.textCount;
  description[4] = changetype<u32>(column.texts.items);
  description[5] = column.texts.length;
}

/** Sets a bit for each row that has a text, or else for each that has a value. */
export function packLevels(column: Column, rows: i32, ofTexts: bool, levels: Span<u16>): void {
  const wanted = i8x16.splat((ofTexts ? AS_TEXT : PARSED) as i8);
  for (let row = 0; row < rows; row += VECTOR_BYTES)
    levels[row / VECTOR_BYTES] = i8x16.bitmask(i8x16.eq(v128.load(column.states.padded(row)), wanted)) as u16;
}

export function clearColumn(column: Column): void {
  column.valueCount = 0;
  column.textCount = 0;
  column.texts.length = 0;
}

function parse(column: Column, bytes: Span<u8>, length: i32, allowsPoint: bool): i32 {
  const value = column.values.from(column.valueCount);
  switch (column.parser) {
    case Parser.BIGINT:
      return parseInteger(bytes, length, value);
    case Parser.DOUBLE:
      return parseDecimal(bytes, length, allowsPoint, column.powers, value);
    case Parser.TIMESTAMP:
    case Parser.TIMESTAMPTZ:
      return parseTimestamp(bytes, length, column.parser === Parser.TIMESTAMPTZ, value);
    case Parser.DATE:
      return parseDate(bytes, length, value);
    case Parser.TIME:
      return parseTime(bytes, length, value);
    case Parser.BOOLEAN:
      return parseBoolean(bytes, length, value);
    case Parser.VARCHAR:
      return checkText(bytes, length);
    case Parser.NUMERIC_TEXT:
      return parseDecimal(bytes, length, allowsPoint, column.powers, value) === NOT_PLAIN ? NOT_PLAIN : AS_TEXT;
    default:
      return NOT_PLAIN;
  }
}

function append(column: Column, row: i32, state: i32, bytes: Span<u8>, length: i32): void {
  column.states[row] = state as u8;
  if (state === PARSED) column.valueCount++;
  else if (state === AS_TEXT) appendText(column, bytes, length);
}

function appendText(column: Column, bytes: Span<u8>, length: i32): void {
  const target = column.texts.room(LENGTH_BYTES + length);
  store<i32>(target.addressOf(0), length);
  copyText(bytes, target.from(LENGTH_BYTES), length);
  column.lastTextStart = column.texts.length;
  column.texts.length += LENGTH_BYTES + length;
  column.textCount++;
}
