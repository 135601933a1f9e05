import * as fs from 'node:fs';
import * as path from 'node:path';
import { shardCount } from '../functions/dataset/shard-counts';
import { termText } from '../functions/features/term-table';
import { indices } from '../functions/math/indices';
import { decodeModel } from '../functions/models/model-file';
import { Random } from '../functions/models/random';
import { executeLane } from '../functions/run/driver';
import { corpus, csv } from './support/corpus';
import { hashesOf, rejectedRows, runJob, succeed } from './support/run-job';
import { folderWith, shoal } from './support/shell';

const ROWS = corpus(600);
const FILES = { 'a.csv': csv(ROWS) };

describe('every row is accounted for', () => {
  const good = (count) => 'food,fine words\nlaw,"two\nlines"\n'.repeat(count);
  const content = `label,text,id\n${good(20).replace(/(s"?)\n(?=law|food|$)/g, '$1,1\n')}`;
  const files = {
    'a.csv': `${content},no label,1\nlaw, ,1\n\nlaw\n`,
    'b.csv': 'label,text,id\nfood,fine,1\nlaw,x,y,z\n',
  };

  test.each([7, 100, '8MB'])(
    'with chunks of %s, rejected rows are saved with their position and reason',
    async (chunkSize) => {
      const result = await succeed(files, { test: 'b.csv', chunkSize, preset: 'basic' });
      expect(result.rows).toEqual({ read: 45, train: 40, test: 1, rejected: 4 });
      expect(result.labels).toEqual({ food: 21, law: 20 });
      expect(rejectedRows(result)).toEqual([
        { file: 'a.csv', position: '62', reason: 'no label', record: ',no label,1' },
        { file: 'a.csv', position: '63', reason: 'no text', record: 'law, ,1' },
        { file: 'a.csv', position: '65', reason: 'footer', record: 'law' },
        { file: 'b.csv', position: '3', reason: 'too many fields', record: 'law,x,y,z' },
      ]);
    },
  );

  test.each([
    ['count', 'regrouped/', 1],
    ['vectorise', 'sets/0/vectors.', 3],
  ])('a run in which a %s task loses rows does not succeed', async (stage, prefix, shards) => {
    const work = async (run, wave, lane) => {
      await executeLane(run, wave, lane, () => Infinity);
      const { objects } = run.stores.scratch;
      if (wave.includes(stage) && lane === 1) objects.set(`${prefix}0`, objects.get(`${prefix}1`));
    };
    const running = runJob(FILES, { chunkSize: '16KB', shards }, { work });
    await expect(running).rejects.toThrow('cannot account for its rows');
  });
});

describe.each([1, 3])('the same job over %i shards gives the same model bytes', (shards) => {
  const job = { chunkSize: '8KB', shards };
  let expected: object;
  beforeAll(async () => {
    expected = hashesOf(await succeed(FILES, { ...job, concurrency: 1 }));
  });

  test.each([2, 7])('at concurrency %i', async (concurrency) => {
    expect(hashesOf(await succeed(FILES, { ...job, concurrency }))).toEqual(expected);
  });

  test('when lanes fail part way, run twice, and run out of time', async () => {
    const random = new Random(5);
    let failures = 0;
    const work = async (run, wave, lane) => {
      const scratch = Object.create(run.stores.scratch);
      scratch.write = (...args) =>
        random.nextInt(3) === 0 ? Promise.reject(new Error('lost')) : run.stores.scratch.write(...args);
      await executeLane({ ...run, stores: { ...run.stores, scratch } }, wave, lane, () => Infinity).catch(
        () => failures++,
      );
      await executeLane(run, wave, lane, () => 0);
    };
    expect(hashesOf(await succeed(FILES, job, { work }))).toEqual(expected);
    expect(failures).toBeGreaterThan(3);
  });

  test('and another seed does not', async () => {
    expect(hashesOf(await succeed(FILES, { ...job, seed: 2 })).svm).not.toBe(expected.svm);
  });
});

test('rows, splits and counts are the same at any chunk size', async () => {
  const outcomeAt = async (chunkSize) => {
    const { rows, validationRows, labels, terms, models } = await succeed(FILES, { chunkSize, models: ['nb'] });
    return { rows, validationRows, labels, terms, models };
  };
  const whole = await outcomeAt('8MB');
  for (const chunkSize of [333, 5000, 20_000]) expect(await outcomeAt(chunkSize)).toEqual(whole);
});

