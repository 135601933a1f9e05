import { ValueReader } from '../../functions/features/cell-values';
import { BuiltRow } from '../../functions/formats/rows';
import { indices } from '../../functions/math/indices';
import { loadModel } from '../../functions/model-registry/load-model';
import { Random } from '../../functions/models/random';
import { profileColumn } from '../../functions/table/column-statistics';
import { inferType, inferValueType, isIdLike } from '../../functions/table/column-types';
import { settledOrder, trainingOrder } from '../../functions/table/date-orders';
import { parsePeriod } from '../../functions/table/periods';
import { readTable } from '../formats/read-table';
import { table } from '../support/corpus';
import { queryResult, referenceDuckDb } from '../support/query';
import { outputRows, runJob, succeed } from '../support/run-job';
import { predictWith, trainOnAll } from '../support/trained';

const twoDigits = (number) => String(number).padStart(2, '0');
const read = (column, text) =>
  new ValueReader(column).read(
    new BuiltRow(1, [0]).fill(() => text, String),
    0,
  );

describe('periods', () => {
  test.each([
    ...[
      'Apr-24',
      '24-Apr',
      "April '24",
      '2024 avril',
      '2024M04',
      '2024-4',
      '04-2024',
      '2024年4月',
      '202404',
      '04.2024',
    ],
    ...[
      '2024Q2',
      '2024-Q2',
      'Q2 2024',
      "Q2'24",
      '2Q24',
      'FY24 Q2',
      '2nd quarter of 2024',
      '2. Quartal 2024',
      'T2 2024',
    ],
    ...['2024-W14', '2024W141', 'KW 14/2024', 'Week 14, 2024', '2024-04-01/2024-04-07'],
  ])('%j starts on 1 April 2024', (text) => {
    expect(parsePeriod(text).days).toBe(19_814);
  });

  test.each(['2024Q5', '2023-W53', '10W30', 'T1-20', '2024', 'Room 12'])('%j is none', (text) => {
    expect(parsePeriod(text)).toBeUndefined();
  });

  test.each([
    [['Jan-23', 'Feb-04', 'Jul-12'], 'date'],
    [['202311', '202312', '202401', 'NA'], 'date'],
    [['202311', '202312', '202313'], 'number'],
    [['Jan-05', 'Feb-17', 'Mar-31'], 'text'],
    [['Jan 5', 'Feb 17', 'Mar 20'], 'text'],
    [['set10', 'set11', 'set12'], 'text'],
  ])('a column of %j is of type %s', (values, type) => {
    expect(inferValueType(profileColumn(values))).toBe(type);
  });

  test('periods and quantities can still name columns', async () => {
    const { names } = await readTable('2024Q1,2024Q2,5km\n1,2,3\n4,5,6\n7,8,9\n');
    expect(names).toEqual(['2024Q1', '2024Q2', '5km']);
  });
});

describe('the order of day and month', () => {
  const dates = (count, write) => profileColumn(indices(count).map(write));

  test.each([
    ['dmy', (index) => `01/${twoDigits(1 + (index % 12))}/${2005 + Math.floor(index / 12)}`],
    ['mdy', (index) => `${1 + 3 * (index % 4)}/1/${twoDigits(5 + Math.floor(index / 4))}`],
    [undefined, (index) => `${1 + (index % 11)}/${1 + (index % 7)}/2024`],
  ])('one day in each month settles it: %s', (order, write) => {
    expect(settledOrder(dates(40, write))).toBe(order);
  });

  test('another column settles it', () => {
    const open = profileColumn(['02/03/2024', '04/01/2024']);
    expect(settledOrder(open, [open, profileColumn(['03/25/2024'])])).toBe('mdy');
  });

  test('training, but not SQL, takes the closer of two readings that sort alike', () => {
    const week = dates(7, (index) => `03/0${1 + index}/2024`);
    expect([trainingOrder(week, []), settledOrder(week)]).toEqual(['mdy', undefined]);
  });
});

