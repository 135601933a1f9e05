import { loadModel } from '../../functions/model-registry/load-model';
import { verdicts } from '../../functions/report/score-text';
import { caseFiles } from '../support/cases';
import { corpus, csv, orders, table } from '../support/corpus';
import { hashesOf, outputRows, succeed } from '../support/run-job';
import { openModel, predictWith } from '../support/trained';

const FILES = caseFiles('scores/imbalance-no-hint');
const train = (fields) => succeed(FILES, { models: ['logreg'], ...fields });
const rowsOf = async (trained, fields, files = FILES) =>
  outputRows(await predictWith(trained, files, fields), 'predictions');
let plain: Awaited<ReturnType<typeof succeed>>;
let balanced: Awaited<ReturnType<typeof succeed>>;

beforeAll(async () => {
  plain = await train({});
  balanced = await train({ metric: 'balancedAccuracy' });
});

test('a class that is never predicted gets a warning, and the ranking is still measured', () => {
  expect(plain.warnings).toContainEqual(expect.stringMatching(/never predicts "1".*--metric.*--class-weight/));
  expect([plain.positive, plain.models[0].balancedAccuracy, plain.models[0].threshold]).toEqual(['1', 0.5, undefined]);
  expect(plain.models[0].rocAuc).toBeGreaterThan(0.9);
});

test('a metric tunes a threshold, which the model keeps', async () => {
  const [{ threshold, balancedAccuracy }] = balanced.models;
  expect([balancedAccuracy > 0.8, threshold < 0.2, balanced.warnings]).toEqual([true, true, []]);
  const rows = await rowsOf(balanced, { probabilities: true });
  expect(rows.map(({ prediction }) => prediction)).toEqual(
    rows.map((row) => (row['probability:1'] >= threshold ? '1' : '0')),
  );
  expect(verdicts(balanced)).toEqual([expect.stringMatching(/^logreg predicts "1" from a probability of 0\.\d+\.$/)]);
});

test('test rows play no part in the threshold', async () => {
  const withTest = (b) => succeed({ ...FILES, b }, { models: ['logreg'], metric: 'macroF1', test: 'b' });
  expect(hashesOf(await withTest('a,b,label\n0,0,1\n1,1,0\n'))).toEqual(hashesOf(await withTest('a,b,label\n3,3,1\n')));
});

test('the metric chooses the best model', async () => {
  for (const [metric, sign] of [
    ['rocAuc', 1],
    ['logLoss', -1],
  ]) {
    const { models, best } = await train({ metric, models: ['tree', 'logreg', 'nb'], preset: 'basic' });
    expect(best).toBe(models.toSorted((a, b) => sign * (b.validationScore - a.validationScore))[0].name);
    expect(best).not.toBe('tree');
  }
});

test('the positive class can be named', async () => {
  const [{ rocAuc, prAuc }] = (await train({ positive: 0 })).models;
  expect([rocAuc, prAuc > 0.99, plain.models[0].prAuc < 0.7]).toEqual([
    expect.closeTo(plain.models[0].rocAuc, 9),
    true,
    true,
  ]);
});

test('predicting the test rows gives the same metrics, with the coverage at each confidence', async () => {
  const files = { a: csv(corpus(400, { noise: 8 })), b: csv(corpus(200, { seed: 2, noise: 8 })) };
  const trained = await succeed(files, { test: 'b', models: ['nb'], preset: 'basic' });
  const result = await predictWith(trained, { b: files.b }, { chunkSize: '2KB' });
  const { rocAuc, prAuc, logLoss, byConfidence } = trained.models[0];
  expect(result.metrics).toMatchObject({ rocAuc, prAuc, logLoss: expect.closeTo(logLoss, 6), byConfidence });
  const confident = outputRows(result, 'predictions').filter(({ confidence }) => confidence >= 0.8);
  const precision = confident.filter(({ actual, prediction }) => actual === prediction).length / confident.length;
  expect(byConfidence).toContainEqual({ confidence: 0.8, coverage: confident.length / 200, precision });
});

test('rankings that are too many for the receipts are merged by a reducer, to the same metrics', async () => {
  const a = csv(corpus(1200, { labels: [...'abcdefghijklmnopqrst'] }));
  const [whole, chunked] = await Promise.all(
    ['8MB', '4KB'].map((chunkSize) => succeed({ a }, { models: ['nb'], preset: 'basic', chunkSize })),
  );
  expect([whole, chunked].map(({ stages }) => stages.some(({ name }) => name === 'merge-rankings'))).toEqual([
    false,
    true,
  ]);
  expect(chunked.models[0].prAuc).toBe(whole.models[0].prAuc);
});

test('a threshold can be given, for either class', async () => {
  const count = async (fields) => (await predictWith(plain, FILES, fields)).predicted[1];
  const expected = (await rowsOf(plain, { probabilities: true })).filter((row) => row['probability:1'] >= 0.1).length;
  expect([
    await count({ threshold: 0.1 }),
    await count({ threshold: 0.9, positive: '0' }),
    await count({ threshold: 0 }),
  ]).toEqual([expected, expected, 1400]);
  const model = await loadModel((await openModel(plain)).bytes);
  expect([undefined, { threshold: 0 }].map((options) => model.predict({ a: 0, b: 0 }, options).prediction)).toEqual([
    '0',
    '1',
  ]);
  expect(() => model.predict({ a: 0, b: 0 }, { threshold: 2 })).toThrow(/from 0 to 1/);
});

test('the likeliest labels and every probability are the same from predict and loadModel', async () => {
  const trained = await succeed({ a: csv(corpus(300)) }, { models: ['svm'], preset: 'basic' });
  const [row, empty] = await rowsOf(trained, { topK: 2, probabilities: true }, { b: 'text\nk0w1 k0w2 k1w3\n\n' });
  const { top, probabilities } = (await loadModel((await openModel(trained)).bytes)).predict('k0w1 k0w2 k1w3', {
    topK: 2,
  });
  expect(Object.keys(row).join()).toBe(
    'prediction,confidence,prediction_2,confidence_2,probability:food,probability:law,probability:sport',
  );
  expect([row.prediction, row.prediction_2, ...top.map(({ label }) => label)]).toEqual([
    'sport',
    'food',
    'sport',
    'food',
  ]);
  expect([Number(row['probability:law']), Object.values(empty).join('')]).toEqual([probabilities.law, '']);
  expect((await predictWith(trained, { b: 'text\nx\n' }, { threshold: 0.5 })).error.message).toMatch(
    /--threshold is for two classes/,
  );
});

test('a regression chooses by its metric, and has no probabilities', async () => {
  const a = table(orders(200));
  const trained = await succeed(
    { a },
    { regression: true, label: 'price', metric: 'mae', preset: 'basic', models: ['tree', 'forest'] },
  );
  expect([trained.comparison.metric, trained.models[0].validationScore < 10]).toEqual(['mae', true]);
  expect((await predictWith(trained, { a }, { probabilities: true })).error.message).toMatch(/gives numbers/);
});

test('a paired test tells a real lead from chance', async () => {
  const compare = async (models) => succeed({ a: table(orders(800)) }, { preset: 'basic', models });
  const real = await compare(['logreg', 'tree']);
  const chance = await compare(['svm', 'logreg']);
  expect(real.comparison).toMatchObject({ runnerUp: 'logreg', isAhead: true, isSignificant: true });
  expect([verdicts(real), verdicts(chance)]).toEqual([
    [expect.stringMatching(/^The lead of tree over logreg is more than chance/)],
    [expect.stringMatching(/could be chance/)],
  ]);
});
