import { LIST_PRICES } from '../../functions/cost/prices';
import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { resumeRun } from '../../functions/run/request';
import { corpus, csv, orders, table } from '../support/corpus';
import { hashesOf, runJob, runToEnd, succeed } from '../support/run-job';

const FILES = { 'a.csv': csv(corpus(600)) };
const JOB = { chunkSize: '8KB', preset: 'basic' };
const tasksOf = ({ stores }) => JSON.parse(stores.results.text('ledger.json')).stages.flatMap(({ tasks }) => tasks);

test("a run's ledger has every task, and its stages' costs add up", async () => {
  const result = await succeed(FILES, JOB);
  const total = (items, field) => items.reduce((sum, item) => sum + item[field], 0);
  expect(tasksOf(result)).toHaveLength(total(result.stages, 'tasks'));
  expect(total(tasksOf(result), 'bytesRead')).toBeGreaterThan(FILES['a.csv'].length);
  expect(total(tasksOf(result), 'cpuMs')).toBeGreaterThan(0);
  expect(total(result.cost.stages, 'usd')).toBeCloseTo(result.cost.usd, 12);
});

describe('a budget', () => {
  // Only transitions cost anything, at a dollar each, so where a run stops does not depend on timing.
  const free = {
    lambdaGbSecond: 0,
    lambdaMillionRequests: 0,
    s3ThousandReads: 0,
    s3ThousandWrites: 0,
    eventBridgeMillionEvents: 0,
  };
  const prices = { ...LIST_PRICES, ...free, thousandTransitions: 1000 };

  test('stops a run between waves, and resuming gives the same models with no task run twice', async () => {
    const stopped = await runJob(FILES, { ...JOB, prices, maxCostUsd: 25 });
    expect(stopped.error).toEqual({ kind: 'budget', message: expect.stringMatching(/budget of \$25\.00.*resume/) });
    expect(stopped.cost.usd).toBeLessThanOrEqual(25 + 5);
    const before = tasksOf(stopped);
    expect(before.length).toBeGreaterThan(5);

    const run = { id: 'test', runner: 'local', stores: stopped.stores };
    await resumeRun(run, 1000);
    const resumed = await runToEnd(run);
    const uninterrupted = await succeed(FILES, { ...JOB, prices });
    expect(hashesOf(resumed)).toEqual(hashesOf(uninterrupted));
    expect(tasksOf(resumed).slice(0, before.length)).toEqual(before);
    // Stopping took one more plan and one more report.
    expect(resumed.cost.usd).toBeCloseTo(uninterrupted.cost.usd + 5, 9);
    await expect(resumeRun(run)).rejects.toThrow('has already succeeded');
  });

  test('applies within a wave, whose lanes start no new task once their share is spent', async () => {
    const expensive = { ...LIST_PRICES, ...free, thousandTransitions: 0, lambdaGbSecond: 1000 };
    const stopped = await runJob(FILES, { chunkSize: 64, prices: expensive, maxCostUsd: 1 });
    expect(stopped.error.message).toContain('stage "parse"');
    expect(tasksOf(stopped).length).toBeLessThan(FILES['a.csv'].length / 64 / 2);
  });
});

