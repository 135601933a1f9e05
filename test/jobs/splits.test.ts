import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { corpus, csv, orders, table } from '../support/corpus';
import { hashesOf, runJob, succeed } from '../support/run-job';
import { exportedVectors } from '../support/trained';

const TREE = { preset: 'basic', models: ['tree'] };
const EXPORT = { ...TREE, exportFeatures: true };

/** Visits of patients whose label is random. `x` tells the patients apart, and `day` rises through the file. */
function visits(patients, visitsEach) {
  const random = new Random(5);
  const labels = indices(patients).map(() => random.nextInt(2));
  const rows = indices(patients * visitsEach).map((row) => {
    const patient = (row * 7) % patients;
    const day = new Date(Date.UTC(2020, 0, 1 + (row >> 1))).toISOString().slice(0, 10);
    return [`P${patient}`, patient + random.nextInt(1000) / 4000, day, labels[patient]];
  });
  return [['patient_id', 'x', 'day', 'label'], ...rows];
}
const VISITS = { a: table(visits(200, 5)) };

describe('groups', () => {
  test.each(['', 'NULL'])('cannot be made from a column of %j', async (value) => {
    const a = table(orders(60).map((row, index) => [...row, index === 0 ? 'site' : value]));
    expect((await runJob({ a }, { ...TREE, group: 'site' })).error).toEqual({
      kind: 'input',
      message: expect.stringMatching(/^Column "site" has no value.*--group/),
    });
  });

  test.each(['default', 'basic'])(
    'stay on one side of the test and validation splits under the %s preset',
    async (preset) => {
      const result = await succeed(VISITS, { ...EXPORT, preset, group: 'patient_id', ignore: ['day'] });
      const [train, test] = ['train', 'test'].map(
        (side) => new Set(exportedVectors(result, side).map(({ x = 0 }) => Math.floor(x))),
      );
      expect([train.size + test.size, test.size, result.job.columns.length]).toEqual([200, expect.closeTo(50, -1), 1]);
      expect(Math.max(result.models[0].accuracy, result.models[0].validationAccuracy)).toBeLessThan(0.7);
    },
  );

  test('two groups are enough to hold one out', async () => {
    const a = table(orders(200).map((row, index) => [...row, index === 0 ? 'site' : index % 2]));
    const { rows, warnings } = await succeed({ a }, { ...TREE, group: 'site' });
    expect(rows).toMatchObject({ train: 100, test: 100 });
    expect(warnings).toContainEqual(expect.stringMatching(/^No rows could be set aside for validation/));
  });
});

describe('time', () => {
  const shuffled = visits(200, 5).map((row, index, rows) => (index === 0 ? row : rows[1 + ((index * 37) % 1000)]));

  test.each(['8MB', '3KB'])('the latest rows are the test rows, in chunks of %s', async (chunkSize) => {
    const result = await succeed(
      { a: table(shuffled) },
      { ...EXPORT, time: 'day', testSize: 0.2, chunkSize, ignore: ['patient_id'] },
    );
    const [train, test] = ['train', 'test'].map((side) => exportedVectors(result, side).map(({ day }) => day));
    expect([result.rows.test, result.validationRows, Math.min(...test) - Math.max(...train)]).toEqual([200, 120, 1]);
  });

  test('the validation rows are the latest training rows, and a row with no time is rejected', async () => {
    // The label flips after 64% of the rows, which only a trial that never saw the later ones gets wrong.
    const rows = indices(400).map((row) => [row, row % 2 ? 'x' : 'y', row % 2 === Number(row >= 255) ? 'a' : 'b']);
    const a = table([['t', 'c', 'label'], ...rows, ['', 'x', 'a']]);
    const { models, rejectedByReason } = await succeed({ a }, { ...TREE, time: 't', columns: ['c'] });
    expect([models[0].validationAccuracy, rejectedByReason]).toEqual([0, { 'no time': 1 }]);
  });

  test('each fold trains only on what comes before its test rows', async () => {
    const rows = indices(400).map((row) => [row, row % 2 ? `x${Math.floor(row / 100)}` : 'y', row % 2 ? 'a' : 'b']);
    const fields = {
      models: [{ model: 'logreg', c: 100 }],
      preset: 'basic',
      time: 't',
      columns: ['c'],
      folds: 3,
      metric: 'logLoss',
      chunkSize: 600,
    };
    const { crossValidation } = (await succeed({ a: table([['t', 'c', 'label'], ...rows]) }, fields)).models[0];
    expect(crossValidation.rows).toEqual([100, 100, 100]);
    // A fold's own category is unseen, so the model is in doubt about half its rows.
    expect(Math.min(...crossValidation.scores)).toBeGreaterThan(0.01);
  });
});

