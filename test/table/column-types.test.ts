import { parquetWriteBuffer } from 'hyparquet-writer';
import { indices } from '../../functions/math/indices';
import { loadModel } from '../../functions/model-registry/load-model';
import { Random } from '../../functions/models/random';
import { caseFiles } from '../support/cases';
import { corpus, table } from '../support/corpus';
import { hashesOf, outputRows, runJob, succeed } from '../support/run-job';
import { exportedVectors, openModel, predictWith, trainOnAll } from '../support/trained';

const TREE = { preset: 'basic', models: ['tree'] };
const trainCase = (name, input, fields = TREE) => succeed(caseFiles(`reading/${name}`), { input, ...fields });
const bestAccuracy = ({ models, best }) => models.find(({ name }) => name === best).accuracy;
const rowsOf = (count, header, row) => {
  const random = new Random(3);
  return [header, ...indices(count).map((index) => row(random, index))];
};
const vectorsOf = async (rows, fields) =>
  exportedVectors(
    await trainOnAll(rows, { models: ['svm'], exportFeatures: true, features: { scaling: 'none' }, ...fields }),
  );

describe('dates', () => {
  test('a date gives its day, and the hour, weekday, month and year on its own clock', async () => {
    const rows = [
      ['at', 'label'],
      ['2024-06-05T23:30:00-06:00', 'a'],
      ['2023-12-31 06:00', 'b'],
    ];
    expect((await vectorsOf(rows, { label: 'label' }))[0]).toEqual({
      at: expect.closeTo(19_880.23, 1),
      'at (hour)': 23.5,
      'at (hour) = 23': 1,
      'at (weekday)': 2,
      'at (weekday) = wednesday': 1,
      'at (month)': 6,
      'at (month) = 6': 1,
      'at (year)': 2024,
    });
  });

  test('YYYYMMDD keeps each day apart, and a date that repeats is a category too', async () => {
    const vectors = await vectorsOf(rowsOf(40, ['day', 'label'], (_, index) => [20240605 + (index % 4), index % 2]));
    expect(vectors.slice(0, 4).map(({ day }) => day)).toEqual([19_879, 19_880, 19_881, 19_882]);
    expect(vectors[1]['day = 2024-06-06']).toBe(1);
  });

  test('however a date is written, the model predicts the same', async () => {
    const files = caseFiles('reading/date-forms');
    const [iso, us, bigQuery] = await Promise.all(
      ['iso.csv', 'us.csv', 'bigquery.csv'].map((input) => trainCase('date-forms', input)),
    );
    expect(us.models[0].confusion).toEqual(iso.models[0].confusion);
    expect(bigQuery.notes).toContain('Took column "date" as dates or times.');
    const [fromIso, fromUs] = await Promise.all(
      ['iso.csv', 'us.csv'].map((input) => predictWith(iso, files, { input })),
    );
    expect([fromUs.metrics, fromUs.warnings]).toEqual([fromIso.metrics, []]);
    expect(fromIso.metrics.accuracy).toBeGreaterThan(0.9);
  });

  test('day and night are learnt from a timestamp', async () => {
    expect(bestAccuracy(await trainCase('no-hour-of-day', 'train.csv', {}))).toBeGreaterThan(0.95);
  });

  const firstHalf = rowsOf(60, ['day', 'label'], (random) => {
    const month = 1 + random.nextInt(12);
    return [`${1 + random.nextInt(12)}/${month}/2024`, month <= 6 ? 'early' : 'late'];
  });
  const DAY_FIRST = { ...TREE, columns: [{ name: 'day', type: 'date', format: 'DD/MM/YYYY' }] };

  test('an order that the values leave open is not guessed', async () => {
    const a = table(firstHalf);
    expect((await runJob({ a }, TREE)).error.message).toMatch(/"day".*start with the day or the month.*"format"/);
    expect((await runJob({ a }, { columns: [{ name: 'day', type: 'date' }] })).error.message).toMatch(/"format"/);
    expect(bestAccuracy(await succeed({ a }, DAY_FIRST))).toBe(1);
  });

  test("one file's dates settle the order of another's", async () => {
    const result = await succeed(
      { 'd/1.csv': table(firstHalf), 'd/2.csv': 'day,label\n25/01/2024,early\n' },
      { ...TREE, input: 'd' },
    );
    expect(result.notes).toContainEqual(expect.stringContaining('with the day first'));
  });

  test('new dates follow their own order, or else the order of training, or else the job', async () => {
    const predictions = async (trained, b, fields) =>
      outputRows(await predictWith(trained, { b }, fields), 'predictions').map(({ prediction }) => prediction);
    const dayFirst = await succeed({ a: table(firstHalf) }, DAY_FIRST);
    expect(await predictions(dayFirst, 'day\n01/12/2024\n')).toEqual(['late']);
    expect(await predictions(dayFirst, 'day\n01/12/2024\n12/25/2024\n')).toEqual(['early', 'late']);
    const iso = await succeed({ a: table(firstHalf).replace(/(\d+)\/(\d+)\/2024/g, '2024-$2-$1') }, TREE);
    expect((await predictWith(iso, { b: 'day\n01/12/2024\n' })).error.message).toMatch(/"format"/);
    expect(await predictions(iso, 'day\n01/12/2024\n', { columns: [{ name: 'day', format: '%m/%d/%Y' }] })).toEqual([
      'early',
    ]);
    const model = await loadModel((await openModel(dayFirst)).bytes);
    const december = Date.UTC(2024, 11, 1);
    const days = ['01/12/2024', new Date(december), december, december / 1000, 20241201];
    expect(days.map((day) => model.predict({ day }).prediction)).toEqual(days.map(() => 'late'));
    expect(() => model.predict({ day: 'soon' })).toThrow(/column of dates/);
  });

  test('a table of nothing but dates is scaled, and its range is remembered', async () => {
    const trained = await succeed({ a: table(firstHalf) }, { ...DAY_FIRST, models: ['logreg'] });
    expect(bestAccuracy(trained)).toBe(1);
    expect((await predictWith(trained, { b: 'day\n1970-01-01\n' })).warnings).toEqual([
      expect.stringMatching(/"day" is far outside/),
    ]);
  });

  test('a time of day is the same in Parquet and CSV', async () => {
    const result = await predictWith(await trainCase('parquet-time', 't.parquet'), caseFiles('reading/parquet-time'), {
      input: 't.csv',
    });
    expect([result.metrics.accuracy, result.warnings]).toEqual([1, []]);
  });

  test('a duration is seconds, and a date that a job calls a number is its day alone', async () => {
    const rows = [
      ['wait', 'day', 'label'],
      ['24:30:00', '1970-01-03', 'a'],
      ['1h 30m', '1970-01-04', 'b'],
    ];
    expect(await vectorsOf(rows, { columns: ['wait', { name: 'day', type: 'number' }] })).toEqual([
      { wait: 88_200, day: 2 },
      { wait: 5400, day: 3 },
    ]);
  });
});

