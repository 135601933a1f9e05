import { loadModel } from '../../functions/model-registry/load-model';
import { Random } from '../../functions/models/random';
import { quantileBins } from '../../functions/models/trees/quantiles';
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
  expect(quantileBins(values, 20, 5)).toEqual({
    thresholds: [-2.5, -0.5, 0.5, 2.5],
    centres: [-3.5, -1.5, 0, 1.5, 3.5],
  });
  expect(quantileBins(values, 0, 8).thresholds).toHaveLength(7);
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

test.each([1, 3])(
  'linear leaves follow a line exactly over %i shards, and are level beyond its ends',
  async (shards) => {
    const rows = Array.from({ length: 3000 }, (_, row) => [
      (row % 2 ? 3 : -3) * (row % 101) + 1000 * (row % 2),
      row % 101,
      row % 2,
      row,
    ]);
    const settings = { leafModel: 'linear', leaves: 2, trees: 1, learningRate: 1 };
    const result = await train([['y', 'x', 'side', 'id'], ...rows], settings, {
      regression: true,
      shards,
      ignore: ['id'],
    });
    const model = await loadModel((await openModel(result)).bytes);
    const predict = (x, side) => model.predict({ x, side }).prediction;
    expect([predict(20.5, 1), predict(20.5, 0), predict(1e6, 1), predict(-1e6, 0)]).toEqual(
      [1061.5, -61.5, 1300, 0].map((value) => expect.closeTo(value, 1)),
    );
  },
);

test.each(['numbers', 'classes'])(
  "a pilot's residuals show a category's effect on %s, under that of a number",
  async (kind) => {
    const random = new Random(4);
    const regression = kind === 'numbers';
    const rows = Array.from({ length: 9000 }, () => {
      const shop = random.nextInt(400);
      const x = 3 * random.nextFloat();
      const y = x + 0.3 * (shop % 2);
      return [regression ? y : 'abc'[Math.min(2, Math.floor(y))], `v${shop}`, x];
    });
    const errorWith = async (pilotTrees) => {
      const { r2, accuracy } = await train([['y', 'shop', 'x'], ...rows], { pilotTrees }, { regression });
      return 1 - (r2 ?? accuracy);
    };
    expect(await errorWith(20)).toBeLessThan((await errorWith(0)) / 2);
  },
);
