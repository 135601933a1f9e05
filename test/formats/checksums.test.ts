import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { corpus, csv } from '../support/corpus';
import { tar, zip, zstd } from '../support/packing';
import { readInput } from '../support/read-input';

const CSV = csv(corpus(20));
const fixture = (name) => readFileSync(`test/fixtures/checksums/${name}`);

function flipBit(bytes, offset) {
  const copy = Buffer.from(bytes);
  copy[offset < 0 ? copy.length + offset : offset] ^= 1;
  return copy;
}

test.each([
  ['gzip', () => gzipSync(CSV), () => -8],
  ['a gzipped tar', async () => gzipSync(Buffer.concat([await tar({ a: CSV }), Buffer.alloc(2 ** 20)])), () => -8],
  ['a tar header', () => tar({ a: CSV }), () => 0],
  ['zip', () => zip({ a: CSV }, { level: 0 }), () => 80],
  ['zstd', () => fixture('rows.csv.zst'), () => -1],
  ['a Parquet page', () => fixture('page-checksums.parquet'), (bytes) => bytes.indexOf('parcel 7')],
])('a flipped bit fails the checksum of %s', async (_, pack, offsetIn) => {
  const a = await pack();
  expect((await readInput({ a })).rows).toHaveLength(20);
  await expect(readInput({ a: flipBit(a, offsetIn(a)) })).rejects.toThrow(/is damaged/);
});

test('a zstd match may reach back 40 MB', async () => {
  const { zstdDecoder } = await import('../../functions/formats/unpack/zstd');
  const bytes = Buffer.concat([...(await zstdDecoder('a'))(fixture('long-window.zst'), true)]);
  expect(bytes.length).toBe(40 * 2 ** 20 + 2 * 4096);
  expect(bytes.subarray(-4096).equals(bytes.subarray(0, 4096))).toBe(true);
});

test('a zstd window of more than 128 MB is refused by name', async () => {
  const a = zstd(Buffer.from(CSV));
  a[5] = (31 - 10) << 3;
  await expect(readInput({ a })).rejects.toThrow(/--long=27/);
});
