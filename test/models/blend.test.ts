import { indices } from '../../functions/math/indices';
import { fitBlendWeights } from '../../functions/models/blend/blend-weights';
import { decodeModel } from '../../functions/models/model-file';
import { Random } from '../../functions/models/random';
import { loadModel } from '../../index';
import { corpus, csv, orders, table } from '../support/corpus';
import { runJob, succeed } from '../support/run-job';

describe('the weights', () => {
  const random = new Random(1);
  const noise = () => indices(12).reduce((total) => total + random.nextFloat(), -6);
  const truth = Float64Array.from(indices(4000), () => 1e6 + 10 * noise());

  test('of predicted numbers fall as their variance rises, whatever the offset', () => {
    const members = [1, 2, 30].map((deviation) => ({
      scores: truth.map((value) => value + deviation * noise()),
      scale: 1,
    }));
    const weights = fitBlendWeights(members, { labels: new Uint16Array(4000), targets: truth }, { isRegression: true });
    expect(weights).toEqual([expect.closeTo(0.8, 1), expect.closeTo(0.2, 1), 0]);
  });

  test('all go to a member that is never wrong', () => {
    const members = [truth.map((value) => value + noise()), truth].map((scores) => ({ scores, scale: 1 }));
    expect(fitBlendWeights(members, { labels: new Uint16Array(4000), targets: truth }, { isRegression: true })).toEqual(
      [0, 1],
    );
  });

  test('of logits are even for independent evidence, and zero for noise', () => {
    const labels = Uint16Array.from(truth, () => random.nextInt(2));
    const member = (signal) => ({
      scores: Float64Array.from([...labels].flatMap((label) => [0, signal * (label - 0.5) + noise()])),
      scale: 1,
    });
    const problem = { classes: 2, classWeights: [1, 1], isRegression: false };
    const weights = fitBlendWeights(
      [member(1), member(0), member(1)],
      { labels, targets: new Float64Array(0) },
      problem,
    );
    expect(weights).toEqual([expect.closeTo(0.5, 1), 0, expect.closeTo(0.5, 1)]);
  });
});

describe('a blend', () => {
  const open = async (result, name) => loadModel(await result.stores.results.read(`models/${name}.shoal`));

  test("of numbers predicts its members' weighted mean", async () => {
    const rows = orders(600);
    const models = [{ model: 'forest', trees: 5 }, { model: 'boost', trees: 20 }, 'blend'];
    const result = await succeed({ a: table(rows) }, { models, regression: true, label: 'price', preset: 'basic' });
    const [forest, boost, blend] = await Promise.all(['forest', 'boost', 'blend'].map((name) => open(result, name)));
    const row = Object.fromEntries(rows[0].map((name, column) => [name, rows[1][column]]));
    const weights = result.models[2].settings;
    expect(weights.forest + weights.boost).toBeCloseTo(1);
    const mean = weights.forest * forest.predict(row).prediction + weights.boost * boost.predict(row).prediction;
    expect(blend.predict(row).prediction).toBeCloseTo(mean, 4);
  });

  test('of models with different weightings and vocabularies scores in its file as it did in the run', async () => {
    const test = corpus(200, { seed: 2, noise: 5 });
    const models = [{ model: 'nb', features: { maxTerms: 60 } }, 'svm', 'blend'];
    const result = await succeed(
      { a: csv(corpus(900, { noise: 5 })), b: csv(test) },
      { test: 'b', models, preset: 'basic' },
    );
    const blend = result.models[2];
    expect(Math.min(blend.settings.nb, blend.settings.svm)).toBeGreaterThan(0);
    const model = await open(result, 'blend');
    const losses = test.map(([label, text]) => -Math.log(model.predict(text).probabilities[label]));
    expect(losses.reduce((total, loss) => total + loss) / test.length).toBeCloseTo(blend.logLoss, 5);
  });

  describe('of members that read different sources', () => {
    const vectors = { model: 'logreg', features: { word2vec: { dimensions: 8, epochs: 10 }, minDf: 1 } };
    const fields = {
      test: 'b',
      models: [{ model: 'nb', features: { maxTerms: 40 } }, vectors, 'blend'],
      preset: 'basic',
    };

    test('scores alike in the run, in a predict job and through loadModel', async () => {
      const test = corpus(200, { seed: 2, noise: 5 });
      const result = await succeed({ a: csv(corpus(900, { noise: 5 })), b: csv(test) }, fields);
      const { logLoss, settings } = result.models[2];
      const bytes = await result.stores.results.read('models/blend.shoal');
      const { sources, members } = decodeModel(bytes, 'blend');
      expect(members.map(({ model, source }) => [model, sources[source].kind])).toEqual([
        ['nb', 'terms'],
        ['logreg', 'word2vec'],
      ]);
      expect(Math.min(settings.nb, settings.logreg)).toBeGreaterThan(0);
      const model = await loadModel(bytes);
      const losses = test.map(([label, text]) => -Math.log(model.predict(text).probabilities[label]));
      expect(losses.reduce((total, loss) => total + loss) / test.length).toBeCloseTo(logLoss, 5);
      const predicted = await succeed({ b: csv(test), bytes }, { type: 'predict', model: 'bytes', input: 'b' });
      expect(predicted.metrics.logLoss).toBeCloseTo(logLoss, 5);
    });
  });

  test('is one of the default models, in every fold too, and is not added to those that a job lists', async () => {
    const a = csv(corpus(90));
    const { models, job } = await succeed({ a }, { folds: 2 });
    expect([job.models, models[2].crossValidation.scores.length]).toEqual([['nb', 'svm', 'blend'], 2]);
    expect((await succeed({ a }, { models: ['nb', 'svm'] })).models).toHaveLength(2);
  });

  test.each([
    [{ models: ['svm', 'knn', 'blend'], preset: 'basic' }, /"blend" needs two other models/],
    [{ models: ['blend'] }, /"blend" needs two other models/],
  ])('is refused for %j', async (fields, message) => {
    expect(await runJob({ a: csv(corpus(60)) }, fields)).toMatchObject({
      error: { kind: 'input', message: expect.stringMatching(message) },
    });
  });
});
