import * as path from 'node:path';
import { parse } from 'csv-parse/sync';
import { LIST_PRICES } from '../../functions/cost/prices';
import { FIT, VALIDATION } from '../../functions/dataset/split/stratified-buckets';
import { loadRows } from '../../functions/dataset/storage/load-rows';
import * as runtime from '../../functions/encoders/runtime';
import { readLane } from '../../functions/engine/lanes';
import { decodeModel } from '../../functions/models/model-file';
import { executeLane } from '../../functions/run/driver';
import { loadModel } from '../../index';
import { corpus, csv, orders, table } from '../support/corpus';
import { parquet } from '../support/packing';
import { hashesOf, outputRows, runJob, succeed } from '../support/run-job';
import { folderWith } from '../support/shell';
import { DIMENSIONS, tinyEncoder } from '../support/tiny-encoder';

const folder = folderWith({ ...tinyEncoder('tiny/'), ...tinyEncoder('other/', { seed: 2 }) });
const [encoder, other] = ['tiny', 'other'].map((name) => path.join(folder, name));
const ROWS = corpus(1200).map(([label, text], row) => [label, `${text} ${row}`]);
const FILES = { 'a.csv': csv(ROWS) };
const FRESH = corpus(150, { seed: 5 });

const modelOf = (result, name) => result.models.find((model) => model.name === name);
const bytesOf = (result, name) => result.stores.results.objects.get(modelOf(result, name).path);
const stageNames = ({ stages }) => stages.map(({ name }) => name);

/** How many texts the runtime is given while `work` runs. */
async function countEncoded(work) {
  const spy = jest.spyOn(runtime.loadRuntime().InferenceSession.prototype, 'run');
  const result = await work();
  const { length } = spy.mock.calls;
  spy.mockRestore();
  return [result, length];
}

test('an encoder adds a model to the defaults and to their blend, however few the rows', async () => {
  const files = { 'a.csv': csv(ROWS.slice(0, 30)), 'test.csv': csv(FRESH) };
  const result = await succeed(files, { encoder, test: 'test.csv' });
  expect(result.models.map(({ name, model }) => `${name} ${model}`)).toEqual([
    'nb nb',
    'svm svm',
    'encoder logreg',
    'blend blend',
  ]);
  expect(modelOf(result, 'encoder').features.encoder).toBe('tiny');
  expect(modelOf(result, 'encoder').accuracy).toBeGreaterThan(0.8);
  expect(modelOf(result, 'blend').settings.encoder).toBeGreaterThan(0);
  expect(hashesOf(await succeed(files, result.job))).toEqual(hashesOf(result));
});

test("the ledger counts the read of an encoder's file, in the task that loads it", async () => {
  const fields = { encoder: path.join(folderWith(tinyEncoder('new/', { seed: 3 })), 'new') };
  const reads = async () => {
    const { stores } = await succeed({ 'a.csv': csv(ROWS.slice(0, 40)) }, fields);
    const { stages } = JSON.parse(stores.results.text('ledger.json'));
    return stages.find(({ name }) => name === 'encode').tasks[0].reads;
  };
  expect([await reads(), await reads()]).toEqual([3, 2]);
});

test("a test file's embeddings are not shuffled", async () => {
  const fields = { features: { encoder }, models: ['logreg'], test: 'test.csv', shards: 2 };
  const result = await succeed({ ...FILES, 'test.csv': csv(FRESH) }, fields);
  expect(result.stages.find(({ name }) => name === 'vectorise').tasks).toBe(1);
  expect(result.models[0].accuracy).toBeGreaterThan(0.8);
});

test('on a few rows the encoder is the best model, unless another is far ahead of it', async () => {
  expect((await succeed({ 'a.csv': csv(ROWS.slice(0, 40)) }, { encoder })).best).toBe('encoder');
  // The encoder knows neither sign.
  const signs = ROWS.slice(0, 60).map((_, row) => [
    row % 2 ? 'up' : 'down',
    `word${row} word${row + 99} ${row % 2 ? '+' : '-'}`,
  ]);
  const result = await succeed({ 'a.csv': csv(signs) }, { encoder });
  expect(modelOf(result, result.best).accuracy).toBe(1);
});

test('a model file names its encoder by hash, and has neither its weights nor its path', async () => {
  const bytes = bytesOf(await succeed(FILES, { encoder }), 'encoder');
  expect(decodeModel(bytes, '').sources[0].terms.encoder).toMatchObject({
    name: 'tiny',
    sha256: expect.stringMatching(/^\w{64}$/),
  });
  expect(bytes.length).toBeLessThan(4000);
  expect(Buffer.from(bytes).includes(folder)).toBe(false);
});