describe('numbers and categories', () => {
  test('integer codes are categories as well, but a quantity is not', async () => {
    const a = table(
      rowsOf(1500, ['store', 'people', 'label'], (random) => {
        const store = random.nextInt(40);
        return [100 + store, random.nextInt(900), (store * store + (store >> 2)) % 2];
      }),
    );
    const result = await succeed({ a }, { models: ['logreg'], split: 'random' });
    expect(result.job.columns).toEqual([
      { name: 'store', type: 'number', oneHot: true },
      { name: 'people', type: 'number' },
    ]);
    expect(bestAccuracy(result)).toBe(1);
    expect(hashesOf(await succeed({ a }, JSON.parse(JSON.stringify(result.job))))).toEqual(hashesOf(result));
  });

  test('a column of 60% numbers keeps both its numbers and its words', async () => {
    const result = await succeed(
      {
        a: table(
          rowsOf(600, ['dose', 'label'], (random) => {
            const dose = random.nextInt(10_000) / 100;
            return [
              [dose, dose > 50],
              [dose, dose > 50],
              [dose, dose > 50],
              ['trace', false],
              ['overdose', true],
            ][random.nextInt(5)];
          }),
        ),
      },
      TREE,
    );
    expect(bestAccuracy(result)).toBeGreaterThan(0.98);
    expect(result.warnings.join()).not.toMatch(/is not one/);
  });

  test('a category may start with #, but a spreadsheet error is missing', async () => {
    expect(bestAccuracy(await trainCase('hash-categories', 't.csv'))).toBe(1);
    const rows = [
      ['c', 'label'],
      ...['#sales', '#DIV/0!', '#N/A', '#sales', '#sales', '#sales'].map((c, index) => [c, index % 2]),
    ];
    expect((await vectorsOf(rows)).slice(0, 3).flatMap(Object.keys)).toEqual([
      'c = #sales',
      'c = (missing)',
      'c = (missing)',
    ]);
  });

  test('a per cent in brackets is negative', async () => {
    const { clusterings } = await succeed(caseFiles('reading/percent-in-brackets'), { type: 'cluster', k: 2 });
    expect(Math.min(...clusterings[0].clusters.map(({ columns }) => columns.change.min))).toBe(-0.05);
  });

  test('a column that starts late is used', async () => {
    expect(bestAccuracy(await trainCase('late-column', 'train.csv', {}))).toBeGreaterThan(0.78);
  });

  test('types come from the whole of a large file, and from every file of a folder', async () => {
    const rows = rowsOf(30_000, ['note', 'late', 'label'], (random, index) => [
      'x'.repeat(20),
      index < 26_000 ? '' : random.nextInt(1e6) / 7,
      index % 2,
    ]);
    const expected = [
      { name: 'note', type: 'category' },
      { name: 'late', type: 'number' },
    ];
    expect((await succeed({ a: table(rows) }, { type: 'inspect' })).job.columns).toEqual(expected);
    const files = { 'd/1.csv': table(rows.slice(0, 50)), 'd/2.csv': table([rows[0], ...rows.slice(-50)]) };
    expect((await succeed(files, { type: 'inspect', input: 'd' })).job.columns).toEqual(expected);
  });
});