describe('a run that may reuse vectors', () => {
  const reused = ({ stages }) => stages.filter(({ isReused }) => isReused).map(({ name }) => name);
  let firstRun: object;
  beforeAll(async () => {
    firstRun = await succeed(FILES, JOB, { keepsScratch: true });
  });

  test('does, for other models, and trains what it would have trained', async () => {
    const job = { ...JOB, models: [{ model: 'svm', c: 0.1 }] };
    const reusing = await succeed(FILES, job, { reuse: firstRun });
    const fresh = await succeed(FILES, job);
    expect(reused(reusing)).toEqual(['parse', 'split', 'count', 'vocabulary']);
    expect(reused(fresh)).toEqual([]);
    expect(hashesOf(reusing)).toEqual(hashesOf(fresh));
    expect(reusing.cost.writes).toBeLessThan(0.7 * fresh.cost.writes);
  });

  test.each([
    ['seed', FILES, { seed: 2 }],
    ['features', FILES, { features: { stem: 'english', minDf: 3 } }],
    ['sample', FILES, { sample: 0.5 }],
    ['chunk size', FILES, { chunkSize: '4KB' }],
    ['input', { 'a.csv': csv(corpus(500, { seed: 3 })) }, {}],
  ])('does not, under another %s', async (_, files, fields) => {
    const reusing = await succeed(files, { ...JOB, ...fields }, { reuse: firstRun });
    expect(reused(reusing)).not.toContain('vectorise');
    expect(hashesOf(reusing)).toEqual(hashesOf(await succeed(files, { ...JOB, ...fields })));
  });
});

test('a sample takes its share of the rows, at any chunk size, and leaves the test input whole', async () => {
  const files = { a: csv(corpus(2000)), b: csv(corpus(100, { seed: 2 })) };
  const rowsAt = async (chunkSize) => (await succeed(files, { ...JOB, test: 'b', sample: 0.25, chunkSize })).rows;
  const rows = await rowsAt('8MB');
  expect(rows.test).toBe(100);
  expect(Math.abs(rows.train - 500)).toBeLessThan(60);
  expect(await rowsAt('4KB')).toEqual(rows);
});

describe('the best model is explained', () => {
  test("by each class's own words, and by mistakes whose texts are those of their rows", async () => {
    const rows = corpus(1500, { noise: 6 });
    const { drivers, mistakes } = await succeed({ a: csv(rows) }, { ...JOB, chunkSize: '32KB' });
    for (const { label, features } of drivers) {
      const classPrefix = `k${['sport', 'food', 'law'].indexOf(label)}w`;
      expect(features.map(({ name }) => name.slice(0, 3))).toEqual(Array(8).fill(classPrefix));
    }
    expect([drivers.length, mistakes.length]).toEqual([3, 10]);
    const labelOf = new Map(rows.map(([label, text]) => [text.replace('\n', ' '), label]));
    for (const { text, actual, predicted } of mistakes) {
      expect(labelOf.get(text)).toBe(actual);
      expect(predicted).not.toBe(actual);
    }
  });

  test('by the columns that matter', async () => {
    const { drivers } = await succeed({ a: table(orders(800)) }, { models: ['boost'], ignore: ['price'] });
    const topFeatures = drivers.map(({ features }) =>
      features
        .slice(0, 2)
        .map(({ name }) => name)
        .sort(),
    );
    expect(topFeatures).toEqual(Array(2).fill(['mode', 'weight']));
  });

  test('by a column that comes last in a wide table', async () => {
    const names = indices(90).map((column) => `x${column}`);
    const random = new Random(1);
    const rows = indices(400).map(() => names.map(() => 1 + random.nextInt(99)));
    const wide = table([[...names, 'label'], ...rows.map((row) => [...row, row[89] > 50 ? 'high' : 'low'])]);
    const { drivers } = await succeed({ a: wide }, { preset: 'basic', models: ['tree'] });
    expect(drivers.map(({ features }) => features[0].name)).toEqual(['x89', 'x89']);
  });

  test('by ten different mistakes, though a tree is equally sure of them', async () => {
    const rows = indices(1000).map((row) => [row + 0.5, row < 500 === row % 7 > 0 ? 'low' : 'high']);
    const job = { preset: 'basic', models: [{ model: 'tree', maxDepth: 1 }] };
    const { mistakes } = await succeed({ a: table([['x', 'label'], ...rows]) }, job);
    expect(new Set(mistakes.map(({ text }) => text)).size).toBe(10);
    expect(new Set(mistakes.map(({ confidence }) => confidence)).size).toBeLessThanOrEqual(2);
  });
});
