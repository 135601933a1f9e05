import { shardsOfLearner } from '../../functions/dataset/shard-counts';
import { shardBatches } from '../../functions/dataset/shards';
import { planShuffle, slicesOfShard } from '../../functions/dataset/storage/shuffled-rows';
import { trainShard } from '../../functions/dataset/training/rounds';
import { sampleSide } from '../../functions/dataset/training/row-sampling';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { corpus, csv } from '../support/corpus';
import { succeed } from '../support/run-job';

const ROWS = corpus(6000, { labels: ['a', 'b'], noise: 2 });

test.each([128, 600])('of %i files that alternate by label, each shard is still a random sample', async (count) => {
  const byLabel = ['a', 'b'].map((wanted) => ROWS.filter(([label]) => label === wanted));
  const rowsOf = (file) => byLabel[file % 2].filter((_, row) => row % (count / 2) === file >> 1);
  const files = Object.fromEntries(indices(count).map((file) => [`days/${1000 + file}.csv`, csv(rowsOf(file))]));
  const job = { input: 'days', label: 'label', preset: 'basic', models: [{ model: 'forest', trees: 10 }] };
  const { models } = await succeed(files, { ...job, shards: 2, chunkSize: '5KB' });
  expect(models[0].accuracy).toBeGreaterThan(0.9);
});

test('with more shards than files of a class, trees still see both classes', async () => {
  const random = new Random(1);
  const rows = indices(6400).map(() => [random.nextInt(100), random.nextInt(100)]);
  const rowsOf = (file) => rows.filter(([x, y], row) => row % 32 === file >> 1 && Number(x > y) === file % 2);
  const fileOf = (file) =>
    `x,y,label\n${rowsOf(file)
      .map((row) => `${row},${'ny'[file % 2]}\n`)
      .join('')}`;
  const files = Object.fromEntries(indices(64).map((file) => [`days/${100 + file}.csv`, fileOf(file)]));
  const models = [
    { model: 'forest', trees: 32 },
    { model: 'boost', trees: 20, minLeaf: 5 },
  ];
  const result = await succeed(files, { input: 'days', preset: 'basic', models, shards: 32, chunkSize: '2KB' });
  expect(result.shards).toBe(32);
  for (const { accuracy } of result.models) expect(accuracy).toBeGreaterThan(0.9);
});

describe.each([
  [20, 28, 5],
  [1250, 140, 140],
  [1000, 30, 5],
  [32, 32, 31],
  [3, 100, 100],
])('%i chunks shuffled for %i shards, and read as %i', (chunks, shards, count) => {
  const set = { index: 0, files: { trainChunks: chunks }, shuffle: planShuffle(shards, chunks) };
  const byShard = indices(count).map((shard) => slicesOfShard(set, shard, count).parts);

  test('give each slice to one shard', () => {
    const slices = byShard.flat().map(({ key, partition }) => `${key} ${partition}`);
    expect([slices.length, new Set(slices).size]).toEqual(Array(2).fill(chunks * set.shuffle.slices));
  });

  test('give the shards equal shares', () => {
    expect(Math.max(...byShard.map(({ length }) => length))).toBeLessThan(
      (1.1 * chunks * set.shuffle.slices) / count + 1,
    );
  });

  test.each([2, 3, 16])('give no shard only the chunks of one place in a period of %i', (period) => {
    for (const parts of chunks < period * 2 ? [] : byShard) {
      const first = parts.filter(({ key }) => Number(key.split('.').at(-1)) % period === 0);
      expect(Math.abs(first.length / parts.length - 1 / period)).toBeLessThan(0.2);
    }
  });
});

test('large shards are many for a learner of one round, and few for one of many rounds', () => {
  const tweets = { rows: 7.5e6, entries: 2.4e8, firstTextColumn: 0, columns: 6e5, classes: 2 };
  const articles = { rows: 5e4, entries: 1.5e8, firstTextColumn: 0, columns: 2e6, classes: 2 };
  const shardsFor = (size) => ['nb', 'svm', 'ridge', 'mlp'].map((learner) => shardsOfLearner(learner, size, 32));
  expect([shardsFor(tweets), shardsFor(articles)]).toEqual([
    [28, 28, 4, 4],
    [15, 1, 1, 3],
  ]);
});

test('a linear model over shards learns the small difference of two columns', async () => {
  const random = new Random(1);
  const rows = indices(20_000).map(() => [random.nextInt(10_000) / 100, random.nextInt(200) / 100 - 0.995]);
  const text = `open,close,label\n${rows.map(([open, rise]) => `${open},${open + rise},${rise > 0}\n`).join('')}`;
  const models = ['svm', 'logreg'].map((model) => ({ model, c: 10 }));
  const result = await succeed({ a: text }, { preset: 'basic', split: 'random', models, shards: 2 });
  for (const { accuracy } of result.models) expect(accuracy).toBeGreaterThan(0.9);
});