test('the models are the same at any concurrency, and in one function', async () => {
  const fields = { encoder, chunkSize: '16KB' };
  const expected = hashesOf(await succeed(FILES, fields));
  expect(hashesOf(await succeed(FILES, { ...fields, concurrency: 5 }))).toEqual(expected);
  const whole = await succeed(FILES, { ...fields, fanOut: 'auto', concurrency: 1 });
  expect([whole.oneFunction, hashesOf(whole)]).toEqual([true, expected]);
});

test('each row is encoded once, across trials, folds and shards, and not again by a run that reuses them', async () => {
  const fields = { encoder, folds: 3, shards: 2, chunkSize: '16KB' };
  const [first, count] = await countEncoded(() => succeed(FILES, fields, { keepsScratch: true }));
  expect([count, modelOf(first, 'encoder').trials.length > 1]).toEqual([1200, true]);
  expect(modelOf(first, 'encoder').accuracy).toBeGreaterThan(0.9);
  expect(modelOf(first, 'encoder').crossValidation.mean).toBeGreaterThan(0.9);
  const [second, again] = await countEncoded(() => succeed(FILES, fields, { reuse: first }));
  expect([again, hashesOf(second)]).toEqual([0, hashesOf(first)]);
});

test('a sample of the rows keeps each one with its own embedding', async () => {
  const fits = [];
  const work = async (run, wave, lane) => {
    fits.push(...(await readLane(run.stores.scratch, wave, lane)).tasks.flatMap(({ input }) => input.fit ?? []));
    await executeLane(run, wave, lane, () => Infinity);
  };
  const rows = ROWS.map((_, row) => [`c${row % 7}`, `word${row % 7}`, row]);
  const fields = { features: { encoder }, models: ['svm'], text: 'text', columns: ['row'], chunkSize: '8KB' };
  const files = { 'a.csv': table([['label', 'text', 'row'], ...rows]) };
  const { stores } = await succeed(files, { ...fields, split: 'random' }, { work, keepsScratch: true });
  const sample = await loadRows(stores.scratch, fits[0], { chunks: [0, 1], sides: [FIT, VALIDATION], share: 0.37 });
  const embeddingOf = (row) => sample.values.subarray(sample.starts[row + 1] - DIMENSIONS, sample.starts[row + 1]);
  expect(sample.labels.length).toBeGreaterThan(150);
  expect(new Set(Array.from(sample.labels, (label, row) => `${label} ${embeddingOf(row)}`)).size).toBe(7);
});

test('encoding stops at the budget', async () => {
  const prices = { ...LIST_PRICES, lambdaGbSecond: 1 };
  const work = async (run, wave, lane) => {
    let now = Date.now();
    // Each look at the clock takes a minute.
    const clock = wave.includes('encode')
      ? jest.spyOn(Date, 'now').mockImplementation(() => (now += 60_000))
      : undefined;
    await executeLane(run, wave, lane, () => Infinity);
    clock?.mockRestore();
  };
  const fields = { encoder, chunkSize: '4KB', prices, maxCostUsd: 100 };
  const [{ error }, count] = await countEncoded(() => runJob(FILES, fields, { work }));
  expect(error).toMatchObject({ kind: 'budget', message: expect.stringContaining('encode') });
  expect([count > 0, count < 600]).toEqual([true, true]);
});

test("a model may not take the name, and so the file, of the encoder's blend", async () => {
  const { error } = await runJob(FILES, { encoder, models: [{ model: 'svm', name: 'Blend' }] });
  expect(error).toMatchObject({ kind: 'input', message: expect.stringContaining('named "blend" already') });
});

test('a mistake in the job is found before anything is encoded', async () => {
  const [result, count] = await countEncoded(() => runJob(FILES, { encoder, classWeight: { none: 2 } }));
  expect([result.error.message, count]).toEqual([expect.stringContaining('"none"'), 0]);
});