test.each([
  ['hired', [31, 49, 50, 75, 99, 104], [1931, 2004]],
  ['due', [25, 38, 49, 55], [2025, 2055]],
  ['birth date', [32, 38, 44], [1932, 1944]],
  ['seen', [98, 105, 124], [1998, 2024]],
])('the two-digit years of %j keep their order', (name, years, [first, last]) => {
  const values = years.map((year) => `15-Jun-${twoDigits(year % 100)}`);
  const column = { type: 'date', notation: profileColumn(values, name).notation };
  expect([values[0], values.at(-1)].map((text) => read(column, text))).toEqual(
    [first, last].map((year) => Date.UTC(year, 5, 15) / 864e5),
  );
});

test('codes that a double cannot tell apart are categories', () => {
  const codes = indices(40).map((index) => `123456789012345678${index % 4}`);
  expect(inferType(profileColumn(codes, 'account'), false)).toEqual({ type: 'category' });
});

describe('quotes and units', () => {
  const amounts = indices(30).map((index) => `${(index * index) % 97}.5`);

  test.each([
    '="#"',
    "'#'",
    "'#",
    '# kg',
    '#kg',
    '# °C',
    '# km/h',
    '# m²',
    '# sq ft',
    'USD #',
    '# €/kg',
    "'# kg'",
    '#円',
  ])('a column of %j has the numbers of a plain one', (form) => {
    const values = amounts.map((amount) => form.replace('#', amount));
    const profile = profileColumn(values);
    expect(inferType(profile, false)).toEqual({ type: 'number', oneHot: false });
    expect(values.map((text) => read({ type: 'number', notation: profile.notation }, text))).toEqual(
      amounts.map(Number),
    );
  });

  test.each([
    [['12 kg', '26 lb', '3 kg', '9 lb']],
    [['3G', '4G', '4G', '5G', '3G', '5G']],
    [['4th', '5th', '6th']],
    [['Room 12', 'Room 14']],
    [['="02134"', '="10001"', '="94110"']],
  ])('%j are not numbers', (values) => {
    expect(inferValueType(profileColumn(values))).toBe('text');
  });

  test('a mixed column of an earlier model keeps such values as categories', () => {
    expect([read({ type: 'number', mixed: true }, "'12'"), read({ type: 'date', mixed: true }, '2024Q1')]).toEqual([
      NaN,
      NaN,
    ]);
  });

  test('a file in another unit stops training and predicting, and is text in sql', async () => {
    const [kg, lb] = ['kg', 'lb'].map((unit) =>
      table([['x', 'label'], ...amounts.map((amount, index) => [`${amount} ${unit}`, 'ab'[index % 2]])]),
    );
    const files = { 't/1.csv': kg, 't/2.csv': lb };
    const trained = await succeed({ kg }, { preset: 'basic', models: ['tree'] });
    for (const { error } of [await runJob(files, { input: 't' }), await predictWith(trained, { lb })])
      expect(error.message).toMatch(/"x" is in "lb", where "kg" is expected/);
    expect((await queryResult(files, 'SELECT max(x) FROM t')).preview).toEqual([['96.5 lb']]);
  });

  test("sql reads Parquet's strings in the same way", async () => {
    const t = await (await referenceDuckDb()).parquet(`FROM (VALUES ('9 kg', 'Jan-24'), ('10 kg', 'Feb-99')) v(x, m)`);
    expect((await queryResult({ t }, 'SELECT max(x), max(m) FROM t')).preview).toEqual([[10, '2024-01-01']]);
  });

  test('sql reads them, and periods, as training does', async () => {
    const t = 'weight,count,quarter,zip\n"1,5 kg",="3",2024Q2,="02134"\n10 kg,="",2023Q4,="10001"\n';
    const query = 'SELECT sum(weight) AS w, sum("count") AS c, min(quarter) AS q, min(zip) AS z FROM t';
    const [row] = outputRows(await queryResult({ t }, query), 'output');
    expect(Object.values(row).map(String)).toEqual(['11.5', '3', '2023-10-01', '="02134"']);
  });
});