describe('nothing is learnt from test rows', () => {
  test('other test rows change neither the models nor the choice of the best', async () => {
    const trainWith = (rows) => succeed({ ...FILES, 'test.csv': csv(rows) }, { test: 'test.csv' });
    const original = await trainWith(corpus(200, { seed: 2 }));
    const other = await trainWith([['new label', 'new words'], ...corpus(90, { labels: ['law', 'sport', 'food'] })]);
    const trainedModels = ({ best, models }) => [best, models.map((model) => [model.sha256, model.validationAccuracy])];
    expect(trainedModels(other)).toEqual(trainedModels(original));
    expect(other.models[0].accuracy).toBeLessThan(original.models[0].accuracy - 0.5);
  });

  test('the best is the one that validation rows favour, even where test rows favour the other', async () => {
    // Naive Bayes uses a word's count and the SVM its logarithm, so they disagree on this text.
    const texts = [`${'k0w1 '.repeat(30)}k1w1 k1w2 k1w3 k1w4 k1w5 k1w6 k1w7`];
    const results = await Promise.all(
      ['sport', 'food'].map((label) =>
        succeed({ ...FILES, b: csv([[label, ...texts]]) }, { test: 'b', preset: 'basic' }),
      ),
    );
    expect(results.map(({ models }) => models.map(({ accuracy }) => accuracy))).toEqual([
      [1, 0],
      [0, 1],
    ]);
    expect(results[0].best).toBe(results[1].best);
  });

  test('trials never see the validation rows, and finished models do', async () => {
    const rows = corpus(600, { labels: ['a', 'b'] }).map(([label], index) => [label, `row${index}`]);
    const { models } = await succeed({ a: csv(rows), b: csv(rows) }, { test: 'b', preset: 'basic', split: 'random' });
    for (const { validationAccuracy } of models) expect(validationAccuracy).toBeLessThan(0.65);
    expect(models.map(({ accuracy }) => accuracy)).toEqual([1, 1]);
  });

  const heldOutMarkers = async (rows) => {
    const result = await succeed({ 'a.csv': csv(rows) }, { preset: 'basic', models: ['nb'], chunkSize: '4KB' });
    const [{ vocabulary }] = decodeModel(await result.stores.results.read('models/nb.shoal'), 'nb').sources;
    const markers = [...vocabulary.frequencies.keys()].filter((id) => termText(vocabulary, id).startsWith('row'));
    return { result, frequencies: markers.map((id) => vocabulary.frequencies[id]) };
  };
  const marked = ROWS.map(([label, text], index) => [label, `${text} row${index}`]);

  test("the words of held-out rows are not in the model's vocabulary", async () => {
    const { result, frequencies } = await heldOutMarkers(marked);
    expect([result.rows.train, frequencies.length]).toEqual([450, 450]);
  });

  test('identical texts fall on the same side, even under other labels', async () => {
    const { frequencies } = await heldOutMarkers([...marked, ...marked.map(([, text]) => ['law', text]), ...marked]);
    expect(new Set(frequencies)).toEqual(new Set([3]));
    expect(frequencies.length).toBeLessThan(470);
  });

  test('the split is the same whatever else is trained', async () => {
    const files = { 'a.csv': csv(marked.map(([label, text]) => [label, `a ${text}`])) };
    const alone = await succeed(files, { models: ['svm'] });
    const second = await succeed(files, { models: ['knn', 'svm'] });
    expect(hashesOf(second).svm).toBe(hashesOf(alone).svm);
  });

  test('the split is 75/25 in every class, rare ones too', async () => {
    const rows = corpus(1000).map(([, text], index) => [index < 8 ? 'rare' : index < 200 ? 'some' : 'most', text]);
    const { perClass } = (await succeed({ 'a.csv': csv(rows) })).models[0];
    expect([perClass.rare.support, perClass.some.support, perClass.most.support]).toEqual([2, 48, 200]);
  });
});

describe("a task's memory does not grow with the input", () => {
  /** Preloaded, so that the garbage of earlier tasks is not counted: it collects whenever an object is stored. */
  const COLLECTOR = `const fs = require('node:fs');
    require('node:v8').setFlagsFromString('--expose-gc');
    const gc = require('node:vm').runInNewContext('gc');
    const { renameSync } = fs;
    fs.renameSync = (...args) => (gc(), renameSync(...args));
    require('node:module').syncBuiltinESMExports();`;

  /** The peak resident memory of a process that runs one task at a time. A row has 30 words, so 240 bytes of vectors. */
  async function peakMb(rows, shards, models) {
    const random = new Random(1);
    const line = (row) =>
      `${row % 2},${indices(30)
        .map(() => (36 + random.nextInt(1200)).toString(36))
        .join(' ')}\n`;
    const block = indices(20_000).map(line).join('');
    const job = { input: 'a.csv', preset: 'basic', models, shards, chunkSize: '2MB', concurrency: 1, fanOut: 'always' };
    const folder = folderWith({
      'a.csv': `label,text\n${block.repeat(rows / 20_000)}`,
      'job.json': JSON.stringify(job),
      'collector.cjs': COLLECTOR,
    });
    const env = { ...process.env, NODE_OPTIONS: '--require ./collector.cjs' };
    expect((await shoal(folder, ['run', 'job.json', '--out', 'out'], env)).status).toBe(0);
    const { stages } = JSON.parse(fs.readFileSync(path.join(folder, 'out/ledger.json'), 'utf8'));
    return Math.max(...stages.flatMap(({ tasks }) => tasks.map((task) => task.peakMb)));
  }

  test('five times the rows, in five times the shards, take about the same memory', async () => {
    const models = ['nb', { model: 'svm', maxIterations: 1 }];
    const limit = 100 + (await peakMb(400_000, 2, models));
    expect(await peakMb(2_000_000, 10, models)).toBeLessThan(limit);
    // In one shard they take more, which shows that the measurement would notice.
    expect(await peakMb(2_000_000, 1, models.slice(1))).toBeGreaterThan(limit);
  }, 240_000);

  test('the number of shards grows with the vectors', () => {
    expect([1e6, 1e8, 1e10].map((entries) => shardCount(entries, 100))).toEqual([1, 2, 150]);
  });

  test('there are never so many shards that one has rows of only a few chunks', () => {
    expect([2, 80, 200].map((chunks) => shardCount(1e6, chunks, 128))).toEqual([64, 80, 128]);
  });
});

test('the cost of a local run is labelled as an estimate', async () => {
  const { runner, cost } = await succeed(FILES);
  expect([runner, cost.basis]).toEqual(['local', 'estimate']);
  expect(cost.usd).toBeGreaterThan(0);
});