test('evaluation, a predict job and loadModel give a text the same score', async () => {
  const fresh = csv([...FRESH, ['law', ''], ['law', 'a\n\nb, "c"\n'.repeat(9)]]);
  const trained = await succeed({ ...FILES, 'test.csv': fresh }, { encoder, test: 'test.csv' });
  const files = { 'new.csv': fresh, 'm.shoal': bytesOf(trained, 'blend') };
  const [scored, count] = await countEncoded(() =>
    succeed(files, { type: 'predict', model: 'm.shoal', chunkSize: 300 }),
  );
  expect(count).toBe(151);
  expect(scored.metrics.logLoss).toBeCloseTo(modelOf(trained, 'blend').logLoss, 9);
  const model = await loadModel(files['m.shoal']);
  const texts = parse(fresh, { columns: true }).flatMap(({ text }) => text || []);
  const [all, one] = await Promise.all([model.predictAsync(texts), model.predictAsync([{ text: texts[3] }])]);
  const written = outputRows(scored, 'predictions').filter(({ prediction }) => prediction);
  expect(all.map(({ prediction }) => prediction)).toEqual(written.map(({ prediction }) => prediction));
  for (const [row, { confidence }] of all.entries()) expect(confidence).toBeCloseTo(Number(written[row].confidence), 3);
  expect(one).toEqual([all[3]]);
  for (const call of [() => model.predict('a'), () => model.predictAll([])]) expect(call).toThrow('predictAsync');
});

test("a model refuses any encoder but its own, and finds a folder's where it is told", async () => {
  const bytes = bytesOf(await succeed(FILES, { encoder }), 'encoder');
  const expected = await (await loadModel(bytes)).predictAsync(['k0w1']);
  const { HF_HOME } = process.env;
  process.env.HF_HOME = folderWith();
  const predict = (fields) => runJob({ 'a.csv': csv(FRESH), m: bytes }, { type: 'predict', model: 'm', ...fields });
  await expect(loadModel(bytes)).rejects.toThrow(/needs the encoder tiny \(SHA-256 \w{12}\)/);
  await expect(loadModel(bytes, { encoder: other })).rejects.toThrow('a different encoder');
  expect((await predict({ encoder: other })).error).toMatchObject({
    kind: 'input',
    message: expect.stringContaining('different'),
  });
  expect((await predict({ encoder })).status).toBe('succeeded');
  expect(await (await loadModel(bytes)).predictAsync(['k0w1'])).toEqual(expected);
  process.env.HF_HOME = HF_HOME;
});

test('line endings, spacing and the format of the file change no embedding', async () => {
  const rows = ROWS.slice(0, 200);
  const hashOf = async (files) => hashesOf(await succeed(files, { encoder })).encoder;
  const expected = await hashOf({ 'a.csv': csv(rows) });
  expect(await hashOf({ 'a.csv': csv(rows).replaceAll('\n', '\r\n').replaceAll(' ', '  ') })).toBe(expected);
  expect(
    await hashOf({ 'a.parquet': parquet({ label: rows.map(([label]) => label), text: rows.map(([, text]) => text) }) }),
  ).toBe(expected);
});

test('models can each have an encoder of their own', async () => {
  const models = [encoder, other].map((name) => ({ model: 'svm', features: { encoder: name } }));
  const together = await succeed(FILES, { models: [...models, 'blend'] });
  const alone = await succeed(FILES, { models: [models[1]] });
  expect(modelOf(together, 'svm-2').logLoss).toBe(alone.models[0].logLoss);
  expect(modelOf(together, 'svm').logLoss).not.toBe(alone.models[0].logLoss);
});

test('several labels are blended', async () => {
  const rows = ROWS.slice(0, 600).map(([label, text], row) =>
    row % 2 ? [label, text] : [`${label}|${ROWS[row + 600][0]}`, `${text} ${ROWS[row + 600][1]}`],
  );
  const result = await succeed({ 'a.csv': csv(rows) }, { encoder, labelSeparator: '|' });
  const [nb, svm, embedded, blend] = result.models;
  expect(embedded.microF1).toBeGreaterThan(0.8);
  expect(blend.logLoss).toBeLessThan(Math.max(nb.logLoss, svm.logLoss, embedded.logLoss));
  expect(Object.values(blend.settings).filter((weight) => weight > 0).length).toBeGreaterThan(1);
});

test('a number is predicted by ridge regression', async () => {
  const rows = ROWS.map(([, text]) => [
    1e6 + (1000 * (text.match(/k0w/g)?.length ?? 0)) / text.split(' ').length,
    text,
  ]);
  const result = await succeed(
    { 'a.csv': table([['price', 'text'], ...rows]) },
    { encoder, label: 'price', regression: true },
  );
  expect(modelOf(result, 'encoder').model).toBe('ridge');
  expect(modelOf(result, 'encoder').r2).toBeGreaterThan(0.8);
  expect(modelOf(result, result.best).r2).toBeGreaterThan(0.8);
});