describe('lists and maps', () => {
  test('a list of numbers is that many features', async () => {
    const result = await trainCase('number-list-as-text', 't.parquet');
    expect([bestAccuracy(result), result.terms]).toEqual([1, 4]);
    const printed = await predictWith(result, {
      b: 'embedding\n"[5.1, 5.2, 5.3, 5.4]"\n[0.1 0.2 0.3 0.4]\n"[0.1, 0.2]"\n',
    });
    expect(
      outputRows(printed, 'predictions')
        .slice(0, 2)
        .map(({ prediction }) => prediction),
    ).toEqual(['1', '0']);
    expect(printed.warnings).toEqual([
      expect.stringMatching(/line 4\), a list of numbers is not of its column's length/),
    ]);
  });

  test('a map keeps its keys, and new rows need not have them all', async () => {
    const { tables } = await trainCase('parquet-map-keys', 't.parquet', { type: 'inspect' });
    expect(tables[0].columns).toEqual(['attrs.blue', 'attrs.red', 'qty', 'label']);
    const trained = await trainCase('parquet-map-keys', 't.parquet');
    const result = await predictWith(trained, { 'b.jsonl': '{"attrs": {"red": 1}, "qty": 1}\n' });
    expect([bestAccuracy(trained), result.predicted]).toEqual([1, { a: 0, b: 1 }]);
  });

  test("pandas' durations in Parquet are read in their unit", async () => {
    const pandas = JSON.stringify({ columns: [{ field_name: 'wait', numpy_type: 'timedelta64[ms]' }] });
    const columnData = [
      { name: 'wait', data: [88_200_000n, -1500n] },
      { name: 'label', data: ['a', 'b'] },
    ];
    const a = Buffer.from(parquetWriteBuffer({ columnData, kvMetadata: [{ key: 'pandas', value: pandas }] }));
    expect((await succeed({ a }, { type: 'inspect' })).tables[0].firstRows.map(([wait]) => wait)).toEqual([
      '24:30:00',
      '-00:00:01.5',
    ]);
  });

  test.each([
    ['America/New_York', '2024-01-04T21:00:00.000-05:00', '2024-07-04T22:00:00.000-04:00'],
    ['+05:30', '2024-01-05T07:30:00.000+05:30', '2024-07-05T07:30:00.000+05:30'],
    ['UTC', '2024-01-05T02:00:00.000Z', '2024-07-05T02:00:00.000Z'],
  ])("pandas' timestamps in Parquet are on the clock of %s, as they are in its CSV", async (timezone, ...expected) => {
    const pandas = JSON.stringify({ columns: [{ field_name: 'at', metadata: { timezone } }] });
    const columnData = [
      { name: 'at', data: [new Date('2024-01-05T02:00Z'), new Date('2024-07-05T02:00Z')], type: 'TIMESTAMP' },
      { name: 'label', data: ['a', 'b'] },
    ];
    const a = Buffer.from(parquetWriteBuffer({ columnData, kvMetadata: [{ key: 'pandas', value: pandas }] }));
    expect((await succeed({ a }, { type: 'inspect' })).tables[0].firstRows.map(([at]) => at)).toEqual(expected);
  });
});