test('an averaged SVM is as accurate as one task when topShare leaves terms out of its rows', async () => {
  const random = new Random(1);
  const rows = indices(360_000).map((row) => {
    const hint = random.nextInt(4) === 0 ? random.nextInt(2) : row % 2;
    const words = indices(4).map(() => `w${Math.floor(5000 ** (random.nextFloat() ** 2))}`);
    return ['ab'[row % 2], `${words.join(' ')} k${50 * hint + random.nextInt(50)} r${row}`];
  });
  const job = { preset: 'basic', models: ['svm'], features: { topShare: 0.3 } };
  const whole = await succeed({ a: csv(rows) }, job);
  const averaged = await succeed({ a: csv(rows) }, { ...job, shards: 2 });
  expect(averaged.stages.map(({ name }) => name)).not.toContain('train-2');
  expect(averaged.models[0].accuracy).toBeCloseTo(whole.models[0].accuracy, 2);
});

test('a few rows are not dealt to so many shards that one is empty', async () => {
  const text = `x,y\n${indices(80)
    .map((row) => `${row % 9},${1000 + row}\n`)
    .join('')}`;
  const job = { label: 'y', regression: true, split: 'random', shards: 64, models: [{ model: 'boost', trees: 10 }] };
  const { shards, models } = await succeed({ a: text }, job);
  expect(shards).toBe(4);
  expect(models[0].r2).toBeGreaterThan(-1);
});

test('many classes take more shards for a learner that keeps a score for each', () => {
  const table = { rows: 4e6, entries: 6e7, columns: 1000, firstTextColumn: 1000, classes: 100 };
  expect(['forest', 'boost'].map((learner) => shardsOfLearner(learner, table, 32))).toEqual([1, 13]);
});

test('large updates are summed in ranges, to the same model', async () => {
  const text = csv(indices(8000).map((row) => [`c${row % 100}`, `k${row % 100} w${row}`]));
  const job = { preset: 'basic', models: ['nb'], chunkSize: '1KB' };
  const whole = await succeed({ a: text }, job);
  const sharded = await succeed({ a: text }, { ...job, shards: 64 });
  expect(sharded.stages.find(({ name }) => name === 'train-combine').tasks).toBe(5);
  expect(sharded.models[0].sha256).toBe(whole.models[0].sha256);
});

test('models that share their tasks, and read shuffled test rows, score as they do apart', async () => {
  const job = { preset: 'basic', chunkSize: '10KB' };
  const together = await succeed({ a: csv(ROWS) }, { ...job, models: ['nb', 'svm'], shards: 2 });
  const alone = await succeed({ a: csv(ROWS) }, { ...job, models: ['nb'] });
  const tasksOf = ({ stages }) => stages.find(({ name }) => name === 'evaluate').tasks;
  // The second model adds only the task that saves it.
  expect(tasksOf(together)).toBe(tasksOf(alone) + 1);
  expect(together.models[0].confusion).toEqual(alone.models[0].confusion);
  expect(together.models[0].rocAuc).toBe(alone.models[0].rocAuc);
});

test('fits with different numbers of clusters share one shuffle', async () => {
  const job = { type: 'cluster', text: 'text', k: '8-12', shards: 4, chunkSize: '1KB' };
  expect((await succeed({ a: csv(ROWS.slice(0, 1000)) }, job)).rows.clustered).toBe(1000);
});

describe("a trial's sample of the chunks", () => {
  function sampledLabels(labels) {
    const data = {
      classes: [...new Set(labels)],
      rowsByChunk: labels.map(() => [1000, 0, 0]),
      parsedChunks: labels.map((label) => ({ sideRowsByLabel: [[label, [1000, 0, 0]]] })),
    };
    return sampleSide(data, 0, 5000).chunks.map((chunk) => labels[chunk]);
  }

  test('has the classes in proportion when they alternate', () => {
    const labels = sampledLabels(indices(64).map((chunk) => 'ab'[chunk % 2]));
    expect([labels.length, labels.filter((label) => label === 'a').length]).toEqual([32, 16]);
  });

  test('has a class that is in one chunk only', () => {
    expect(sampledLabels([...Array(999).fill('a'), 'b'])).toContain('b');
  });
});

test('Naive Bayes gives the same model when it sums a shard in batches', async () => {
  const job = { preset: 'basic', models: ['nb'], chunkSize: '20KB' };
  const whole = await succeed({ a: csv(ROWS) }, job);
  const { run } = trainShard;
  const batchCounts = [];
  const spy = jest.spyOn(trainShard, 'run').mockImplementation((input, stores) => {
    const fit = { ...input.fit, problem: { ...input.fit.problem, entries: 3 * 2 ** 24 } };
    batchCounts.push(shardBatches(fit, 0).length);
    return run({ ...input, fit }, stores);
  });
  const batched = await succeed({ a: csv(ROWS) }, job).finally(() => spy.mockRestore());
  expect(batchCounts).toContain(3);
  expect(batched.models[0].sha256).toBe(whole.models[0].sha256);
});
