import { listInput } from '../../functions/formats/input-files';
import { memoryStores } from '../support/memory-store';
import { tar, zip } from '../support/packing';
import { readInput } from '../support/read-input';

const part = (label) => `label,text\n${label},some words\n`;
const lines = (...records) => records.map((record) => JSON.stringify(record)).join('\n');
const commit = (version) => `_delta_log/${String(version).padStart(20, '0')}.json`;
const manifest = (...names) => JSON.stringify({ entries: names.map((name) => ({ url: `s3://b/x/${name}` })) }, null, 1);
const under = (files) => Object.fromEntries(Object.entries(files).map(([name, content]) => [`t/${name}`, content]));
const [A, B, OLD] = ['a', 'b', 'old'].map(part);

const DELTA = {
  'day=1 2/old.csv': OLD,
  'day=1 2/a.csv': A,
  'day=3/b.csv': B,
  'day=3/uncommitted.csv': OLD,
  [commit(0)]: lines({ add: { path: 'day=1%202/old.csv' } }, { add: { path: 'day=3/b.csv' } }),
  [commit(1)]: lines({ add: { path: 'day=1%202/a.csv' } }, { remove: { path: 'day=1%202/old.csv' } }),
};
const ICEBERG = { 'data/a.csv': A, 'metadata/00001-ab12-cd.metadata.json': '{}' };

/** Each of these holds the rows a and b. */
const READABLE = {
  'a failed attempt': { 'a.csv': A, 'b.csv': B, '_temporary/0/c.csv': OLD, '.staging/d.csv': OLD, _SUCCESS: '' },
  'a partition that opens with an underscore': { '_k=1/a.csv': A, '_k=2/b.csv': B, '_k=2/_c=1.csv': OLD },
  'a Delta table': DELTA,
  "Databricks' commit markers": {
    'k=1/part-0-tid-1-x.csv': OLD,
    'k=1/part-0-tid-2-x.csv': A,
    'k=1/_committed_2': lines({ added: ['part-0-tid-2-x.csv'], removed: ['part-0-tid-1-x.csv'] }),
    'k=2/part-0-tid-2-x.csv': B,
    'k=2/part-0-tid-3-x.csv': OLD,
    'k=2/_started_3': '',
  },
  "a Spark stream's log": {
    'a.csv': A,
    'b.csv': B,
    'c.csv': OLD,
    '_spark_metadata/9.compact': `v1\n${lines({ path: 's3a://b/x/a.csv' })}`,
    '_spark_metadata/10': `v1\n${lines({ path: 's3a://b/x/b.csv' })}`,
  },
  "Redshift's manifest": {
    x_0000_part_00: A,
    x_0001_part_00: OLD,
    x_manifest: manifest('x_0000_part_00'),
    y_0000_part_00: B,
  },
  'a manifest whose entries open with another key': {
    'a.csv': A,
    'b.csv': B,
    manifest: lines({ entries: [{ mandatory: true, url: 's3://b/x/a.csv' }] }),
  },
  "Athena's manifest": { 'q-manifest.csv': 's3://b/x/a.csv\n', 'q.csv.metadata': '\0\0', 'a.csv': A, 'q.csv': B },
  "DynamoDB's manifests": {
    'manifest-files.json': lines({ dataFileS3Key: 'x/data/a.csv' }, { dataFileS3Key: 'x/data/b.csv' }),
    'manifest-files.md5': 'ab',
    'manifest-summary.json': lines({ itemCount: 2 }),
    'data/a.csv': A,
    'data/b.csv': B,
  },
  'data that is named like a manifest': { 'cargo-manifest.csv': A, manifest: B },
  "a predict run's folder": {
    'result.json': lines({ status: 'succeeded' }),
    'rejected/part-0.csv': OLD,
    'predictions/part-0.csv': A,
    'predictions/part-1.csv': B,
  },
};

const REFUSED = [
  ['Iceberg', ICEBERG, /t is an Iceberg table.*UNLOAD/],
  ['Hudi', { 'a.csv': A, '.hoodie/hoodie.properties': 'x' }, /t is a Hudi table/],
  ['a Delta log that was cleaned up', { 'a.csv': A, [commit(10)]: '' }, /Delta table whose log/],
  [
    'deletion vectors',
    { 'a.csv': A, [commit(0)]: lines({ add: { path: 'a.csv', deletionVector: {} } }) },
    /Delta table with deletion vectors/,
  ],
  ['a damaged log', { 'a.csv': A, _committed_1: '{"removed":["a' }, /_committed_1 is damaged/],
  ['a part that is missing', { '000': A, manifest: manifest('000', '001') }, /t\/001 is missing/],
  ['hidden files alone', { '_a.csv': A }, /no data.*_a\.csv/],
];

describe.each([
  ['a folder', under, 't'],
  ['a zip', (files) => ({ 'x.zip': zip(under(files)) }), 'x.zip'],
  ['a folder of a tar', (files) => ({ 'x.tar': tar(under(files)) }), 'x.tar/t'],
])('in %s', (_, pack, input) => {
  test.each(Object.entries(READABLE))('%s gives the current rows', async (_, files) => {
    const { rows } = await readInput(pack(files), { input, label: 'label', text: ['text'] });
    expect(rows.map(([label]) => label).sort()).toEqual(['a', 'b']);
  });

  test.each(REFUSED)('%s is refused by name', async (_, files, message) => {
    await expect(readInput(pack(files), { input })).rejects.toThrow(message);
  });
});

const list = (files, input = 't') => listInput(memoryStores(under(files)).inputs, input);

test('a part of a table follows the log above it', async () => {
  expect((await list(DELTA, 't/day=3')).files.map(({ name }) => name)).toEqual(['t/day=3/b.csv']);
  await expect(list(ICEBERG, 't/data')).rejects.toThrow(/Iceberg/);
});

test('skipped data is named, and bookkeeping is not', async () => {
  const quiet = { 'a.csv': A, '.a.csv.crc': 'x', _SUCCESS: '{}', '.git/x.csv': A, '__MACOSX/._a.csv': 'x' };
  expect((await list(quiet)).warnings).toEqual([]);
  expect((await list({ ...quiet, '_other/1.txt': 'x', '.b.csv': B })).warnings).toEqual([
    expect.stringMatching(/begins with "_" or ".": t\/\.b\.csv, t\/_other\/1\.txt\.$/),
  ]);
});

test('a hidden folder is read when it is the input', async () => {
  expect((await list({ '_x/a.csv': A }, 't/_x')).files).toHaveLength(1);
  expect((await readInput({ 'x.zip': zip({ '_x/a.csv': A }) }, { input: 'x.zip/_x' })).rows).toHaveLength(1);
});
