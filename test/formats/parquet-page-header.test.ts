import { pageHeaders, plainPageHeader } from '../../functions/formats/parquet-page-header';

const headersOf = (...bytes) => [...pageHeaders(Uint8Array.from(bytes.flat()))];

/** A data page of 3 bytes and 300 PLAIN values, with a checksum of -2 and statistics that hold bytes and a flag. */
const PAGE = [
  [0x15, 0, 0x15, 6, 0x15, 6, 0x15, 3],
  [0x1c, 0x15, 0xd8, 0x04, 0x15, 0, 0x15, 6, 0x15, 6],
  [0x1c, 0x18, 2, 0, 0xff, 0x26, 0, 0x41, 0],
  [0, 0],
  [7, 8, 9],
].flat();

test('each page is found after its header, whatever statistics that has', () => {
  const page = { crc: 2 ** 32 - 2, plainEntries: 300 };
  expect(headersOf(PAGE, PAGE)).toEqual([
    { ...page, start: 29, end: 32 },
    { ...page, start: 61, end: 64 },
  ]);
});

test("a written header gives its page's size", () => {
  const header = plainPageHeader({ rows: 9000, nulls: 250, levelBytes: 201, valueBytes: 70_000 });
  expect(headersOf(header)).toEqual([{ start: header.length, end: header.length + 70_201 }]);
});

test('a header that is cut short anywhere, or has a negative size, is refused', () => {
  for (let length = 1; length < 29; length++) expect(() => headersOf(PAGE.slice(0, length))).toThrow(/page header/);
  expect(() => headersOf(PAGE.with(5, 7))).toThrow(/no size/);
});
