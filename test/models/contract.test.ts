import { createHash } from 'node:crypto';
import { loadModel } from '../../functions/model-registry/load-model';
import { CLASSIFIER_NAMES, type ClassifierName, MODELS } from '../../functions/models/registry';
import { corpus, csv, orders, table } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { openModel } from '../support/trained';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

const trainerOf = (name: ClassifierName) => async (content, fields) => {
  const result = await succeed({ a: content }, { models: [name], preset: 'basic', ...fields });
  return { ...result, ...result.models[0] };
};

describe.each(CLASSIFIER_NAMES.filter((name) => !MODELS[name].isRegressionOnly))('%s', (name) => {
  const train = trainerOf(name);

  test.each([[['no', 'yes']], [['a', 'b', 'c', 'd', 'e']]])('learns the classes %j from text', async (labels) => {
    expect((await train(csv(corpus(1500, { labels, noise: 2 })))).accuracy).toBeGreaterThan(0.85);
  });

  test('learns from a table with missing values, under the default preset', async () => {
    const rows = orders(1200).map(([id, weight, mode, noise], row) => [
      id,
      weight,
      mode,
      row % 9 === 8 ? '' : noise,
      row === 0 ? 'label' : weight > 50 ? 'heavy' : 'light',
    ]);
    expect((await train(table(rows), { preset: 'default' })).accuracy).toBeGreaterThan(0.9);
  });

  test('does nearly as well over shards of a file that is sorted by label, at any concurrency', async () => {
    const sorted = csv(corpus(3000, { noise: 2 }).sort());
    const fields = { shards: 4, chunkSize: '32KB' };
    const single = await train(sorted);
    const sharded = await train(sorted, fields);
    expect([single.shards, sharded.shards]).toEqual([1, 4]);
    expect(sharded.accuracy).toBeGreaterThan(single.accuracy - 0.04);
    expect(hashesOf(await train(sorted, { ...fields, concurrency: 5 }))).toEqual(hashesOf(sharded));
  });

  test('copes with texts that have no words, and with shards that have no rows', async () => {
    const result = await train(csv([...corpus(12), ['law', '?'], ['food', '!!']]), { shards: 16 });
    expect(result.confusion.flat().reduce((a, b) => a + b)).toBe(result.rows.test);
    const model = await loadModel((await openModel(result)).bytes);
    for (const text of ['?', 'k0w1 word1']) expect(model.predict(text).confidence).toBeGreaterThan(0.3);
  });

  test('has higher recall on a rare class when that class is weighted', async () => {
    const content = csv(
      corpus(2400, { labels: ['rare', 'usual'], noise: 8 }).filter(
        ([label], row) => label === 'usual' || row % 5 === 0,
      ),
    );
    // A fully grown tree has pure leaves, whatever the weights.
    const models = [['tree', 'forest'].includes(name) ? { model: name, minLeaf: 10 } : name];
    const unweighted = await train(content, { models });
    const weighted = await train(content, { models, classWeight: { rare: 20 } });
    expect(weighted.perClass.rare.recall).toBeGreaterThan(unweighted.perClass.rare.recall);
  });

  test('is saved as a file that scores new rows as the run did, with calibrated confidences', async () => {
    const test = corpus(1500, { noise: 6, seed: 2 });
    const result = await succeed(
      { a: csv(corpus(3000, { noise: 6 })), b: csv(test) },
      { models: [name], preset: 'basic', test: 'b' },
    );
    const { bytes } = await openModel(result);
    const [{ sha256, accuracy }] = result.models;
    expect(createHash('sha256').update(bytes).digest('hex')).toBe(sha256);
    const predictions = (await loadModel(bytes)).predictAll(test.map(([, text]) => text));
    expect(mean(predictions.map(({ prediction }, row) => Number(prediction === test[row][0])))).toBeCloseTo(
      accuracy,
      9,
    );
    expect(Math.abs(mean(predictions.map(({ confidence }) => confidence)) - accuracy)).toBeLessThan(0.07);
  });
});

describe.each(CLASSIFIER_NAMES.filter((name) => MODELS[name].supportsRegression))('%s', (name) => {
  const train = trainerOf(name);

  test.each([1, 4])('fits a regression over %i shards', async (shards) => {
    const result = await train(table(orders(2000)), { regression: true, label: 'price', shards });
    expect(result.r2).toBeGreaterThan(0.99);
    expect(result.mae).toBeLessThan(Math.sqrt(result.mse));
    expect(result.baseline.r2).toBeCloseTo(0, 1);
  });

  test('saves a regression on timestamps as a file that predicts them', async () => {
    const rows = orders(1000).map(([, weight], row) => (row === 0 ? ['x', 'y'] : [weight, 1.7e9 + weight]));
    const result = await train(table(rows), { regression: true, label: 'y' });
    const model = await loadModel((await openModel(result)).bytes);
    expect(Math.abs(model.predict({ x: 30 }).prediction - (1.7e9 + 30))).toBeLessThan(3);
  });
});
