import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../functions/model-registry/load-model';
import { corpus, csv, orders, table } from '../support/corpus';
import { outputRows, runJob, succeed } from '../support/run-job';
import { openModel } from '../support/trained';

const NEW = corpus(90, { seed: 2 });
const models = {};
let trainResult: Awaited<ReturnType<typeof succeed>>;

beforeAll(async () => {
  trainResult = await succeed(
    { a: csv(corpus(600), ['Topic', 'Words']), b: csv(NEW, ['Topic', 'Words']) },
    { test: 'b', models: ['svm'] },
  );
  const train = async (content, fields) =>
    (await openModel(await succeed({ a: content }, { preset: 'basic', ...fields }))).bytes;
  models.text = (await openModel(trainResult)).bytes;
  models.table = await train(table(orders(600)), { models: ['tree'], columns: [{ name: 'weight', min: 0 }, 'mode'] });
  models.number = await train(table(orders(600)), { models: ['boost'], regression: true, label: 'price' });
  models.formula = await train(csv(corpus(200, { labels: ['=1+1', '-1'] })), { models: ['nb'] });
});

const predict = (model, a, fields = {}, run = succeed) =>
  run({ a, m: models[model] }, { type: 'predict', model: 'm', ...fields });

test('a label is measured under each of thousands of spellings', async () => {
  const spell = (n) => [...'sport'].map((letter, index) => letter + '\u200b'.repeat((n >> (3 * index)) % 8)).join('');
  const rows = Array.from({ length: 2500 }, (_, n) => [spell(n), 'k0w1']);
  expect((await predict('text', csv(rows, ['Topic', 'Words']))).metrics).toMatchObject({ rows: 2500, accuracy: 1 });
});

test.each([300, '8MB'])('rows come in input order, with their id, in chunks of %s', async (chunkSize) => {
  const result = await predict(
    'text',
    table([['id', 'words'], ...NEW.map(([, text], index) => [index, index === 5 ? '' : text])]),
    { chunkSize },
  );
  const predictions = (await loadModel(models.text)).predictAll(NEW.map(([, text]) => text));
  const expected = predictions.map(({ prediction, confidence }, index) => ({
    id: `${index}`,
    prediction,
    confidence: `${Number(confidence.toFixed(4))}`,
  }));
  expect(outputRows(result, 'predictions')).toEqual(expected.toSpliced(5, 1));
  expect([result.rows, result.metrics]).toEqual([{ read: 90, scored: 89, rejected: 1 }, undefined]);
});

test('labelled rows are measured as the run measured them', async () => {
  const result = await predict('text', csv(NEW, ['topic', 'words']));
  const [{ accuracy, confusion }] = trainResult.models;
  expect(result.metrics).toMatchObject({ rows: 90, accuracy, confusion });
  expect(outputRows(result, 'predictions').map(({ actual }) => actual)).toEqual(NEW.map(([label]) => label));
});

test.each([
  ['one column with a header', 'words\nk1w1, k1w2\n"k0w1 k0w2"\n'],
  ['a text on each line', 'k1w1, k1w2 k1w3\nk0w1 k0w2, k0w3\n'],
  ['a text under another name', 'n,message\n1,k1w1 k1w2\n2,k0w1 k0w2\n'],
  ['JSON Lines', '{"text":"k1w1 k1w2"}\n{"text":"k0w1 k0w2"}\n'],
])('it scores %s', async (_, content) => {
  expect(outputRows(await predict('text', content), 'predictions').map(({ prediction }) => prediction)).toEqual([
    'food',
    'sport',
  ]);
});

test.each([
  ['in any order', 'MODE,weight\nroad,90\nship,90\nair,-1\n'],
  ['by position, with no label', 'x,90,road,1,1\ny,90,ship,1,1\nz,-1,air,1,1\n'],
])("a table's columns are found %s, and its filters still hold", async (_, content) => {
  const result = await predict('table', content);
  expect(outputRows(result, 'predictions').map(({ prediction }) => prediction)).toEqual(['late', 'timely', '']);
  expect(result.rejectedByReason).toEqual({ 'out of range': 1 });
});

test('a column with many unseen categories gets a warning', async () => {
  expect((await predict('table', 'mode,weight\n1,90\n2,90\nair,5\n')).warnings).toEqual([
    expect.stringMatching(/^In 67% of the rows, "mode" has a value/),
  ]);
});

test('a decimal comma in training is one in new rows that do not show otherwise', async () => {
  const rows = orders(200)
    .slice(1)
    .map(([, weight]) => [`${1 + Math.floor(weight / 25)},461`, weight > 49.95 ? 'high' : 'low']);
  const a = table([['v', 'label'], ...rows]);
  models.comma = (
    await openModel(await succeed({ a }, { models: ['tree'], columns: [{ name: 'v', decimal: ',' }] }))
  ).bytes;
  expect((await predict('comma', a)).metrics.accuracy).toBe(1);
  const predictions = (await loadModel(models.comma)).predictAll([{ v: '2,461' }, { v: 2.461 }, { v: 2461 }]);
  expect(predictions.map(({ prediction }) => prediction)).toEqual(['low', 'low', 'high']);
});

test('numbers are predicted and measured', async () => {
  const result = await predict('number', table(orders(50, 2)));
  expect(result.metrics.r2).toBeGreaterThan(0.98);
  const rows = outputRows(result, 'predictions');
  expect(rows.reduce((sum, { actual, prediction }) => sum + Math.abs(actual - prediction) / 50, 0)).toBeCloseTo(
    result.metrics.mae,
    3,
  );
});

test('kept text and labels that would be formulas stay text, in gzip too', async () => {
  const { stores } = await predict('formula', 'text\n=cmd() k0w1 k0w2\n@you k1w1 k1w2\n', { keep: 'text', gzip: true });
  const rows = parse(gunzipSync(await stores.results.read('predictions/part-000000.csv.gz')));
  expect(rows.map((row) => row.slice(0, 2))).toEqual([
    ['text', 'prediction'],
    ["'=cmd() k0w1 k0w2", "'=1+1"],
    ["'@you k1w1 k1w2", '-1'],
  ]);
});

test.each([
  ['table', 'weight,colour\n1,red\n', {}, /lacks the model's column "mode"/],
  ['table', 'colour,size\nred,1\n', {}, /lacks the model's columns "weight", /],
  ['table', 'a,x,90,road,1,1\nb,y,90,ship,1,2\n', {}, /may be shifted/],
  ['text', csv(NEW), { keep: 'id' }, /no column "id".*--keep/],
  ['text', csv(NEW), { model: 'a' }, /a is not a Shoal model/],
  ['text', csv(NEW), { model: 'runs/none' }, /neither a model nor a run/],
])('input error %#', async (model, content, fields, message) => {
  expect((await predict(model, content, fields, runJob)).error).toEqual({
    kind: 'input',
    message: expect.stringMatching(message),
  });
});
