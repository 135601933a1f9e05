import * as path from 'node:path';
import { corpus, csv, orders, table } from '../support/corpus';
import { outputRows, runJob, succeed } from '../support/run-job';
import { folderWith } from '../support/shell';
import { tinyEncoder } from '../support/tiny-encoder';

const modelOf = async (data, fields) => {
  const { stores, models } = await succeed({ a: data }, fields);
  return stores.results.objects.get(models[0].path);
};
const withIds = (rows) => table([['id', 'label', 'text'], ...rows.map((row, index) => [`r${index}`, ...row])]);
const NEW = withIds(corpus(400, { seed: 3 }));
const JOB = { type: 'compare', models: ['a', 'b'], input: 'new.csv' };
const compare = (a, b, data = NEW, fields = {}) => runJob({ a, b, 'new.csv': data }, { ...JOB, ...fields });
const predict = (model, data = NEW) => succeed({ model, data }, { type: 'predict', model: 'model', input: 'data' });
let strong: Buffer;
let weak: Buffer;
beforeAll(async () => {
  strong = await modelOf(csv(corpus(600)), { models: ['nb'] });
  weak = await modelOf(csv(corpus(20, { seed: 2 })), { models: ['svm'] });
});

test.each(['auto', '2KB'])(
  'in chunks of %s, scores and disagreements are those of two predict jobs',
  async (chunkSize) => {
    const result = await compare(strong, weak, NEW, { chunkSize });
    const [a, b] = await Promise.all([predict(strong), predict(weak)]);
    for (const [index, { metrics }] of [a, b].entries()) {
      const { accuracy, perClass, confusion, logLoss } = metrics;
      expect(result.models[index]).toMatchObject({ accuracy, perClass, confusion, logLoss: expect.closeTo(logLoss) });
    }
    const [rowsA, rowsB] = [a, b].map((scored) => outputRows(scored, 'predictions'));
    const differing = rowsA.flatMap(({ id, actual, prediction, confidence }, row) =>
      prediction === rowsB[row].prediction
        ? []
        : { id, actual, prediction_a: prediction, confidence_a: confidence, prediction_b: rowsB[row].prediction },
    );
    expect(outputRows(result, 'disagreements')).toMatchObject(differing);
    expect(result).toMatchObject({ best: 'A', isWorse: true, disagreements: differing.length });
    expect(result.comparison).toMatchObject({ runnerUp: 'B', isAhead: true, isSignificant: true });
    expect(result.changes.law.recall).toBe(b.metrics.perClass.law.recall - a.metrics.perClass.law.recall);
    expect(result.stores.results.text('report.html')).toMatch(
      /B is worse than A.*change for each class.*Disagreements/s,
    );
  },
);

test("on few rows the p-value is McNemar's exact one", async () => {
  const result = await compare(strong, weak, withIds(corpus(40, { seed: 4 })));
  const rows = outputRows(result, 'disagreements');
  const [winsA, winsB] = ['a', 'b'].map(
    (model) => rows.filter((row) => row[`prediction_${model}`] === row.actual).length,
  );
  const choose = (n, k) => (k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
  let tail = 0;
  for (let wins = 0; wins <= winsB; wins++) tail += choose(winsA + winsB, wins) / 2 ** (winsA + winsB);
  expect(winsA).toBeGreaterThan(winsB + 1);
  expect(Math.abs(result.comparison.pValue - 2 * tail)).toBeLessThan(0.02);
});

test('a model does not differ from itself, and a better B is not worse', async () => {
  expect(await compare(strong, strong)).toMatchObject({ isWorse: false, disagreements: 0, comparison: { pValue: 1 } });
  expect(await compare(weak, strong)).toMatchObject({ best: 'B', isWorse: false, comparison: { isSignificant: true } });
});

test('by balanced accuracy, a model that ignores a rare class is worse, though it is right more often', async () => {
  const rare = (rows, seed) =>
    corpus(rows, { seed, labels: ['a', 'b'], noise: 12 }).filter(([label], row) => label === 'a' || row % 12 === 0);
  const [balanced, plain] = await Promise.all(
    ['balanced', undefined].map((classWeight) =>
      modelOf(csv(rare(1500, 1)), { models: ['nb'], preset: 'basic', classWeight }),
    ),
  );
  const isWorse = async (metric) => (await compare(balanced, plain, csv(rare(4000, 2)), { metric })).isWorse;
  expect([await isWorse('accuracy'), await isWorse('balancedAccuracy')]).toEqual([false, true]);
});

test('models of other columns, classes and spellings are compared on the same rows', async () => {
  const data = table(orders(300));
  const shouting = data.replaceAll('late', 'LATE').replaceAll('timely', 'TIMELY');
  const a = await modelOf(data, { models: ['forest'], columns: ['weight', 'mode'] });
  const b = await modelOf(shouting, { models: ['forest'], columns: ['price', 'mode'] });
  const result = await compare(a, b, table(orders(200, 2)));
  expect(result.disagreements).toBeLessThan(20);
  expect(Object.keys(result.changes)).toEqual(['late', 'timely']);
  const wider = await modelOf(csv(corpus(600, { labels: ['sport', 'food', 'law', 'art'] })), { models: ['nb'] });
  const { changes, warnings } = await compare(
    strong,
    wider,
    csv(corpus(200, { labels: ['sport', 'food', 'law', 'art'] })),
  );
  expect([changes.art.recall > 0.7, warnings]).toEqual([true, [expect.stringMatching(/^A: .*"art"/)]]);
});

test('a model with an encoder scores as it does in a predict job', async () => {
  const encoder = path.join(folderWith(tinyEncoder('tiny/')), 'tiny');
  const embedding = await modelOf(csv(corpus(300)), { models: [{ model: 'logreg', features: { encoder } }] });
  const { confusion } = (await predict(embedding)).metrics;
  for (const rival of [strong, embedding])
    expect((await compare(rival, embedding, NEW, { chunkSize: '8KB' })).models[1].confusion).toEqual(confusion);
});

test('numbers and several labels are compared too', async () => {
  const prices = (columns) => modelOf(table(orders(300)), { label: 'price', models: ['ridge'], columns });
  const numbers = await compare(await prices(['weight', 'mode']), await prices(['weight']), table(orders(200, 2)));
  expect(numbers).toMatchObject({ metric: 'mse', isWorse: true, changes: {} });
  const tagged = (rows, seed) =>
    csv(
      corpus(rows, { seed }).map(([label, text], row) => (row % 2 ? [label, text] : [`${label}|now`, `${text} now`])),
    );
  const tags = (rows) => modelOf(tagged(rows, 1), { labelSeparator: '|', models: ['svm'] });
  const sets = await compare(await tags(600), await tags(40), tagged(300, 2));
  expect(sets).toMatchObject({ metric: 'microF1', isWorse: true, comparison: { metric: 'hammingLoss' } });
  expect((await compare(strong, await prices(['weight']))).error.message).toMatch(/^A gives classes and B numbers/);
});

test.each([
  ['text\nk1w1 k1w2\nk0w1 k0w3\n', {}, /no rows with a label/],
  [csv(corpus(30, { labels: ['x', 'y'] })), {}, /labels that the model does not/],
  [NEW, { metric: 'mse' }, /have no MSE/],
])('it is refused with a cause: %#', async (data, fields, message) =>
  expect((await compare(strong, weak, data, fields)).error).toEqual({
    kind: 'input',
    message: expect.stringMatching(message),
  }),
);
