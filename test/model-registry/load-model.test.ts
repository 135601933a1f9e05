import { execFileSync } from 'node:child_process';
import * as path from 'node:path';
import { loadModel } from '../../functions/model-registry/load-model';
import { ROOT } from '../../scripts/cache';
import { corpus, orders, table } from '../support/corpus';
import { outputRows } from '../support/run-job';
import { folderWith } from '../support/shell';
import { predictWith, trainOnAll } from '../support/trained';

test('the package scores a text with no other package loaded', async () => {
  const { bytes } = await trainOnAll([['label', 'text'], ...corpus(300)]);
  const script = `
    import { register } from 'node:module';
    register('data:text/javascript,' + encodeURIComponent(\`export function resolve(name, context, next) {
      if (!/^(node:|[.]|shoal$)/.test(name)) throw new Error('It loaded ' + name);
      return next(name, context);
    }\`));
    const model = await (await import('shoal')).loadModel(process.argv[1]);
    console.log(model.predict('k1w1 k1w2 k1w3').prediction);`;
  const file = path.join(folderWith({ 'm.shoal': bytes }), 'm.shoal');
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script, file], { cwd: ROOT }).toString()).toBe(
    'food\n',
  );
});

describe('a model of a table', () => {
  let model: Awaited<ReturnType<typeof loadModel>>;
  beforeAll(async () => {
    model = await loadModel((await trainOnAll(orders(600), { models: ['boost'], columns: ['weight', 'mode'] })).bytes);
  });

  test('takes rows by name, with missing values and unseen categories', () => {
    const rows = [
      { weight: 90, mode: 'road' },
      { MODE: 'Ship', weight: '90,5' },
      { weight: 90, mode: 'canal' },
      { weight: null, mode: 'ship' },
    ];
    expect(model.columns).toEqual(['weight', 'mode']);
    expect(model.predictAll(rows).map(({ prediction }) => prediction)).toEqual(['late', 'timely', 'late', 'late']);
    const { probabilities, confidence } = model.predict(rows[0]);
    expect(probabilities).toEqual({ late: confidence, timely: expect.closeTo(1 - confidence, 9) });
  });

  test.each([
    [{ wieght: 1, mode: 'air' }, /lacks "weight"/],
    [{ weight: 'heavy', mode: 'air' }, /column of numbers has something else: "weight" is "heavy"/],
    ['a text', /lacks "weight", "mode"/],
  ])('rejects %j', (row, message) => {
    expect(() => model.predict(row)).toThrow(message);
  });

  test('rejects a misspelt option', () => {
    expect(() => model.predict({ weight: 1, mode: 'air' }, { topk: 2 })).toThrow(/"topk" is not an option.*topK/);
  });
});

test.each([
  [ROOT, /neither a model nor a run/],
  [new ArrayBuffer(8), /Uint8Array/],
])('%s is not a model', async (source, message) => {
  await expect(loadModel(source)).rejects.toThrow(message);
});

describe('a linear model of a text', () => {
  const texts = corpus(400, { seed: 2 }).map(([, text]) => `${text} é${text.length}`);
  let trained: Awaited<ReturnType<typeof trainOnAll>>;
  beforeAll(async () => {
    const models = [{ model: 'nb', features: { maxTerms: 200 } }, { model: 'svm', features: { idf: 'none' } }, 'blend'];
    trained = await trainOnAll([['label', 'text'], ...corpus(1500)], {
      preset: 'default',
      models,
    });
  });

  test('is a blend of two, one of which has fewer terms', () => {
    const [nb, svm, blend] = trained.models;
    expect([nb.terms < svm.terms, blend.settings.nb > 0, blend.settings.svm > 0]).toEqual([true, true, true]);
  });

  test.each(['nb', 'svm', 'blend'])('%s gives the probabilities that a predict job does', async (name) => {
    const model = await loadModel(trained.stores.results.objects.get(`models/${name}.shoal`));
    const input = table([['text'], ...texts.map((text) => [text])]);
    const scored = await predictWith({ ...trained, best: name }, { input }, { probabilities: true });
    const expected = outputRows(scored, 'predictions').map((row) => Number(row['probability:food']));
    expect(texts.map((text) => model.predict(text).probabilities.food)).toEqual(expected);
    expect(model.predictAll(texts).map(({ probabilities }) => probabilities.food)).toEqual(expected);
  });

  test('gives the same answers after it has seen enough text to start its tables afresh', async () => {
    const model = await loadModel(trained.stores.results.objects.get('models/svm.shoal'));
    const before = model.predictAll(texts);
    for (const round of [1, 2, 3, 4, 5, 6]) model.predict(`new${round} words `.repeat(90_000));
    expect(() => model.predict('long text '.repeat(200_000))).toThrow('longer than 1 MB');
    expect(model.predictAll([])).toEqual([]);
    expect(model.predictAll(texts)).toEqual(before);
  });
});
