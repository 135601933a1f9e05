import { loadModel } from '../../functions/model-registry/load-model';
import { Random } from '../../functions/models/random';
import { corpus, csv, orders, table } from '../support/corpus';
import { succeed } from '../support/run-job';
import { openModel, predictWith } from '../support/trained';

const BASIC = { preset: 'basic', models: ['logreg'] };

/** A label, and numbers of different sizes. */
function measurements(count, seed) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const size = random.nextInt(500) / 10;
    return [Number(size > 25), size, 100 + random.nextInt(900), random.nextInt(2), 60 + random.nextInt(99) / 10];
  });
}

const [HEADER, ...ORDERS] = orders(340).map(([, weight, mode, noise, price, label]) => [
  weight,
  mode,
  noise,
  price,
  label,
]);
const NEW_ORDERS = ORDERS.slice(300).map((row) => row.slice(0, -1));
const NEW_NUMBERS = measurements(40, 2).map((row) => row.slice(1));
const NEW_TEXTS = corpus(40, { seed: 2 }).map(([, text]) => text);
const runs = {};

beforeAll(async () => {
  runs.numbers = await succeed({ a: table(measurements(160, 1)) }, { ...BASIC, label: 1 });
  runs.orders = await succeed({ a: table([HEADER, ...ORDERS.slice(0, 300)]) }, BASIC);
  const texts = corpus(300).map((row) => row.toReversed());
  runs.text = await succeed({ a: table(texts) }, BASIC);
  runs.namedText = await succeed({ a: csv(texts, ['text', 'label']) }, BASIC);
});

const withHeader = (rows) => [HEADER.slice(0, -1), ...rows];

describe('shifted columns', () => {
  test.each([
    ['an id first and no last column', 'numbers', NEW_NUMBERS.map((row, n) => [1000 + n, ...row.slice(0, -1)])],
    ['no first column and an id last', 'numbers', NEW_NUMBERS.map((row, n) => [...row.slice(1), 1000 + n])],
    ['a column put in the middle', 'numbers', NEW_NUMBERS.map(([a, b, c]) => [a, 7, b, c])],
    ['the first and the last swapped', 'numbers', NEW_NUMBERS.map(([a, b, c, d]) => [d, b, c, a])],
    ['the reverse order', 'numbers', NEW_NUMBERS.map((row) => row.toReversed())],
    ['categories and no header', 'orders', NEW_ORDERS.map((row, n) => [n, ...row.slice(0, -1)])],
    ['a category elsewhere, and drift', 'orders', NEW_ORDERS.map(([a, b, c, d]) => [b, a + 1e4, c + 1e4, d + 1e4])],
    ['a header that is right', 'orders', withHeader(NEW_ORDERS.map((row, n) => [n, ...row.slice(0, -1)]))],
    ['an id where the text was', 'text', NEW_TEXTS.map((text, n) => [1000 + n, text])],
  ])('stop the run: %s', async (_, model, rows) => {
    const { error } = await predictWith(runs[model], { a: table(rows) }, { header: rows.length > 40 });
    expect(error).toEqual({ kind: 'input', message: expect.stringMatching(/shifted.*--columns '\*'/) });
  });

  test('stop the run in one file among several, unless the job takes every column as it is', async () => {
    const files = { 'in/a': table(NEW_NUMBERS), 'in/b': table(NEW_NUMBERS.map(([a, b, c, d]) => [b, a, c, d])) };
    expect((await predictWith(runs.numbers, files, { input: 'in' })).error.message).toMatch(/in\/b are shifted/);
    expect((await predictWith(runs.numbers, files, { input: 'in', columns: ['*'] })).rows.scored).toBe(80);
  });

  test.each([
    ['ordinary rows', 'numbers', NEW_NUMBERS],
    ['other units', 'numbers', NEW_NUMBERS.map(([a, b, c, d]) => [1000 * a, 1000 * b, c, 1000 * d])],
    ['empty columns', 'numbers', NEW_NUMBERS.map(([a, , , d]) => [a, '', '', d])],
    ['growth, under a header', 'orders', withHeader(NEW_ORDERS.map(([a, b, c, d]) => [a + 150, b, c + 200, d + 900]))],
    ['an id where the label was', 'text', NEW_TEXTS.map((text, n) => [text, 1000 + n])],
  ])('are not seen in %s', async (_, model, rows) => {
    const { rows: counts } = await predictWith(runs[model], { a: table(rows) }, { header: rows.length > 40 });
    expect(counts.scored).toBe(40);
  });
});

test('an empty text gets no prediction, from a batch or from loadModel', async () => {
  const batch = await predictWith(runs.namedText, { a: 'id,text\n1,k0w1\n2,\n3, \n' });
  expect(batch.rejectedByReason).toEqual({ 'no text': 2 });
  const model = await loadModel((await openModel(runs.namedText)).bytes);
  const before = model.predict('k0w1');
  for (const input of ['', ' \n', '\u00a0', { text: null }, { text: '' }])
    expect(() => model.predictAll(['k1w1', input])).toThrow(/The text is empty/);
  expect(model.predict('k0w1')).toEqual(before);
});

test('rows without labels are not measured by a model whose rows all had some', async () => {
  const rows = corpus(200).map(([label, text], n) => [n % 5 === 0 ? `${label}|extra` : label, text]);
  const run = await succeed({ a: csv(rows) }, { ...BASIC, multiLabel: true, labelSeparator: '|' });
  const { metrics } = await predictWith(run, { a: csv(rows.map(([label, text], n) => [n < 3 ? label : '', text])) });
  expect(metrics.rows).toBe(3);
});

test('a label that cannot be decoded stops the run, as it does in training', async () => {
  const a = Buffer.from('text,label\nk0w1,sport\nk1w1,caf\xe9\n', 'latin1');
  const { error } = await predictWith(runs.namedText, { a }, { encoding: 'utf-8' });
  expect(error).toEqual({ kind: 'input', message: expect.stringContaining('--encoding') });
});