test('the test size is a share of each class', async () => {
  const { rows, models } = await succeed({ a: csv(corpus(600)) }, { ...TREE, testSize: 0.1 });
  expect(rows.test).toBeCloseTo(60, -0.7);
  for (const { support } of Object.values(models[0].perClass)) expect(support).toBeCloseTo(20, -0.8);
});

describe('cross-validation', () => {
  const a = csv(corpus(500));
  const JOB = { models: ['nb', 'svm'], preset: 'basic', folds: 4, chunkSize: '8KB' };

  test('tests every row once, side by side over one parse, and changes no model', async () => {
    const [result, plain, sharded] = await Promise.all(
      [JOB, { ...JOB, folds: undefined }, { ...JOB, shards: 2 }].map((job) => succeed({ a }, job)),
    );
    const { rows, scores, mean, deviation, metrics } = result.models[1].crossValidation;
    expect(rows).toEqual([125, 125, 125, 125]);
    expect(mean).toBeCloseTo(scores.reduce((total, score) => total + score) / 4, 9);
    expect([mean, deviation, metrics.rocAuc.mean, sharded.models[1].crossValidation.mean]).toEqual(
      [0.95, 0.02, 0.98, 0.95].map((value) => expect.closeTo(value, 1)),
    );
    expect(hashesOf(result)).toEqual(hashesOf(plain));
    const tasks = (name) => result.stages.filter((stage) => stage.name === name).map((stage) => stage.tasks);
    expect(tasks('folds-count')).toEqual([4 * tasks('parse')[0]]);
    expect(result.stages.length - plain.stages.length).toBe(4);
  });

  test('learns nothing from the test rows of a fold', async () => {
    // Each text has words of its own, so only a fold that had seen it could know its label.
    const random = new Random(2);
    const noise = csv(indices(300).map((row) => [random.nextInt(2), `only${row} here${row} common`]));
    expect((await succeed({ a: noise }, { folds: 3, models: ['svm'] })).models[0].crossValidation.mean).toBeLessThan(
      0.6,
    );
  });

  test('keeps groups together', async () => {
    const { crossValidation } = (await succeed(VISITS, { ...TREE, folds: 5, group: 'patient_id', ignore: ['day'] }))
      .models[0];
    expect([crossValidation.rows, crossValidation.mean]).toEqual([[200, 200, 200, 200, 200], expect.closeTo(0.5, 0.6)]);
  });

  test('chooses the settings of a few hundred rows, with the same bytes at any concurrency', async () => {
    const [waves, oneFunction] = await Promise.all(
      ['always', 'auto'].map((fanOut) => succeed({ a }, { models: ['svm'], fanOut })),
    );
    expect([waves.validationFolds, waves.validationRows, waves.models[0].trials.length > 5]).toEqual([
      5,
      waves.rows.train,
      true,
    ]);
    expect(waves.models[0].validationAccuracy).toBeCloseTo(waves.models[0].accuracy, 1);
    expect(hashesOf(oneFunction)).toEqual(hashesOf(waves));
  });
});

describe('several columns that are target leakage', () => {
  const random = new Random(4);
  const votes = indices(900).map((row) => {
    const first = random.nextInt(6);
    const second = random.nextInt(6);
    return [
      first,
      random.nextInt(1000) / 7,
      second,
      corpus(1, { seed: row })[0][1],
      first > second ? 'abusive' : 'fine',
    ];
  });
  const a = table([['against', 'noise', 'for', 'tweet', 'label'], ...votes]);

  test('are named, with both flags', async () => {
    const { warnings } = await succeed({ a }, TREE);
    expect(warnings).toEqual([
      expect.stringMatching(
        /^The columns "(against", "for|for", "against)" may be target leakage.*--ignore.*--text tweet/,
      ),
    ]);
  });

  test('are not found in a model that needs its text', async () => {
    const mixed = csv(
      corpus(500).map((row, index) => [...row, index % 7, (index * 13) % 101]),
      ['label', 'review', 'p', 'q'],
    );
    expect((await succeed({ a: mixed }, { models: ['svm'] })).warnings).toEqual([]);
  });
});

