import { randomUUID } from 'node:crypto';
import iconv from 'iconv-lite';
import { CLASSIFIER_NAMES } from '../../functions/models/registry';
import { corpus, csv, orders, table } from '../support/corpus';
import { parquet, workbook, zip } from '../support/packing';
import { isRelease } from '../support/release';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, readProjectJson, shoal } from '../support/shell';
import { storeContract } from '../support/store-contract';
import { costTests } from './cost';
import { describeDeployed, isLocalStack, TestDeployment } from './deployment';
import { faultTests } from './faults';
import { lifecycleTests } from './lifecycle';
import { ENCODER, mainPathTests } from './main-paths';
import { productionTests } from './production';
import { securityTests } from './security';
import { MODULES, tableTests } from './tables';

const DATA = csv(corpus(1500));
const localHashes = async (fields) => hashesOf(await succeed({ 'a.csv': DATA }, fields));

describeDeployed('the deployed stack', () => {
  const stack = new TestDeployment();
  beforeAll(() => stack.start({ concurrency: 3, modules: MODULES.join(), endpoint: true, encoders: ENCODER }), 600_000);
  afterAll(() => stack.stop());

  mainPathTests(stack);
  productionTests(stack);
  if (isLocalStack && !isRelease) return;

  describe('its bucket', () => storeContract(() => stack.store(`${randomUUID()}/`)));

  test('a dropped archive of class folders is unpacked, and joins a workbook and Parquet in a job', async () => {
    const rows = corpus(90);
    const files = {
      'mix/a.zip': zip(Object.fromEntries(rows.map(([label, text], index) => [`${label}/${index}.txt`, text]))),
      'mix/b.xlsx': workbook({ Data: [['label', 'text'], ...corpus(30, { seed: 2 })] }),
      'mix/c.parquet': parquet({ label: ['law', 'food'], text: ['one', 'two'] }),
      'mix/d.csv': iconv.encode(csv(Array(9).fill(['law', 'очень хороший закон и суд'])), 'windows-1251'),
    };
    expect((await stack.drop('train/folders.zip', files['mix/a.zip'])).rows.read).toBe(90);
    for (const [key, content] of Object.entries(files)) await stack.put(key, content);
    const result = await stack.drop('jobs/mixed.json', JSON.stringify({ input: './mix' }));
    expect(result.rows.read).toBe(131);
    expect(hashesOf(result)).toEqual(hashesOf(await succeed(files, { input: 'mix' })));
  });

  test('every model of a table is the same as on a laptop, and a drop under its run is scored by the best', async () => {
    const fields = { models: CLASSIFIER_NAMES.filter((name) => name !== 'ridge'), ignore: ['price'] };
    await stack.put('orders.csv', table(orders(400)));
    const trained = await stack.drop('jobs/every.json', JSON.stringify({ input: 'orders.csv', ...fields }));
    expect(hashesOf(trained)).toEqual(hashesOf(await succeed({ a: table(orders(400)) }, fields)));
    const scored = await stack.drop(`predict/${trained.runId}/fresh.csv`, table(orders(30, 2)));
    expect(scored).toMatchObject({ model: trained.best, rows: { scored: 30 }, metrics: { rows: 30 } });
    const written = await stack.bucket.read(`runs/${scored.runId}/predictions/part-000000.csv`);
    expect(Buffer.from(written).toString()).toMatch(/^id,actual,prediction,confidence\no0,/);
  });

  test('several labels are trained over shards, and cross-validated, as on a laptop', async () => {
    const rows = corpus(300).map(([label, text], row) =>
      row % 3 ? [label, text] : [`${label}|urgent`, `${text} now`],
    );
    const fields = { labelSeparator: '|', models: ['svm'], preset: 'basic', shards: 2, folds: 2, chunkSize: '16KB' };
    await stack.put('tags.csv', csv(rows));
    const result = await stack.drop('jobs/tagged.json', JSON.stringify({ input: 'tags.csv', ...fields }));
    expect(result.models).toEqual(JSON.parse(JSON.stringify((await succeed({ a: csv(rows) }, fields)).models)));
  });

  test('texts are stemmed, embedded and clustered as on a laptop', async () => {
    const features = { stem: 'english', stopWords: 'english', word2vec: { dimensions: 4, epochs: 1 } };
    const job = { type: 'cluster', k: '2-3', features };
    await stack.put('texts.csv', DATA);
    const result = await stack.drop('jobs/groups.json', JSON.stringify({ input: 'texts.csv', ...job }));
    expect(result.clusterings).toEqual((await succeed({ a: DATA }, job)).clusterings);
  });

  test.each([
    ['alone', 1],
    ['paired', 2],
  ])('a dropped job trains in rounds, %s, within its concurrency of %i', async (name, concurrency) => {
    const fields = { chunkSize: '16KB', shards: 2, models: ['svm'], preset: 'basic', fanOut: 'always' };
    await stack.put('data/reviews.csv', DATA);
    const result = await stack.drop(`jobs/${name}.json`, JSON.stringify({ input: 'data/', concurrency, ...fields }));
    expect(result.peakConcurrency).toBe(concurrency);
    expect(hashesOf(result)).toEqual(await localHashes(fields));
  });

  test.each([
    ['train/empty.csv', '', /train\/empty\.csv is empty/, 1],
    ['train/single.csv', csv(corpus(20, { labels: ['yes'] })), /train\/single\.csv has a single class/, 1],
    ['jobs/missing.json', '{ "input": "none.csv" }', /none\.csv does not exist/, 1],
    ['jobs/column.json', '{ "input": "plain.csv", "label": "stars" }', /no column "stars".*"label", "text"/, 1],
    ['predict/none/lost.csv', 'text\nhello', /none is neither a model nor/, 1],
    ['jobs/typo.json', '{ "input": "plain.csv", "lable": 1 }', /"lable" is not a job field/, 0],
  ])('%s fails with its message, and nothing is retried', async (key, content, message, executions) => {
    await stack.put('plain.csv', DATA);
    const result = await stack.drop(key, content);
    expect(result).toMatchObject({
      status: 'failed',
      error: { kind: 'input', message: expect.stringMatching(message) },
    });
    const histories = await stack.histories(result.runId);
    expect(histories).toHaveLength(executions);
    expect(histories.flat().filter((type) => /^(Task|Lambda).*Failed/.test(type))).toEqual([]);
  });

  test('the same event twice starts one run', async () => {
    const event = readProjectJson('events/object-created.json');
    await stack.put(event.detail.object.key, csv(corpus(30)));
    event.detail.object.etag = (await stack.bucket.stat(event.detail.object.key)).version.replaceAll('"', '');
    const first = await stack.trigger(event);
    const second = await stack.trigger(event);
    expect(second.runId).toBe(first.runId);
    expect((await stack.resultOf(first.runId)).rows.read).toBe(30);
    expect(await stack.histories(first.runId)).toHaveLength(1);
  });

  test.each([
    [['--stack', 'Shoal', '--label', 'stars'], /no column "stars"/],
    [['--stack', 'Other'], /There is no stack "Other"/],
  ])('train %j exits with 2', async (flags, message) => {
    const { status, stderr } = await shoal(folderWith({ 'a.csv': DATA }), ['train', 'a.csv', ...flags]);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
  });

  costTests(stack);
  tableTests(stack);
  faultTests(stack);
  securityTests(stack);
  lifecycleTests(stack);
});
