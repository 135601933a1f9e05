import { indices } from '../../functions/math/indices';
import { loadModel } from '../../functions/model-registry/load-model';
import { Random } from '../../functions/models/random';
import { listLikeLabelAdvice } from '../../functions/table/label-lists';
import { splitLabels } from '../../functions/table/label-sets';
import { caseFiles } from '../support/cases';
import { corpus, csv } from '../support/corpus';
import { parquet } from '../support/packing';
import { hashesOf, outputRows, runJob, succeed } from '../support/run-job';
import { openModel, predictWith } from '../support/trained';

/** Texts of up to three classes, joined. */
function tagged(rows, seed = 1) {
  const random = new Random(seed);
  const texts = corpus(3 * rows, { labels: ['api', 'bug', 'docs', 'ui', 'web'], seed, noise: 2 });
  return indices(rows).map((row) => {
    const parts = texts.slice(3 * row, 3 * row + 1 + random.nextInt(3));
    return [[...new Set(parts.map(([label]) => label))], parts.map(([, text]) => text.replace(/\s+/g, ' ')).join(' ')];
  });
}
const ROWS = tagged(900);
const asCsv = (rows, join = (labels) => labels.join('|')) => csv(rows.map(([labels, text]) => [join(labels), text]));
const BASIC = { preset: 'basic', models: ['nb', 'svm', 'logreg'], labelSeparator: '|' };
let trained: Awaited<ReturnType<typeof succeed>>;

beforeAll(async () => {
  trained = await succeed({ a: asCsv(ROWS) }, BASIC);
});

test('each model learns a set of labels, with thresholds and scores for each', () => {
  expect([trained.metric, trained.classes, trained.rows.test]).toEqual([
    'microF1',
    ['api', 'bug', 'docs', 'ui', 'web'],
    expect.closeTo(225, -1.3),
  ]);
  expect(trained.labels.api).toBe(ROWS.filter(([labels]) => labels.includes('api')).length);
  for (const { microF1, macroF1, exactMatch, thresholds, perClass } of trained.models) {
    expect([microF1 > 0.9, macroF1 > 0.9, exactMatch > 0.7]).toEqual([true, true, true]);
    expect([Object.keys(thresholds), Object.keys(perClass)]).toEqual([trained.classes, trained.classes]);
  }
  expect(trained.stores.results.text('report.html')).toContain('Exact match');
});

test('over shards the scores are as good, and the bytes are the same in one function', async () => {
  const job = { ...BASIC, models: ['nb', { model: 'svm', contrast: 1 }, 'logreg'], shards: 3, chunkSize: '16KB' };
  const [waves, oneFunction] = await Promise.all(
    ['always', 'auto'].map((fanOut) => succeed({ a: asCsv(ROWS) }, { ...job, fanOut })),
  );
  expect(waves.shards).toBe(3);
  for (const [index, { microF1 }] of waves.models.entries())
    expect(microF1).toBeGreaterThan(trained.models[index].microF1 - 0.02);
  expect(hashesOf(oneFunction)).toEqual(hashesOf(waves));
});

test.each([
  ['JSON lists', () => ROWS.map(([label, text]) => JSON.stringify({ label, text })).join('\n')],
  ['Parquet lists', () => parquet({ label: ROWS.map(([labels]) => labels), text: ROWS.map(([, text]) => text) }, 500)],
  [
    'fastText lines',
    () => ROWS.map(([labels, text]) => `${labels.map((label) => `__label__${label}`).join(' ')} ${text}`).join('\n'),
  ],
  ["Python's lists", () => asCsv(ROWS, (labels) => `[${labels.map((label) => `'${label}'`).join(', ')}]`)],
])('%s need no flag', async (_, content) => {
  const { models } = await succeed({ a: content() }, { preset: 'basic', models: ['nb'] });
  expect(models[0].microF1).toBe(trained.models[0].microF1);
});

test('cells with a separator are lists, or else get a warning', async () => {
  const files = caseFiles('scores/multilabel-cells');
  expect((await succeed(files, { models: ['nb'], multiLabel: false })).warnings).toEqual([
    expect.stringContaining("--label-separator '|'"),
  ]);
  expect((await succeed(files)).models.map(({ microF1 }) => microF1 > 0.95)).toEqual([true, true]);
  expect(Object.keys((await succeed(files, { type: 'inspect', labelSeparator: '|' })).labels).sort()).toEqual([
    'api',
    'bug',
    'ui',
  ]);
});

test('cells that do not split get a warning, and spaces can be the separator', async () => {
  const files = Object.fromEntries(
    Object.entries(caseFiles('scores/multilabel-cells')).map(([name, file]) => [
      name,
      String(file).replaceAll('|', ' '),
    ]),
  );
  expect((await succeed(files, { models: ['nb'], multiLabel: true })).warnings).toContainEqual(
    expect.stringMatching(/^No row has more than one label.*--label-separator/),
  );
  const { classes, warnings } = await succeed(files, { models: ['nb'], labelSeparator: ' ' });
  expect([classes, warnings]).toEqual([['api', 'bug', 'ui'], []]);
});

test.each([[['Money, transfers', 'Loans', 'Cards, prepaid']], [['1,5', '2,5', '1,0', '2,0']]])(
  'the classes %j are not lists',
  (classes) => {
    expect(listLikeLabelAdvice(classes)).toBeUndefined();
  },
);

