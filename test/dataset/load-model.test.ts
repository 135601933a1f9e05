import { execFileSync } from 'node:child_process';
import * as path from 'node:path';
import { loadModel } from '../../functions/dataset/scoring/load-model';
import { ROOT } from '../../scripts/cache';
import { corpus, orders } from '../support/corpus';
import { folderWith } from '../support/shell';
import { trainOnAll } from '../support/trained';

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
  [ROOT, /is a folder.*\.shoal file/],
  [new ArrayBuffer(8), /Uint8Array/],
])('%s is not a model', async (source, message) => {
  await expect(loadModel(source)).rejects.toThrow(message);
});
