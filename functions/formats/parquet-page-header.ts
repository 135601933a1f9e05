// The header of a Parquet page, which hyparquet reads and writes only in its internals. It is a struct in Thrift's
// compact protocol (github.com/apache/thrift, doc/specs/thrift-compact-protocol.md), whose field numbers are those of
// PageHeader in parquet.thrift (github.com/apache/parquet-format).

/** The integers and the structs in a struct, by field number. */
interface Struct {
  [field: number]: number | Struct | undefined;
}

const STOP = 0;
const TRUE = 1;
const FALSE = 2;
const I32 = 5;
const I64 = 6;
const BINARY = 8;
const STRUCT = 12;

const DATA_PAGE_V2 = 3;
const PLAIN = 0;

export interface PageHeader {
  /** Where the page's own bytes are, after the header. */
  readonly start: number;
  readonly end: number;
  readonly crc?: number;
  /** The number of values, NULLs included. It is set only for a version 1 data page in the PLAIN encoding. */
  readonly plainEntries?: number;
}

/** Reads the headers of the pages that fill `bytes`. Throws if one is malformed. */
export function* pageHeaders(bytes: Uint8Array): Generator<PageHeader> {
  let offset = 0;
  const readVarint = (): number => {
    let value = 0;
    for (let scale = 1; offset < bytes.length; scale *= 128) {
      value += scale * (bytes[offset] & 0x7f);
      if (bytes[offset++] < 0x80) return value;
    }
    throw new Error('a page header is cut short');
  };
  const readInteger = (): number => {
    const zigzag = readVarint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  };
  const readStruct = (): Struct => {
    const struct: Struct = {};
    for (let field = 0, tag = bytes[offset++]; tag !== STOP; tag = bytes[offset++]) {
      field = tag >> 4 ? field + (tag >> 4) : readInteger();
      const type = tag & 0x0f;
      if (type === I32 || type === I64) struct[field] = readInteger();
      else if (type === STRUCT) struct[field] = readStruct();
      else if (type === BINARY) offset = readVarint() + offset;
      else if (type !== TRUE && type !== FALSE) throw new Error('a page header is malformed');
    }
    return struct;
  };
  while (offset < bytes.length) {
    const { 3: size, 4: crc, 5: dataPage } = readStruct();
    if (typeof size !== 'number' || size < 0) throw new Error('a page header has no size');
    const { 1: entries, 2: encoding } = (dataPage ?? {}) as Record<number, number>;
    yield {
      start: offset,
      end: offset + size,
      crc: typeof crc === 'number' ? crc >>> 0 : undefined,
      plainEntries: encoding === PLAIN ? entries : undefined,
    };
    offset += size;
  }
}

/** The header of an uncompressed version 2 data page in the PLAIN encoding. */
export function plainPageHeader(page: Record<'rows' | 'nulls' | 'levelBytes' | 'valueBytes', number>): number[] {
  const size = page.levelBytes + page.valueBytes;
  const dataPage = [page.rows, page.nulls, page.rows, PLAIN, page.levelBytes, 0];
  const tag = (fieldStep: number, type: number): number => (fieldStep << 4) | type;
  const nextFields = (values: number[]): number[] => values.flatMap((value) => [tag(1, I32), ...varint(2 * value)]);
  return [...nextFields([DATA_PAGE_V2, size, size]), tag(8 - 3, STRUCT), ...nextFields(dataPage), STOP, STOP];
}

export function varint(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value & 0x7f), ...varint(value >>> 7)];
}