test("a table's cells stand beside its text's embedding", async () => {
  const rows = orders(800)
    .slice(1)
    .map(([, weight, mode], row) => [weight, mode, row % 9 ? ROWS[row][1] : '', weight > 80 ? 'heavy' : ROWS[row][0]]);
  const files = { 'a.csv': table([['weight', 'mode', 'note', 'label'], ...rows]) };
  const result = await succeed(files, {
    encoder,
    exportFeatures: true,
    models: [{ model: 'logreg', name: 'encoder' }],
  });
  expect(result.models).toHaveLength(1);
  expect(result.models[0].accuracy).toBeGreaterThan(0.8);
  expect(result.drivers.find(({ label }) => label === 'heavy').features[0].name).toMatch(/^weight/);
  expect(result.drivers.find(({ label }) => label === 'law').features[0].name).toBe('(text)');
  const [heavy, law] = await (await loadModel(bytesOf(result, 'encoder'))).predictAsync([
    { weight: 99, mode: 'air', note: null },
    { weight: 9, mode: 'air', note: 'k2w1 word3 k2w5' },
  ]);
  expect([heavy.prediction, law.prediction]).toEqual(['heavy', 'law']);
  expect((await succeed(files, { encoder })).models.map(({ name }) => name)).toEqual([
    'svm',
    'boost',
    'encoder',
    'blend',
  ]);
});

test('texts are clustered by their embeddings, which are made once', async () => {
  const rows = corpus(300, { noise: 1 }).map(([label, text], row) => [label, `${text} ${row}`]);
  const job = { type: 'cluster', k: 3, encoder, text: 'text', keep: 'label', chunkSize: 700 };
  const [result, count] = await countEncoded(() => succeed({ 'a.csv': csv(rows) }, job));
  expect(count).toBe(300);
  expect(new Set(outputRows(result, 'clusters').map(({ label, cluster }) => label + cluster)).size).toBe(3);
});

test("a table is clustered by its cells and its text's embedding, and described by its words", async () => {
  const rows = corpus(300, { noise: 1 }).map(([label, text], row) => [1e-3 * (row % 7), `${label} ${text}`]);
  const job = {
    type: 'cluster',
    k: 3,
    encoder,
    text: 'text',
    columns: ['size'],
    features: { scaling: 'none' },
    chunkSize: '4KB',
  };
  const [{ clusters }] = (await succeed({ 'a.csv': table([['size', 'text'], ...rows]) }, job)).clusterings;
  expect(clusters.map(({ centre }) => Object.entries(centre)[0]).sort()).toEqual([
    ['food', 1],
    ['law', 1],
    ['sport', 1],
  ]);
  expect(clusters.map(({ size, columns }) => columns.size.count - size)).toEqual([0, 0, 0]);
});

test('a long column does not hide a short one from the encoder', async () => {
  const rows = corpus(200, { noise: 1 }).map(([label, text], row) => [label, `${row} ${'word1 '.repeat(99)}`, text]);
  const files = { 'a.csv': csv(rows, ['label', 'body', 'title']) };
  expect(modelOf(await succeed(files, { encoder, text: ['body', 'title'] }), 'encoder').accuracy).toBeGreaterThan(0.9);
});

test('a table with no text has no use for an encoder', async () => {
  const files = { 'a.csv': table(orders(200)) };
  const best = await succeed(files, { preset: 'best' });
  expect([hashesOf(best), best.notes.join()]).toEqual([
    hashesOf(await succeed(files)),
    expect.stringContaining('no text to encode'),
  ]);
  expect((await runJob(files, { encoder })).error.message).toContain('An encoder reads text, and the input has none');
});

test('the default preset needs no encoder, and the best one asks for that of the language', async () => {
  expect(stageNames(await succeed(FILES)).filter((name) => /encode/.test(name))).toEqual([]);
  const errorFor = async (text) =>
    (await runJob({ 'a.csv': csv(ROWS.map(([label], row) => [label, `${text} ${row}`])) }, { preset: 'best' })).error
      .message;
  expect(await errorFor('the parcel that I ordered has not come yet')).toContain('intfloat/e5-small-v2');
  expect(await errorFor('el paquete que pedí todavía no ha llegado')).toContain('paraphrase-multilingual');
});
