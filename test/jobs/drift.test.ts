import { measureStability } from '../../functions/models/metrics/stability';
import { encodeModel } from '../../functions/models/model-file';
import { Random } from '../../functions/models/random';
import { hasDrifted } from '../../functions/report/outcomes';
import { table } from '../support/corpus';
import { runJob, succeed } from '../support/run-job';
import { openModel, predictWith } from '../support/trained';

const BASIC = { preset: 'basic', label: 'y' };
const uniform = (random) => random.nextInt(1e6) / 1e6;
const driftedIn = ({ drift }) =>
  [drift.predictions, ...drift.columns].flatMap(({ name, hasDrifted }) => (hasDrifted ? name : []));

/** The label is noisy, so a forest answers its training rows unlike new ones. */
function customers(count, seed, change = () => ({})) {
  const random = new Random(seed);
  const rows = Array.from({ length: count }, () => {
    const charge = 100 * uniform(random);
    const row = {
      charge,
      age: random.nextInt(10) === 0 ? '' : 18 + random.nextInt(60),
      plan: ['monthly', 'yearly', 'none'][random.nextInt(3)],
      town: `town${Math.floor(1 / (uniform(random) + 0.002))}`,
      day: `2020-0${1 + random.nextInt(9)}-1${random.nextInt(9)}`,
      text: Array.from({ length: 3 + random.nextInt(9) }, () => `w${Math.floor(uniform(random) ** -2)}`).join(' '),
      y: uniform(random) < (charge > 85 ? 0.9 : 0.15) ? 'yes' : 'no',
    };
    return { ...row, ...change(row) };
  });
  return table([Object.keys(rows[0]), ...rows.map(Object.values)]);
}
const COLUMNS = { text: 'text', columns: ['charge', 'age', 'plan', { name: 'town', type: 'category' }, 'day'] };

test('the index is the usual sum, and its significance depends on both sizes', () => {
  const { psi, isSignificant } = measureStability([540, 460], [[780, 220]], 1);
  expect([psi, isSignificant]).toEqual([expect.closeTo(0.24 * Math.log((46 / 22) * (78 / 54)), 9), true]);
  expect(measureStability([5.4, 4.6], [[780, 220]], 1).isSignificant).toBe(false);
  expect(measureStability([540, 460], [[7.8, 2.2]], 1).isSignificant).toBe(false);
});

test.each([
  ['a forest', { models: ['forest'] }, undefined],
  ['a pruned vocabulary', { models: ['logreg'], features: { minDf: 3 } }, undefined],
  ['regression', { models: ['tree'], regression: true }, ({ charge, y }) => ({ y: charge + 50 * y.length })],
  ['several labels', { multiLabel: true }, ({ y, plan }) => ({ y: `${y};${plan}` })],
])('rows like the training rows, and those themselves, have not drifted: %s', async (_, fields, change) => {
  for (const size of [200, 3000]) {
    const a = customers(size, 1, change);
    const trained = await succeed({ a }, { ...BASIC, ...COLUMNS, ...fields });
    for (const b of [a, ...[1, 10, 100, 5000].map((rows) => customers(rows, 1 + rows, change))]) {
      const result = await predictWith(trained, { b }, { chunkSize: '100KB' });
      expect([result.drift.columns.length, driftedIn(result), hasDrifted(result.drift)]).toEqual([6, [], false]);
    }
  }
});

test('nor have those of a wide table, whose profile is small', async () => {
  const wide = (rows, random) =>
    table([
      ['y', ...Array.from({ length: 2000 }, (_, n) => `x${n}`)],
      ...Array.from({ length: rows }, (_, n) => [n % 2, ...Array.from({ length: 2000 }, () => uniform(random))]),
    ]);
  const trained = await succeed({ a: wide(200, new Random(1)) }, { ...BASIC, models: ['nb'] });
  expect(JSON.stringify((await openModel(trained)).file.profile).length).toBeLessThan(2000 * 200);
  for (const rows of [10, 100])
    expect(driftedIn(await predictWith(trained, { b: wide(rows, new Random(2)) }))).toEqual([]);
});

describe('a change', () => {
  let trained: Awaited<ReturnType<typeof succeed>>;
  beforeAll(async () => {
    trained = await succeed({ a: customers(2000, 1) }, { ...BASIC, ...COLUMNS, models: ['tree'] });
  });

  test.each([
    [({ charge }) => ({ charge: 86 + 0.1 * charge }), ['predictions', 'charge'], /the prediction is "yes"/],
    [({ age }) => ({ age: age > 50 ? '' : age }), ['age'], /"age" is missing, against 1\d% in training/],
    [() => ({ plan: 'yearly' }), ['plan'], /in 100% of the rows, "plan" is "yearly", against 3\d%/],
    [({ town }) => ({ town: `new ${town}` }), ['town'], /"town" has a value that training never saw/],
    [({ text }) => ({ text: `${text} ${text}` }), ['text'], /the number of words in "text" is above/],
    [({ text }) => ({ text: text.replaceAll('w', 'v') }), ['text'], /words of "text" are ones that training never/],
    [() => ({ day: '2031-12-25' }), [], /^$/],
  ])('of %s is drift in %j', async (change, names, warning) => {
    const result = await predictWith(trained, { b: customers(200, 2, change) });
    expect([driftedIn(result), hasDrifted(result.drift)]).toEqual([names, names.length > 0]);
    expect(result.warnings[0] ?? '').toMatch(warning);
  });

  test('of threshold is no drift', async () => {
    expect(driftedIn(await predictWith(trained, { b: customers(500, 2) }, { threshold: 0 }))).toEqual([]);
  });

  test('gives a warning from a model that has no profile, which cannot be a gate', async () => {
    const { file } = await openModel(trained);
    const b = customers(50, 2, ({ text }) => ({ charge: 1e4, text: text.replaceAll('w', 'v') }));
    const files = { b, old: Buffer.concat(encodeModel({ ...file, profile: undefined })) };
    const { drift, warnings } = await succeed(files, { type: 'predict', model: 'old' });
    expect([drift, warnings]).toEqual([
      undefined,
      [expect.stringMatching(/"charge" is far outside/), expect.stringMatching(/words of "text"/)],
    ]);
    expect((await runJob(files, { type: 'predict', model: 'old', failOnDrift: true })).error).toEqual({
      kind: 'input',
      message: expect.stringMatching(/has no profile.*--fail-on-drift/),
    });
  });
});
