import { parquetWriteBuffer } from 'hyparquet-writer';
import { defineJob } from '../../functions/jobs/mapreduce/define';
import { provideModules } from '../../functions/jobs/mapreduce/modules';
import { indices } from '../../functions/math/indices';
import { sum } from '../../functions/math/statistics';
import { parquet } from '../support/packing';
import { queryResult } from '../support/query';
import { isRelease } from '../support/release';
import { succeed } from '../support/run-job';
import { generateTable } from './generated-tables';

/** The seeds take the 11 formats in turn. */
const SEEDS = isRelease ? 44 : 11;
const MS_PER_DAY = 86_400_000;

const countLabels = defineJob({ map: ({ label }) => [[label, 1]], combine: (a, b) => a + b });

/** Clustering works in single precision. */
function summarise(values, digits) {
  const present = values.filter((value) => value !== null);
  const [mean, min, max] = [sum(present) / present.length, Math.min(...present), Math.max(...present)].map((value) =>
    expect.closeTo(value, digits),
  );
  return { count: present.length, mean, min, max };
}

test.each(indices(SEEDS))('every job reads the rows and values of random table %i', async (seed) => {
  const { rows, files, chunkSize, spelling } = await generateTable(seed);
  provideModules(() => async () => ({ default: countLabels }));
  const query = await queryResult(files, 'SELECT amount, qty, day::DATE, region, label FROM t', { chunkSize });
  const own = await succeed(files, { type: 'mapreduce', module: 'own.ts', chunkSize });
  const train = await succeed(files, { label: 'label', preset: 'basic', models: ['tree'], chunkSize });
  const cluster = await succeed(files, { type: 'cluster', k: 1, columns: ['amount', 'qty', 'day'], chunkSize });

  const labels = {};
  for (const { label } of rows) labels[label] = (labels[label] ?? 0) + 1;
  const column = (name) => rows.map((row) => row[name]);
  const days = column('day').map((day) => day && Date.parse(day) / MS_PER_DAY);
  expect({
    spelling,
    sql: query.preview,
    own: { rows: own.rows.read, labels: Object.fromEntries(own.preview) },
    train: { rows: train.rows.read, labels: train.labels },
    cluster: { rows: cluster.rows.read, ...cluster.clusterings[0].clusters[0].columns },
  }).toMatchObject({
    spelling,
    sql: rows.map(Object.values),
    own: { rows: rows.length, labels },
    train: { rows: rows.length, labels },
    cluster: {
      rows: rows.length,
      amount: summarise(column('amount'), 2),
      qty: summarise(column('qty'), 2),
      day: summarise(days, 1),
    },
  });
});

const STRINGS = {
  amount: ['9', 'NA', '1,200', '7'],
  plain: ['9', '10', '100', null],
  day: ['25/06/2024', '01/02/2024', '', '03/02/2024'],
  region: ['North', '?', '', 'NA'],
  late: ['1', '2', '3', 'many'],
};

test.each([
  ['max(amount), max(plain), min(day), count(region)', [1200, 100, '2024-02-01', 2]],
  ['max(late)', ['many']],
  ["count_if(region = ''), count_if(amount <> 'NA')", [1, 3]],
  ["count_if(region = '?'), count_if(plain LIKE '1%'), count_if(day = '01/02/2024')", [1, 2, 1]],
  ["max(coalesce(plain, 'none')), max(try_strptime(day, '%d/%m/%Y'))::DATE", ['none', '2024-06-25']],
])("Parquet's strings are read as a text file's cells are: %s", async (list, expected) => {
  const { preview } = await queryResult({ 't.parquet': await parquet(STRINGS, 3) }, `SELECT ${list} FROM t`);
  expect(preview).toEqual([expected]);
});

test('a line of "" in a file of one column is a row with a missing value', async () => {
  const files = { 't.csv': 'amount\n1.5\n""\n\n2.5\n' };
  expect((await queryResult(files, 'SELECT * FROM t')).preview).toEqual([[1.5], [null], [2.5]]);
  expect((await succeed(files, { type: 'cluster', k: 1 })).rows.read).toBe(3);
});

test.each([
  ['ms', 1n],
  ['ns', 1_000_000n],
])("pandas' durations in Parquet are intervals, if they count %s", async (unit, scale) => {
  const pandas = JSON.stringify({ columns: [{ field_name: 'wait', numpy_type: `timedelta64[${unit}]` }] });
  const columnData = [{ name: 'wait', data: [88_200_000n * scale, -1500n * scale, null] }];
  const file = Buffer.from(parquetWriteBuffer({ columnData, kvMetadata: [{ key: 'pandas', value: pandas }] }));
  const { preview } = await queryResult({ 't.parquet': file }, 'SELECT wait::VARCHAR, epoch(wait) FROM t');
  expect(preview).toEqual([
    ['24:30:00', 88_200],
    ['-00:00:01.5', -1.5],
    [null, null],
  ]);
  expect((await queryResult({ 't.parquet': file }, 'SELECT count_if(wait > 0) FROM t')).preview).toEqual([[1]]);
});
