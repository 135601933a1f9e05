import { sum } from '../../functions/math/statistics';
import { loadModel } from '../../functions/model-registry/load-model';
import { curvesOf } from '../../functions/models/metrics/curves';
import { rankScores } from '../../functions/models/metrics/ranking';
import { Random } from '../../functions/models/random';
import { table } from '../support/corpus';
import { succeed } from '../support/run-job';

function generate(count, seed, makeRow) {
  const random = new Random(seed);
  const uniform = () => random.nextInt(10_000) / 10_000;
  return Array.from({ length: count }, () => makeRow(uniform));
}

const toCsv = (rows) => table([Object.keys(rows[0]), ...rows.map(Object.values)]);
const mean = (values) => sum(values) / values.length;

describe('feature importance', () => {
  const customers = generate(1600, 1, (uniform) => {
    const plan = uniform() < 0.5 ? 'basic' : 'pro';
    const months = Math.floor(60 * uniform());
    const risk = (plan === 'basic' ? 0.4 : 0.02) + (months < 20 ? 0.35 : 0);
    return { noise: uniform(), plan, months, colour: `c${Math.floor(4 * uniform())}`, label: uniform() < risk };
  });
  const byPlan = customers.toSorted((a, b) => a.plan.localeCompare(b.plan));

  test.each([
    ['logreg', customers, {}],
    ['forest', customers, {}],
    ['logreg', byPlan, { chunkSize: '8KB' }],
  ])('ranks the true drivers first for both classes: %s %#', async (model, rows, fields) => {
    const { drivers } = await succeed({ a: toCsv(rows) }, { preset: 'basic', models: [model], ...fields });
    const strong = drivers.map(({ features }) => features.filter(({ strength }) => strength > 0.2));
    expect(strong.map((features) => features.map(({ name }) => name).sort())).toEqual([
      ['months', 'plan'],
      ['months', 'plan'],
    ]);
  });

  test('names no column when the labels are random', async () => {
    const rows = generate(600, 2, (uniform) => ({ a: uniform(), b: uniform(), label: uniform() < 0.5 }));
    expect((await succeed({ a: toCsv(rows) }, { preset: 'basic', models: ['tree'] })).drivers).toEqual([]);
  });
});

describe('under class weights', () => {
  const makeRow = (uniform) => {
    const [a, b, draw] = Array.from({ length: 3 }, uniform);
    return { a, b, label: draw < 0.25 * a * a ? 'rare' : draw > 1 - 0.4 * b ? 'middling' : 'common' };
  };
  const toTwoClasses = (row) => ({ ...row, label: row.label === 'rare' ? 'rare' : 'common' });

  test.each([
    ['two classes', toTwoClasses, 'balanced'],
    ['three classes', (row) => row, 'balanced'],
    ['a weight that is given', toTwoClasses, { rare: 10 }],
  ])('probabilities stay calibrated, and the rare class is still predicted: %s', async (_, relabel, classWeight) => {
    const rows = generate(2000, 3, makeRow).map(relabel);
    const fields = { preset: 'basic', models: ['logreg', 'svm', 'nb', 'blend'], classWeight };
    const { models, stores } = await succeed({ a: toCsv(rows) }, fields);
    for (const { path, perClass } of models) {
      const predictions = (await loadModel(await stores.results.read(path))).predictAll(rows);
      const probability = mean(predictions.map(({ probabilities }) => probabilities.rare));
      expect(Math.abs(probability - mean(rows.map(({ label }) => Number(label === 'rare'))))).toBeLessThan(0.03);
      expect(perClass.rare.recall).toBeGreaterThan(0.4);
    }
  });
});

test('a blend of one member is not what that member is tested against', async () => {
  const rows = generate(600, 4, (uniform) => {
    const [a, b, c, d] = Array.from({ length: 4 }, uniform);
    return { a, b, c, d, y: 10 * (a + b + c + d) };
  });
  const models = [{ model: 'tree', maxDepth: 1 }, 'boost', 'blend'];
  const result = await succeed({ a: toCsv(rows) }, { preset: 'basic', regression: true, label: 'y', models });
  expect(result.models[2].mse).toBeCloseTo(result.models[1].mse, 6);
  expect(result.comparison).toMatchObject({ runnerUp: 'tree', isAhead: true, isSignificant: true });
});

describe('the calibration curve', () => {
  const curve = (positives, negatives, isPooled = false) =>
    curvesOf(rankScores(Float64Array.from(positives), Float64Array.from(negatives)), isPooled).calibration;
  const spread = (count, from, to) => Array.from({ length: count }, (_, i) => from + ((to - from) * i) / count);

  test('has bins of equal counts, so a few stray rows make no point of their own', () => {
    const points = curve([0.35, ...spread(299, 0.98, 1)], [0.65, ...spread(699, 0, 0.02)]);
    expect(points.map(([, share]) => share)).toEqual([0, 0, 0, 0, 0, 0, 0.01, 0.99, 1, 1]);
  });

  test('has fewer bins for few rows, and keeps tied rows together', () => {
    expect(curve(spread(45, 0.5, 1), spread(45, 0, 0.5))).toHaveLength(3);
    expect(curve(Array(100).fill(0.25), Array(300).fill(0.25))).toEqual([[0.25, 0.25]]);
  });

  test("of many classes is not filled by the other classes' zeros", () => {
    const points = curve(spread(300, 0.5, 1), spread(15_000, 0, 0.01), true);
    expect(points.filter(([probability]) => probability > 0.5)).toHaveLength(5);
  });
});
