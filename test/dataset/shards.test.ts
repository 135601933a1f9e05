import { shardBatches } from '../../functions/dataset/shards';
import { trainShard } from '../../functions/dataset/training/rounds';
import { sampleSide } from '../../functions/dataset/training/row-sampling';
import { indices } from '../../functions/math/indices';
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
