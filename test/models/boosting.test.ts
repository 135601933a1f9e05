import { loadModel } from '../../functions/dataset/scoring/load-model';
import { Random } from '../../functions/models/random';
import { quantileThresholds } from '../../functions/models/trees/quantiles';
import { table } from '../support/corpus';
import { succeed } from '../support/run-job';
import { openModel } from '../support/trained';

const train = async (rows, settings, fields = {}) => {
  const models = [{ model: 'boost', trees: 30, learningRate: 0.3, ...settings }];
  const result = await succeed({ a: table(rows) }, { models, preset: 'basic', label: 'y', split: 'random', ...fields });
  return { ...result, ...result.models[0] };
};

test('bins have equal counts, and a common value has one to itself', () => {
  const values = Float32Array.of(-4, -3, -2, -1, 1, 2, 3, 4);
  expect(quantileThresholds(values, 20, 5)).toEqual([-2.5, -0.5, 0.5, 2.5]);
  expect(quantileThresholds(values, 0, 8)).toHaveLength(7);
});

test('a random category with many values costs numbers none of their resolution', async () => {
  const random = new Random(1);
  const rows = Array.from({ length: 4000 }, () => {
    const x = random.nextFloat();
    return [Math.sin(40 * x), x, `v${random.nextInt(1500)}`];
  });
  const { r2 } = await train([['y', 'x', 'shop'], ...rows], {}, { regression: true });
  expect(r2).toBeGreaterThan(0.99);
});

test.each([1, 3])(
  'values too rare for a leaf are learnt over %i shards, and unseen ones are average',
  async (shards) => {
    const random = new Random(2);
    const shops = Array.from({ length: 4000 }, () => random.nextInt(300));
    const rows = shops.map((shop) => [100 * (shop % 3) + random.nextFloat(), `v${shop}`, random.nextFloat()]);
    const result = await train([['y', 'shop', 'x'], ...rows], {}, { regression: true, shards });
    expect(result.r2).toBeGreaterThan(0.9);
    const model = await loadModel((await openModel(result)).bytes);
    expect(model.predict({ shop: 'new', x: 0.5 }).prediction).toBeCloseTo(100, -2);
  },
);

test('a pair of categories predicts what neither does alone', async () => {
  const random = new Random(3);
  const rows = Array.from({ length: 5000 }, () => {
    const shop = random.nextInt(260);
    const day = random.nextInt(3);
    return ['abc'[new Random(shop, day).nextInt(3)], `v${shop}`, `d${day}`, random.nextFloat()];
  });
  const accuracyWith = async (categoryPairs) =>
    (await train([['y', 'shop', 'day', 'x'], ...rows], { categoryPairs, trees: 10 })).accuracy;
  expect(await accuracyWith(0)).toBeLessThan(0.75);
  expect(await accuracyWith(1)).toBeGreaterThan(0.9);
});