test.each([
  ['quarters', (step) => `${1990 + (step >> 2)}Q${1 + (step % 4)}`],
  ['months as numbers', (step) => `${2000 + Math.floor(step / 12)}${twoDigits(1 + (step % 12))}`],
  ['kilograms', (step) => `${step}.5 kg`],
  ['large numbers', (step) => `${1.7e9 + step / 8}`],
  ['seconds', (step) => new Date(1.7e12 + 1000 * step).toISOString()],
])('predict and loadModel place new %s among those of training', async (_, write) => {
  const steps = indices(60).map((index) => 10 + ((index * 7) % 30) * 3);
  const rows = [['x', 'label'], ...steps.map((step) => [write(step), step < 55 ? 'low' : 'high'])];
  const trained = await trainOnAll(rows, { models: ['tree'] });
  const values = [0, 50, 57, 120].map(write);
  const batch = await predictWith(trained, { new: table([['x'], ...values.map((value) => [value])]) });
  const online = (await loadModel(trained.bytes)).predictAll(values.map((x) => ({ x })));
  for (const predictions of [outputRows(batch, 'predictions'), online])
    expect(predictions.map(({ prediction }) => prediction)).toEqual(['low', 'low', 'high', 'high']);
});

test('clusters of large numbers are described in the numbers of the input', async () => {
  const t = table([['x'], ...indices(20).map((index) => [1.7e9 + 0.5 + 10 * (index % 2)])]);
  const result = await succeed({ t }, { type: 'cluster', k: 2 });
  const clusters = JSON.stringify(result)
    .match(/"(x|mean|min|max)":1[\d.]{9,}/g)
    .map((pair) => pair.split(':')[1]);
  expect(new Set(clusters)).toEqual(new Set(['1700000000.5', '1700000010.5']));
});

test('codes that only look like quarters are not dates', () => {
  expect(inferValueType(profileColumn(indices(300).map((code) => `Q${100 + code}`)))).toBe('text');
});

test('the few values in another unit are kept as categories', () => {
  const column = profileColumn([...indices(40).map((size) => `${size + 1} kg`), '500 g']);
  expect(inferType(column, false)).toMatchObject({ type: 'number', mixed: true });
});

describe('serial numbers', () => {
  const random = new Random(1);
  const counter = (maxGap) => {
    let last = 5000;
    return indices(400).map(() => (last += 1 + random.nextInt(maxGap)));
  };
  const shuffled = (numbers) => {
    const items = Int32Array.from(numbers);
    random.shuffle(items, items.length);
    return [...items];
  };
  const draws = (bound) => indices(400).map(() => random.nextInt(bound));

  test.each([
    ['with gaps', 'n', counter(4), true],
    ['with wide gaps', 'ticket', counter(900), true],
    ['falling', 'n', counter(3).reverse(), true],
    ['shuffled', 'n', shuffled(counter(1)), true],
    ['shuffled, with wide gaps', 'n', shuffled(counter(900)), true],
    ['measured', 'n', draws(1e6), false],
    ['measured closely', 'n', draws(8000), false],
    ['measured and sorted', 'n', draws(1e6).sort((a, b) => a - b), false],
    ['timestamps', 'n', counter(9).map((number) => 1.7e9 + number), false],
    ['in equal steps from zero', 'n', indices(400).map((step) => 5 * step), false],
    ['named with a unit', 'engine_rpm', counter(4), false],
    ['named as a measurement', 'depth', counter(4), false],
  ])('%s', (_, name, numbers, isId) => {
    expect(isIdLike(profileColumn(numbers.map(String), name))).toBe(isId);
  });
});

test("Parquet's long decimals stay exact, and its intervals are durations", async () => {
  const duckDb = await referenceDuckDb();
  const file =
    await duckDb.parquet(`SELECT 12345678901234567890123::DECIMAL(38, 0) AS id, -0.05::DECIMAL(38, 18) AS small,
    {'id': -1234567890123456.70::DECIMAL(18, 2)} AS nested, NULL::DECIMAL(38, 0) AS absent,
    INTERVAL '1 month 2 days 3 seconds' AS wait, [INTERVAL 1 HOUR] AS waits`);
  expect((await readTable(file)).rows).toEqual([
    ['12345678901234567890123', '-0.05', '-1234567890123456.7', '', '1 months 2 days 00:00:03', '0 days 01:00:00'],
  ]);
});
