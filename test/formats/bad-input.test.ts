import { gzipSync } from 'node:zlib';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../../functions/formats/limits';
import { InputError } from '../../functions/messages/errors';
import { corpus, csv } from '../support/corpus';
import { memoryStores } from '../support/memory-store';
import { parquet, tar, workbook, zip, zstd } from '../support/packing';
import { readInput } from '../support/read-input';
import { runJob } from '../support/run-job';

const CSV = csv(corpus(200));
const SHEET = [
  ['label', 'text'],
  ['a', 'b'],
];
const RECORD = '{"label":"a","text":"b"}';
const truncate = (bytes) => bytes.subarray(0, bytes.length / 2 + 1);
const flipBit = (bytes) => bytes.map((byte, index) => (index === 500 ? byte ^ 1 : byte));
const deepRecord = `{"label":"a","text":${'['.repeat(9999)}${']'.repeat(9999)}}`;

test.each([
  ['a truncated gzip', truncate(gzipSync(CSV)), /a is damaged or cut short/],
  ['rows added after a gzip', Buffer.concat([gzipSync(CSV), Buffer.from('a,b\n')]), /damaged/],
  ['a truncated zstd', truncate(zstd(Buffer.from(CSV))), /damaged/],
  ['a truncated zip', truncate(zip({ 'a.csv': CSV })), /damaged/],
  ['a zip with a flipped bit', flipBit(zip({ 'a.csv': CSV }, { level: 0 })), /"a\.csv" fails its checksum/],
  ['a truncated tar', tar({ 'a.csv': CSV }).then(truncate), /damaged/],
  ['a truncated Parquet file', truncate(parquet({ label: ['a'], text: ['b'] })), /damaged/],
  ['a truncated JSON array', `[${RECORD},\n{"label"`, /ends inside its JSON/],
  ['text after a JSON array', `[${RECORD}]\n${RECORD}`, /text after the end of its JSON/],
  ['an empty JSON array', '[]', /no JSON records/],
  ['bzip2', 'BZh91AY&SY', /bzip2.*gzip/],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /Save it as \.xlsx/],
  ['another office file', zip({ mimetype: 'x', 'content.xml': 'y' }), /not an \.xlsx workbook/],
  ['a web page', '<!DOCTYPE html>\n<p>Not found, sorry</p>', /HTML/],
  ['noise', Buffer.from(Array.from({ length: 999 }, (_, index) => (index * index) % 13)), /is not text/],
  ['an empty archive', zip({}), /holds nothing/],
  ['two likely sheets', workbook({ One: SHEET, Two: SHEET }), /several tables: "One", "Two".*"a\/One"/],
  ['two likely delimiters', 'a,b;c\nd,e;f\n', /comma or semicolon.*--delimiter/],
  ['two likely delimiters under a blank line', '\nlabel;price,text\na;1,5\nb;2,5\n', /comma or semicolon.*--delimiter/],
  ['two likely labels', `x,y,text\n${'a,b,some words here\n'.repeat(4)}`, /"y" \(such as "b"\), "x".*--label/],
  [
    'two levels of folders',
    zip({ 'train/a/1': 'x', 'test/b/1': 'y' }),
    /"folder" \(such as "a"\), "top folder".*--label/,
  ],
  ['too many columns', `${'a,'.repeat(MAX_COLUMNS)}a\n`.repeat(3), /more than 20000 columns/],
  ['deep JSON', `${deepRecord}\n${RECORD}`, /nested more than 64 deep/],
  ['deep JSON further on', `${`${RECORD}\n`.repeat(20_000)}${deepRecord}`, /a, line 20001: .*nested more than 64/],
  ['a deep JSON array', `[${deepRecord}]`, /nested more than 64 deep/],
  ['too many layers', [1, 2, 3, 4, 5, 6].reduce((bytes) => gzipSync(bytes), CSV), /packed more than 5 times/],
  ['a decompression bomb', zstd(...Array(9000).fill([0x61, 2 ** 17])), /more than 500 times its size/],
  [
    'a zip that declares the size of a bomb',
    ((bytes) => bytes.fill(0x7f, bytes.length - 47, bytes.length - 43))(zip({ 'a.c': CSV })),
    /more than 500 times/,
  ],
])('%s is an input error', async (_, a, message) => {
  const result = readInput({ a });
  await expect(result).rejects.toThrow(message);
  await expect(result).rejects.toBeInstanceOf(InputError);
});

test.each([
  [{ input: 'a.zip/none' }, /a\.zip\/none has no data\. a\.zip holds "x\.csv"/],
  [{ input: 'a.zip/x.csv/none' }, /a\.zip\/x\.csv\/none does not exist/],
  [{ encoding: 'base64' }, /"base64" is not an encoding.*--encoding/],
])('%j is an input error', async (settings, message) => {
  await expect(readInput({ 'a.zip': zip({ 'x.csv': CSV }) }, settings)).rejects.toThrow(message);
});

test('a quote that is never closed is reported at its line, once it exceeds the record limit', async () => {
  const a = Buffer.concat([
    Buffer.from(`label,text\n${'a,b\n'.repeat(500)}c,"`),
    Buffer.alloc(MAX_RECORD_BYTES + 9, 'long text\n'),
  ]);
  await expect(readInput({ a }, { chunkSize: 2 ** 27 })).rejects.toThrow(/a, line 502: .*longer than 64 MB/);
});

test('a store error while unpacking is rethrown for a retry, not reported as corruption', async () => {
  const stores = memoryStores({ a: gzipSync(CSV) });
  const read = stores.inputs.read.bind(stores.inputs);
  let reads = 0;
  stores.inputs.read = (...request) => (++reads === 3 ? Promise.reject(new Error('Slow down')) : read(...request));
  await expect(runJob({ a: '' }, {}, { stores })).rejects.toThrow('Slow down');
});