describe('columns that are not features', () => {
  test.each(['t.csv', 't.parquet'])("pandas' index in %s is an id", async (input) => {
    expect((await trainCase('pandas-parquet-index', input)).job.columns).toEqual([{ name: 'noise', type: 'number' }]);
  });

  test('an index that repeats is an id too', async () => {
    const a = table(
      rowsOf(90, ['Unnamed: 0', 'x', 'label'], (random, index) => [index % 30, random.nextInt(1e4) / 9, index % 2]),
    );
    expect((await succeed({ a }, { type: 'inspect' })).job.columns.map(({ name }) => name)).toEqual(['x']);
  });

  test.each([
    ['Name', (index) => `Zork${'abcdefghij'[index % 10]} Quill${'abcdefghij'[Math.floor(index / 10)]}`],
    [
      'who',
      (index) => `Quill${'abcdefghij'[index % 10]}, Mrs. Zork${'abcdefghij'[Math.floor(index / 10)]} Zed (Ann Bell)`,
    ],
  ])("people's names under %s are not the text", async (header, nameOf) => {
    const texts = corpus(100);
    const a = table(
      rowsOf(100, [header, 'remarks', 'label'], (_, index) => [nameOf(index), texts[index][1], texts[index][0]]),
    );
    const { job, notes } = await succeed({ a }, { type: 'inspect' });
    expect(job.text).toEqual(['remarks']);
    expect(notes).toContainEqual(expect.stringContaining(`Skipped "${header}" for holding people's names`));
  });

  test('the columns beside a text are named, with the flag that uses them', async () => {
    const { notes } = await trainCase('text-drops-columns', 'train.csv', {});
    expect(notes).toContain(`Did not use the column "amount"; add --columns '*' to use every column.`);
    expect(bestAccuracy(await trainCase('text-drops-columns', 'train.csv', { columns: ['*'] }))).toBeGreaterThan(0.93);
  });
});

test.each([
  ['rows that share a long prefix', caseFiles('reading/sample-shared-prefix')['t.csv'].toString()],
  ['a table of few categories', table(rowsOf(200, ['c', 'label'], (_, index) => [index % 2 ? 'x' : 'y', index % 2]))],
])('a sample of %s has its share of the rows, at any chunk size', async (_, a) => {
  const [whole, chunked] = await Promise.all(
    ['8MB', 300].map((chunkSize) => succeed({ a }, { ...TREE, sample: 0.5, chunkSize })),
  );
  expect(Math.abs(whole.rows.read - 100)).toBeLessThan(22);
  expect(chunked.labels).toEqual(whole.labels);
});