test.each([
  [{ group: 'site' }, /^Column "site" has a single value.*--group/],
  [{ time: 'site' }, /^Column "site" has a single value.*--time/],
  [{ group: 'ward' }, /no column "ward".*--group/],
  [{ group: 'label', label: 'label' }, /both the label and the group/],
  [{ time: 'mode' }, /neither dates nor numbers/],
  [{ folds: 5, group: 'mode' }, /only 3 values of "mode", too few for 5 folds/],
  [{ folds: 20 }, /The class "\w+" has only \d+ rows, too few for 20 folds/],
  [{ positive: 'early' }, /--positive names "early", but the labels are "late", "timely"/],
  [{ positive: 'air', label: 'mode' }, /--positive is for two classes/],
])('%j is an input error', async (fields, message) => {
  const a = table(orders(36).map((row, index) => [...row, index === 0 ? 'site' : 7]));
  expect((await runJob({ a }, { ...TREE, ...fields })).error).toEqual({
    kind: 'input',
    message: expect.stringMatching(message),
  });
});

test.each([
  [{ testSize: 1 }, /"testSize" must be a share above 0 and below 1/],
  [{ testSize: 0.2, test: 'b' }, /"testSize" must not come with "test"/],
  [{ group: 'g', time: 't' }, /"group" must not come with "time"/],
  [{ metric: 'mae' }, /"metric" must be one of accuracy.* without "regression"/],
  [{ metric: 'rocAuc', regression: true }, /"metric" must be one of mse, mae, r2/],
  [{ multiLabel: true, classWeight: 'balanced' }, /"classWeight" must not come with several labels/],
])('%j is refused before anything is read', async (fields, message) => {
  await expect(runJob({ a: '' }, fields)).rejects.toThrow(message);
});

test('a table whose only feature counts the rows is refused, unless --columns names it', async () => {
  const a = table([['x', 'label'], ...indices(60).map((row) => [row + 1, row < 30 ? 'low' : 'high'])]);
  expect((await runJob({ a }, TREE)).error).toEqual({
    kind: 'input',
    message: expect.stringMatching(/"x".*--columns/),
  });
  expect((await succeed({ a }, { ...TREE, columns: ['x'] })).models[0].accuracy).toBeGreaterThan(0.85);
});

test('the paired test counts a group once, so two held-out groups cannot show a lead', async () => {
  const job = { preset: 'basic', models: ['tree', 'logreg'], columns: ['x'], metric: 'logLoss', chunkSize: '4KB' };
  const { rows, comparison } = await succeed({ a: table(visits(8, 40)) }, { ...job, group: 'patient_id' });
  expect(rows.test).toBe(80);
  expect(comparison.pValue).toBeGreaterThan(0.4);
});

test('folds that leave the metric undefined get a warning, and no mean of zero', async () => {
  const job = { ...TREE, columns: ['x'], group: 'patient_id', folds: 4, metric: 'rocAuc' };
  const rows = indices(40).map((row) => [`P${row % 4}`, row + 0.5, row % 2]);
  const { models, warnings } = await succeed({ a: table([['patient_id', 'x', 'label'], ...rows]) }, job);
  expect(models[0].crossValidation.mean).toBeUndefined();
  expect(warnings).toContainEqual(expect.stringContaining('4 of the 4 folds'));
});

test.each([{ group: 'patient_id' }, { time: 'day' }])(
  'with a test set, %j is said to choose only the validation rows',
  async (by) => {
    const files = { a: table(visits(20, 3)), b: table(visits(20, 1)) };
    const { notes } = await succeed(files, { ...TREE, ...by, input: 'a', test: 'b', columns: ['x'] });
    expect(notes).toContainEqual(expect.stringContaining('for validation. The rows of --test'));
  },
);
