import { corpus, orders, table } from '../support/corpus';
import { hashesOf, runJob, succeed } from '../support/run-job';
import { exportedVectors, trainOnAll } from '../support/trained';

const ROWS = [
  ['label', 'n', 'c'],
  ['a', 2, 'X'],
  ['b', 4, 'x '],
  ['a', 'NA', 'y'],
  ['b', 12, ''],
];
const vectorsWith = async (fields) =>
  exportedVectors(await trainOnAll(ROWS, { models: ['svm'], exportFeatures: true, ...fields }));

test('categories are one-hot encoded, and a missing value has an indicator term', async () => {
  expect(await vectorsWith({ features: { scaling: 'none' } })).toEqual([
    { n: 2, 'c = x': 1 },
    { n: 4, 'c = x': 1 },
    { n: 6, 'n = (missing)': 1, 'c = y': 1 },
    { n: 12, 'c = (missing)': 1 },
  ]);
});

test.each([
  ['minmax', {}, [0, 0.2, 0.4, 1]],
  ['standard', {}, [-4, -2, 0, 6].map((deviation) => deviation / Math.sqrt(56 / 3))],
  ['none', { missing: -1 }, [2, 4, -1, 12]],
  ['none', { missing: 'drop' }, [2, 4, 12]],
  ['none', { max: 10 }, [2, 4, 3]],
  ['none', { max: 10, outside: 'missing' }, [2, 4, 3, 3]],
])('numbers with scaling %s and %j', async (scaling, settings, values) => {
  const vectors = await vectorsWith({ features: { scaling }, columns: [{ name: 'n', ...settings }, '*'] });
  expect(vectors.map(({ n = 0 }) => n)).toEqual(values.map((value) => expect.closeTo(value, 5)));
});

test('the mean and the scale come from training rows alone', async () => {
  const withTest = (value) =>
    succeed(
      { a: table(orders(100)), b: table([orders(0)[0], ['x', value, 'canal', value, value, 'late']]) },
      { test: 'b', models: ['nb', 'svm'] },
    );
  expect(hashesOf(await withTest(-1e6))).toEqual(hashesOf(await withTest(5)));
});

test('types are inferred, ids skipped, and the resolved job gives the same models', async () => {
  const texts = corpus(200);
  const rows = orders(200).map((row, index) =>
    index === 0 ? ['', 'storeId', 'remarks', ...row] : [index, index % 4, texts[index - 1][1], ...row],
  );
  const result = await succeed({ a: table(rows) }, { preset: 'basic' });
  expect(result.notes.slice(1)).toEqual([
    'Took column "remarks" as the text.',
    'Took columns "weight", "noise", "price" as numbers.',
    'Took columns "storeId", "mode" as categories.',
    expect.stringMatching(/^Skipped 1, "id" for looking like an id/),
  ]);
  expect(hashesOf(await succeed({ a: table(rows) }, JSON.parse(JSON.stringify(result.job))))).toEqual(hashesOf(result));
});

test('a file with a text column is a text job, unless other columns are asked for', async () => {
  const a = table(orders(300).map((row, index) => [...row, index === 0 ? 'text' : `remark ${index}`]));
  const plain = await succeed({ a });
  const mixed = await succeed({ a }, { columns: ['weight', 'mode'] });
  expect([plain.job.columns, mixed.job.text]).toEqual([undefined, ['text']]);
  expect([plain, mixed].map(({ models }) => models.some(({ accuracy }) => accuracy > 0.9))).toEqual([false, true]);
});

test('decimal commas give the scores that points do, and a word among numbers is reported', async () => {
  const rows = orders(200).with(150, ['o', 'heavy', 'air', 0, 1, 'late']);
  const commas = rows.map((row) => row.map((cell) => String(cell).replace('.', ',')).join(';')).join('\n');
  const a = await succeed({ a: table(rows) }, { models: ['svm'] });
  const b = await succeed({ a: commas }, { models: ['svm'] });
  expect(b.models[0].validationLoss).toBe(a.models[0].validationLoss);
  expect(b.warnings).toContainEqual(expect.stringMatching(/line 151\), a value in a column of numbers is not one/));
});

test('a table with only a few different rows is split row by row, at any chunk size', async () => {
  const a = table(
    orders(2000).map(([, , mode, noise], index) =>
      index === 0 ? ['mode', 'label'] : [mode, (mode === 'ship') !== noise > 30 ? 'x' : 'y'],
    ),
  );
  const whole = await succeed({ a }, { models: ['nb'] });
  const chunked = await succeed({ a }, { models: ['nb'], chunkSize: '2KB' });
  expect([whole.rows.test, whole.warnings, whole.models[0].accuracy]).toEqual([
    expect.closeTo(500, -1),
    [],
    expect.closeTo(0.81, 1),
  ]);
  expect(chunked.models[0].confusion).toEqual(whole.models[0].confusion);
});

test('a column with an empty sample is reported, and text does not swamp numbers in Naive Bayes', async () => {
  const texts = corpus(600, { labels: ['any'] });
  const a = table(
    orders(600).map(([, weight], index) =>
      index === 0 ? ['w', 'review', 'later', 'label'] : [weight, `${texts[index - 1][1]} u${index}`, '', weight > 50],
    ),
  );
  const { notes, models } = await succeed({ a }, { models: ['nb'] });
  expect(notes).toContainEqual(expect.stringContaining('Skipped "later" for being empty'));
  expect(models[0].accuracy).toBeGreaterThan(0.8);
});

test('large targets keep their small differences', async () => {
  const a = table(orders(400).map(([, weight], index) => [weight, index === 0 ? 'label' : 1.7e9 + weight]));
  const { baseline, models } = await succeed({ a }, { regression: true, models: ['tree', 'forest', 'boost'] });
  expect(baseline.mse).toBeGreaterThan(600);
  for (const { r2 } of models) expect(r2).toBeGreaterThan(0.98);
});

test.each([
  [{ columns: ['label'], label: 'label' }, /both the label and a feature/],
  [{ ignore: ['colour'] }, /no column "colour".*--ignore/],
  [{ regression: true, label: 'price', models: ['svm'] }, /"svm" predicts classes.*tree, forest, boost/],
  [{ regression: true }, /malformed: 100 with label is not a number/],
  [{ models: [{ model: 'nb', variant: 'multinomial' }] }, /needs counts.*"minmax"/],
  [{ classWeight: { lat: 2 } }, /names "lat", but the labels are "late", "timely"/],
])('%j is an input error', async (fields, message) => {
  expect((await runJob({ a: table(orders(100)) }, fields)).error).toEqual({
    kind: 'input',
    message: expect.stringMatching(message),
  });
});
