import { searchAxes } from '../../functions/jobs/train/default-preset';
import { decodeModel } from '../../functions/models/model-file';
import { Random } from '../../functions/models/random';
import { orders, table } from '../support/corpus';
import { succeed } from '../support/run-job';
import { openModel, trainOnAll } from '../support/trained';

const impurities = {
  gini: (proportions) => 1 - proportions.reduce((sum, p) => sum + p ** 2, 0),
  entropy: (proportions) => -proportions.reduce((sum, p) => sum + (p && p * Math.log(p)), 0),
};

test.each(Object.keys(impurities))(
  'a split by %s is optimal, among negatives, zeros and positives',
  async (criterion) => {
    for (let seed = 0; seed < 15; seed++) {
      const random = new Random(seed);
      const rows = Array.from({ length: 40 }, () => [
        random.nextInt(3),
        ...[0, 1, 2].map(() => random.nextInt(2) * (random.nextInt(9) - 4)),
      ]);
      const splitImpurity = (column, threshold) =>
        [true, false].reduce((sum, side) => {
          const childRows = rows.filter((row) => row[column] > threshold === side);
          return (
            sum +
            (childRows.length &&
              childRows.length *
                impurities[criterion](
                  [0, 1, 2].map((label) => childRows.filter((row) => row[0] === label).length / childRows.length),
                ))
          );
        }, 0);
      const { models } = await trainOnAll([['label', 'x1', 'x2', 'x3'], ...rows], {
        models: [{ model: 'tree', criterion, maxDepth: 1 }],
      });
      const [, column, threshold] = /x(\d) ≤ (\S+):/.exec(models[0].rules[0]).map(Number);
      expect(splitImpurity(column, threshold)).toBeCloseTo(
        Math.min(...[1, 2, 3].flatMap((other) => rows.map((row) => splitImpurity(other, row[other])))),
        9,
      );
    }
  },
);

test("a tree's rules are in the input's units, even where it was scaled", async () => {
  const rows = [
    ['label', 'age', 'mode'],
    ['a', 10, 'x'],
    ['a', 20, 'x'],
    ['a', 10, 'y'],
    ['a', 20, 'y'],
    ['b', 40, 'x'],
    ['b', 50, 'x'],
    ['c', 40, 'y'],
  ];
  const { models, stores } = await trainOnAll(rows, { models: ['tree'], features: { scaling: 'minmax' } });
  expect(stores.results.text(models[0].rulesPath)).toMatch(
    /^if age ≤ 30: a \(100% of 4 rows\)\nif age > 30\n {2}if mode ≠ (x: c|y: b) .*\n {2}if mode = (x: b|y: c) .*\n$/,
  );
});

test('trees learn classes that are not linearly separable', async () => {
  const { models, best } = await succeed({ a: table(orders(1500)) }, { ignore: ['price'] });
  expect(models.map(({ name, accuracy }) => [name, accuracy > 0.97])).toEqual([
    ['logreg', false],
    ['forest', true],
    ['boost', true],
    ['blend', true],
  ]);
  expect(best).not.toBe('logreg');
});

test('boosting stops early where more trees would overfit, unless the job sets their number', async () => {
  const a = table(orders(1000).map(([id, weight, , noise], row) => [id, weight, row === 0 ? 'label' : noise > 0]));
  const { models } = await succeed({ a }, { models: ['boost', { model: 'boost', trees: 70 }] });
  expect(models.map(({ name }) => name)).toEqual(['boost', 'boost-2']);
  expect([models[0].settings.trees < 70, models[1].settings.trees]).toEqual([true, 70]);
});

test('a rule keeps a column whose name has an equals sign', async () => {
  const rows = Array.from({ length: 60 }, (_, row) => `${row % 2 ? 'x,yes' : 'y,no'},${row}\n`);
  const fields = { models: ['tree'], preset: 'basic', columns: ['a = b'] };
  const { models } = await succeed({ a: `a = b,label,n\n${rows.join('')}` }, fields);
  expect(models[0].rules[0]).toMatch(/^if a = b ≠ [xy]: /);
});

test.each([1, 4])("a forest's trees draw at most maxSamples rows, over %i shards", async (shards) => {
  const models = [{ model: 'forest', trees: 8, maxSamples: 200 }];
  const result = await succeed({ a: table(orders(4000)) }, { models, shards, preset: 'basic', ignore: ['price'] });
  const [{ parameters }] = decodeModel((await openModel(result)).bytes, 'forest').members;
  const rootSizes = Array.from(parameters.roots, (root) => parameters.sizes[root]);
  expect(rootSizes.map((size) => size > 150 && size <= 200)).toEqual(Array(8).fill(true));
  expect(result.models[0].accuracy).toBeGreaterThan(0.9);
});

test.each([{ isTable: true }, { isTable: true, isRegression: true }, { hasText: true, isRegression: true }])(
  'the default preset bounds the rows of a large forest: %j',
  (input) => {
    const rowsDrawn = (isListed) => {
      const { trees = 100, maxSamples } = searchAxes('forest', input, 2, 200_000, isListed)[0].choices[0].settings;
      return trees * maxSamples;
    };
    expect(rowsDrawn(false)).toBe(500_000);
    expect(rowsDrawn(true)).toBeLessThanOrEqual(1e7);
  },
);
