import { parquetWriteBuffer } from 'hyparquet-writer';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { succeed } from '../support/run-job';

const ROWS = 120_000;
const random = new Random(1);
const shuffled = indices(ROWS)
  .map((row) => [random.nextFloat(), row])
  .sort(([a], [b]) => a - b)
  .map(([, row]) => row);
const COLUMNS = {
  scattered: (row) => `v${shuffled[row] >> 2}`,
  sorted: (row) => `v${row >> 2}`,
  common: (row) => `v${shuffled[row] % 1000}`,
  unique: (row) => `v${shuffled[row]}`,
  withPlaceholder: (row) => (shuffled[row] % 50 === 0 ? 'unknown' : `v${shuffled[row]}`),
  withCopies: (row) => `v${shuffled[row - Number(row % 50 === 1)]}`,
  label: (row) => 'ab'[row % 2],
};
const csvOf = (rows) =>
  [Object.keys(COLUMNS), ...rows.map((row) => Object.values(COLUMNS).map((cellOf) => cellOf(row)))].join('\n');
const columnData = Object.entries(COLUMNS).map(([name, cellOf]) => ({ name, data: indices(ROWS).map(cellOf) }));

test.each([
  ['one file', () => ({ a: csvOf(indices(ROWS)) })],
  ['Parquet', () => ({ a: new Uint8Array(parquetWriteBuffer({ columnData })) })],
  [
    'several files',
    () =>
      Object.fromEntries(
        indices(6).map((part) => [`a/${part}.csv`, csvOf(indices(ROWS).splice(part * 20_000, 20_000))]),
      ),
  ],
])('in %s, a column whose values recur is a category, however many it has', async (_, files) => {
  const { notes } = await succeed(files(), { type: 'inspect', input: 'a' });
  expect(notes.filter((note) => !note.includes('the label'))).toEqual([
    'Took columns "scattered", "sorted", "common" as categories.',
    'Skipped "unique", "withPlaceholder", "withCopies" for looking like an id; --columns takes any column.',
  ]);
});
