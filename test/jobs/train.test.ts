import { corpus, csv, orders, table } from '../support/corpus';
import { succeed } from '../support/run-job';

const ROWS = corpus(600);
const warningsOf = async (files, fields) => (await succeed(files, fields)).warnings;

test('models with other settings and features share one parse, and one vocabulary where their terms agree', async () => {
  const models = [
    'svm',
    { model: 'svm', c: 0.01, name: 'soft' },
    { model: 'nb', features: { minDf: 30 } },
    { model: 'svm', features: { hashing: 16 } },
  ];
  const result = await succeed({ a: csv(ROWS) }, { models, preset: 'basic' });
  const tasks = Object.fromEntries(result.stages.map(({ name, tasks: count }) => [name, count]));
  expect(tasks).toMatchObject({ parse: 1, vocabulary: 2 });
  expect(result.models.map(({ name }) => name)).toEqual(['svm', 'soft', 'nb', 'svm-2']);
  expect(result.models.map(({ terms }) => terms)).toEqual([292, 292, expect.any(Number), 16]);
  expect(result.models[2].terms).toBeLessThan(100);
});

test('the default preset searches hyperparameters, keeps explicit ones, and refits the best', async () => {
  const { models } = await succeed({ a: csv(corpus(1200)) }, { models: ['svm', { model: 'svm', c: 3 }] });
  const [{ trials, settings, validationLoss }, explicit] = models;
  const valuesOf = (pick) => new Set(trials.map(pick)).size;
  expect(valuesOf((trial) => trial.settings.c)).toBeGreaterThan(2);
  expect([valuesOf((trial) => trial.settings.contrast), valuesOf((trial) => trial.idf)]).toEqual([3, 2]);
  expect(trials).toContainEqual(expect.objectContaining({ settings, validationLoss }));
  expect(new Set(explicit.trials.map((trial) => trial.settings.c))).toEqual(new Set([3]));
});

describe('a warning', () => {
  test('is not given for an ordinary run', async () => {
    expect(await warningsOf({ a: csv(ROWS), b: csv(corpus(99, { seed: 2 })) }, { test: 'b' })).toEqual([]);
    const noisy = orders(600).map((row, index) => (index % 10 === 9 ? row.with(5, 'late') : row));
    expect(await warningsOf({ a: table(noisy) }, { models: ['boost'] })).toEqual([]);
  });

  test('is given for a model that only predicts the majority class', async () => {
    const a = csv(
      corpus(600, { labels: ['usual'] }).map(([label, text], index) => [index % 7 === 0 ? 'rare' : label, text]),
    );
    expect(await warningsOf({ a }, { models: [{ model: 'svm', c: 0.001 }] })).toEqual([
      '"svm" does not beat the majority baseline, always predicting "usual".',
      expect.stringMatching(/^"svm" never predicts "rare".*--metric.*--class-weight/),
    ]);
  });

  test('about a class that is never predicted has no advice on rare classes if it is a common one', async () => {
    const a = csv(
      corpus(600, { labels: ['usual'] }).map(([label, text], index) => [index % 20 < 9 ? 'other' : label, text]),
    );
    expect(await warningsOf({ a }, { models: [{ model: 'svm', c: 1e-6 }] })).toContain(
      '"svm" never predicts "other" on the test rows.',
    );
  });

  test('is given for target leakage through a term', async () => {
    const a = csv(ROWS.map(([label, text]) => [label, label === 'law' ? `${text} filed` : text]));
    expect(await warningsOf({ a })).toEqual([expect.stringContaining('"filed" indicates the class "law"')]);
  });

  test.each([
    ['categories', (row, index) => `${row[5]}-${index % 6}`, {}],
    ['missing values', (row, index) => (row[5] === 'late' ? index % 17 : ''), {}],
    ['numbers', (row, index) => (row[5] === 'late' ? 1 : 0) + (index % 500) / 501, {}],
    ['the target in other units', (row) => row[4] * 1.2, { regression: true, label: 'price' }],
  ])('is given for target leakage through a column of %s', async (_, leak, fields) => {
    const a = table(orders(600).map((row, index) => [...row, index === 0 ? 'afterwards' : leak(row, index)]));
    expect(await warningsOf({ a }, { models: ['tree'], ...fields })).toEqual([
      expect.stringMatching(/^Column "afterwards" looks like target leakage/),
    ]);
  });
});

test('when trials see a sample, the chosen C is scaled to all the rows, and a C that the job sets is not', async () => {
  const lines = Array.from({ length: 400_000 }, (_, row) => `${row % 2},k${row % 2} ${row % 997} ${row % 1009}\n`);
  const features = { wordGrams: [1, 1] };
  const files = { a: `label,text\n${lines.join('')}` };
  const { models, rows, validationRows } = await succeed(files, {
    models: [
      { model: 'svm', contrast: 0 },
      { model: 'svm', c: 3, contrast: 0 },
    ],
    features,
  });
  const factor = Math.sqrt(200_000 / (rows.train - validationRows));
  expect(models[0].trials.map(({ settings: { c } }) => Number((c * factor).toPrecision(2)))).toContain(
    models[0].settings.c,
  );
  expect(models[1].settings.c).toBe(3);
});

test('the default models of a table leave out boosting past 100 classes', async () => {
  const rows = Array.from({ length: 1414 }, (_, row) => `c${row % 101},${(row % 101) + (row % 7) / 10}`);
  const { models, job } = await succeed({ a: ['label,x', ...rows].join('\n') });
  expect(models.map(({ name }) => name)).toEqual(['logreg', 'forest', 'blend']);
  expect(job.models).toEqual(['logreg', 'forest', 'blend']);
});