test('labels are trimmed, and may be quoted', () => {
  expect([splitLabels(' a ; b;', ';'), splitLabels('["a, b", c]'), splitLabels('[]')]).toEqual([
    ['a', 'b'],
    ['a, b', 'c'],
    [],
  ]);
});

test('predictions are sets, whose metrics are those worked from the output', async () => {
  const b = asCsv([...tagged(60, 2), [['api', 'new'], 'k0w1 k0w2 k0w3']]);
  const result = await predictWith(trained, { b }, { probabilities: true });
  const rows = outputRows(result, 'predictions').map(({ actual, prediction }) => [
    actual.split('|'),
    prediction.split('|'),
  ]);
  const hits = rows.flatMap(([actual, predicted]) => predicted.filter((label) => actual.includes(label))).length;
  expect(result.metrics.microF1).toBeCloseTo((2 * hits) / rows.flat(2).length, 9);
  expect(result.metrics.exactMatch).toBe(
    rows.filter(([actual, predicted]) => actual.join() === predicted.toSorted().join()).length / 61,
  );
  expect(result.warnings).toEqual([expect.stringContaining('1 label that the model does not')]);
});

test('a threshold and the top k apply to each label', async () => {
  const model = await loadModel((await openModel(trained)).bytes);
  const text = 'k0w1 k0w2 k0w3 k0w4 k0w5 k3w1 k3w2 k3w3 k3w4';
  expect(model.predict(text).labels.toSorted()).toEqual(['api', 'ui']);
  expect(
    [{ threshold: 0 }, { threshold: 1 }, { topK: 3 }].map((options) => model.predict('word1', options).labels.length),
  ).toEqual([5, 0, 3]);
  const [row] = outputRows(await predictWith(trained, { b: `text\n${text}\n` }, { topK: 3 }), 'predictions');
  expect(row.prediction.split('|')).toHaveLength(3);
});

test('a row may have no label, labels can be mapped, and folds work', async () => {
  const result = await succeed(
    { a: asCsv(ROWS) },
    { ...BASIC, models: ['svm'], labelMap: { web: null, docs: 'API' }, folds: 2 },
  );
  expect([result.classes.map((label) => label.toLowerCase()), result.rows.rejected]).toEqual([['api', 'bug', 'ui'], 0]);
  expect(result.notes).toContainEqual(expect.stringMatching(/^Took \d+ rows with an empty label/));
  expect(result.models[0].crossValidation).toMatchObject({ metric: 'microF1', mean: expect.closeTo(0.93, 1) });
  expect((await loadModel((await openModel(result)).bytes)).predict('k4w1 k4w2 k4w3').labels).toEqual([]);
});

test('other models refuse', async () => {
  expect((await runJob({ a: asCsv(ROWS) }, { ...BASIC, models: ['forest'] })).error).toEqual({
    kind: 'input',
    message: '"forest" predicts one label for each row. With several labels, use nb, svm, logreg.',
  });
});

test.each([
  ["('a', 'b')", undefined, ['a', 'b']],
  ['(1,)', undefined, ['1']],
  ['c("a", "b")', undefined, ['a', 'b']],
  ['set()', undefined, []],
  ['(other)', undefined, ['(other)']],
  ['[ 1 12]', undefined, ['1', '12']],
  [String.raw`["caf\u00e9", "a \"b\"", 'it\'s']`, undefined, ['café', 'a "b"', "it's"]],
  ['[a]|[b]', '|', ['a', 'b']],
  ['[a|b]', '|', ['a', 'b']],
  ['["a]|b"]', '|', ['a]|b']],
])('the cell %s is split into its labels', (cell, separator, labels) => {
  expect(splitLabels(cell, separator)).toEqual(labels);
});

test('a join gives an id the labels of all its rows, none for an empty one, and rejects an id that has no row', async () => {
  const rows = ROWS.slice(0, 60);
  const a = csv(
    rows.map(([, text], id) => [`${id}`, text]),
    ['id', 'text'],
  );
  const pairs = rows.flatMap(([labels], id) => (id < 2 ? [] : labels.map((label) => [`${id}`, label])));
  const b = csv([['1', ''], ...pairs], ['id', 'label']);
  const result = await succeed(
    { a, b },
    { ...BASIC, models: ['nb'], input: { path: 'a', id: 'id', labels: { path: 'b' } } },
  );
  expect([result.rows.read, result.rejectedByReason]).toEqual([60, { 'no label': 1 }]);
  expect(result.labels.api).toBe(pairs.filter(([, label]) => label === 'api').length);
  expect(result.notes).toContainEqual(expect.stringMatching(/^Took 1 row with an empty label/));
});

test('a null threshold is refused, and a positive label may be a number', async () => {
  const binary = await succeed({ a: csv(corpus(40, { labels: ['0', '1'] })) }, { preset: 'basic', models: ['nb'] });
  const model = await loadModel((await openModel(binary)).bytes);
  expect(() => model.predict('word1', JSON.parse('{"threshold": null}'))).toThrow('"threshold" must be a number');
  expect(model.predict('word1', JSON.parse('{"positive": 0, "threshold": 0}')).prediction).toBe('0');
});
