import { readLane } from '../../functions/engine/lanes';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { executeLane } from '../../functions/run/driver';
import { chooseColumns, columnMatcher } from '../../functions/table/column-choice';
import { profileColumn } from '../../functions/table/column-statistics';
import { table } from '../support/corpus';
import { parquet } from '../support/packing';
import { hashesOf, succeed } from '../support/run-job';

test('choosing and matching columns reads each name a fixed number of times', () => {
  const readsPerColumn = (width) => {
    let reads = 0;
    const profile = profileColumn(['1.5', '2.5', '1.5']);
    const columns = [...indices(width).map((column) => `x${column}`), 'label'].map((name) => ({
      ...profile,
      get name() {
        reads++;
        return name;
      },
    }));
    const wide = { name: 'a', detected: { format: 'delimited' }, columns, firstRows: [], bodies: [] };
    expect(columnMatcher(wide, chooseColumns(wide, {}, true))(wide).cells).toEqual(indices(width));
    return reads / width;
  };
  expect(readsPerColumn(800)).toBeLessThanOrEqual(readsPerColumn(100));
});

test('a wave stores the columns once for all its tasks, and the last column is found to leak', async () => {
  const random = new Random(1);
  const names = indices(2000).map((column) => `measurement number ${column}`);
  const rows = indices(120).map((row) => [
    ...names.slice(1).map(() => random.nextInt(999) / 10),
    row % 2,
    'ab'[row % 2],
  ]);
  const copiesByWave = new Map();
  const work = async (run, wave, lane) => {
    const { operation, tasks } = await readLane(run.stores.scratch, wave, lane);
    if (operation === 'parse') {
      expect(tasks.length).toBeGreaterThan(2);
      for (const { input } of tasks) expect(input.cells.map(({ name }) => name)).toEqual(names);
      copiesByWave.set(wave, run.stores.scratch.text(wave).split(`"${names[7]}"`).length - 1);
    }
    await executeLane(run, wave, lane, () => Infinity);
  };
  const result = await succeed(
    { a: table([[...names, 'label'], ...rows]) },
    { preset: 'basic', models: ['tree'], chunkSize: 200_000 },
    { work },
  );
  expect([...copiesByWave.values()]).toEqual([1]);
  expect(result.warnings).toContainEqual(expect.stringContaining(`"${names.at(-1)}" looks like target leakage`));
  expect(result.drivers[0].features).toEqual([{ name: names.at(-1), strength: 1 }]);
});

test('a wide Parquet file gives the model that its CSV does', async () => {
  const random = new Random(1);
  const numbers = () => indices(30).map(() => random.nextInt(999) / 10 + 0.25);
  const columns = Object.fromEntries(indices(1100).map((column) => [`x${column}`, numbers()]));
  columns.label = indices(30).map((row) => 'ab'[row % 2]);
  const rows = indices(30).map((row) => Object.values(columns).map((values) => values[row]));
  const [fromParquet, fromCsv] = await Promise.all(
    [parquet(columns, 20), table([Object.keys(columns), ...rows])].map((a) =>
      succeed({ a }, { preset: 'basic', models: ['nb'] }),
    ),
  );
  expect(hashesOf(fromParquet)).toEqual(hashesOf(fromCsv));
});
