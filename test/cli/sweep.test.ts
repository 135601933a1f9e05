import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import * as path from 'node:path';
import { LIST_PRICES } from '../../functions/cost/prices';
import { corpus, csv, orders, table } from '../support/corpus';
import { folderWith, shoal } from '../support/shell';

const FILES = {
  'a.csv': csv(corpus(2000)),
  'b.csv': csv(corpus(500, { seed: 2 })),
  'job.json': '{ "input": "orders.csv", "models": ["forest"], "preset": "basic" }',
  'query.json': '{ "type": "sql", "query": "SELECT count(*) FROM t", "tables": { "t": "a.csv" } }',
  'orders.csv': table(orders(300)),
};

async function sweep(command) {
  const folder = folderWith(FILES);
  const { status, stdout, stderr } = await shoal(folder, ['sweep', ...command.split(' '), '--json', '--out', 'out']);
  expect({ status, stderr }).toMatchObject({ status: 0 });
  expect(fs.readdirSync(path.join(folder, 'out'))).toEqual(['report.html', 'result.json']);
  const result = JSON.parse(stdout);
  const page = fs.readFileSync(path.join(folder, 'out/report.html'), 'utf8');
  return { ...result, page, measured: result.points.filter((point) => point.measured) };
}

test('each concurrency is run, and one above the cores is not reported as scaling', async () => {
  const many = availableParallelism() + 1;
  const { measured, points, projections, warnings, page, input, recommendation } = await sweep(
    `a.csv --preset basic --chunk-size 8KB --concurrency 1,${many} --project-memory 512 --project-scale 1000`,
  );
  const [serial, oversubscribed, whole] = measured;
  expect(measured.map(({ oneFunction }) => oneFunction)).toEqual([undefined, undefined, true]);
  expect(whole).toMatchObject({ concurrency: 1, models: serial.models });
  expect([whole.speedUp, serial.speedUp]).toEqual([undefined, 1]);
  expect(whole.cost.usd).toBeLessThan(serial.cost.usd / 2);
  expect(page).toMatch(/<td[^>]*>one function</);
  expect(serial.seconds).toBe(serial.repeats.toSorted((a, b) => a - b)[1]);
  expect(serial).toMatchObject({ concurrency: 1, peakConcurrency: 1 });
  expect(oversubscribed).toMatchObject({ concurrency: many, cores: many - 1, models: serial.models });
  expect([oversubscribed.speedUp, oversubscribed.saved]).toEqual([undefined, undefined]);
  expect(warnings).toEqual([expect.stringContaining('contention, not scaling')]);
  expect(projections).toHaveLength(4);
  expect(input).toEqual({ name: 'a.csv', bytes: FILES['a.csv'].length, rows: 2000 });
  expect(recommendation).toMatchObject({ scale: 1000, concurrency: projections[2].knee });
  expect(page).toContain(`On AWS, for 1,000 times this input, use concurrency ${recommendation.concurrency}: `);
  expect(projections[0].machine.seconds).toBe(Math.min(...measured.map(({ seconds }) => seconds)));
  expect(projections[3]).toMatchObject({ mayNotFit: true, machine: { concurrency: many - 1, measured: false } });
  expect(points.at(-1)).toMatchObject({ concurrency: 10_000, memoryMb: 512, scale: 1000, measured: false });
});

test('a deadline is kept with the result, and one function can meet it', async () => {
  const { deadlineSeconds, recommendation } = await sweep(
    'a.csv --models nb --concurrency 1 --repeats 1 --deadline 1h',
  );
  expect(deadlineSeconds).toBe(3600);
  expect(recommendation).toMatchObject({ concurrency: 1, oneFunction: true, meetsDeadline: true });
});

test("a query's input is its tables", async () => {
  const { input } = await sweep('query.json --concurrency 1 --repeats 1');
  expect(input).toMatchObject({ name: 'a.csv', bytes: FILES['a.csv'].length });
});

test('a sweep keeps to the fanOut that is given', async () => {
  const usdWith = async (flags) => (await sweep(`a.csv --models nb --concurrency 1 --repeats 1${flags}`)).cost.usd;
  expect(await usdWith(' --fan-out auto')).toBeLessThan((await usdWith('')) / 2);
});

test('sizes give accuracy against size', async () => {
  const [small, whole] = (await sweep('a.csv --test b.csv --models nb --sizes 1%,100% --repeats 1')).measured;
  expect(small.rows).toBeLessThan(whole.rows / 10);
  expect(small.models[0].scores.accuracy).toBeLessThan(whole.models[0].scores.accuracy);
});

test('a hyperparameter can be varied, and vectors are reused when asked', async () => {
  const command = 'job.json --vary forest.trees=2,5 --repeats 1';
  const fresh = (await sweep(command)).measured;
  const reusing = (await sweep(`${command} --reuse`)).measured;
  expect(fresh.map(({ varied, saved }) => [varied['forest.trees'], saved])).toEqual([
    [2, undefined],
    [5, undefined],
  ]);
  expect(fresh[0].models).not.toEqual(fresh[1].models);
  expect(reusing[1].models).toEqual(fresh[1].models);
  expect(reusing[1].saved.usd).toBeGreaterThan(0);
});

test('an estimate is projected from samples, and leaves nothing behind', async () => {
  const folder = folderWith({ 'a.csv': csv(corpus(8000)) });
  const { stdout } = await shoal(folder, ['estimate', 'a.csv', '--preset', 'basic', '--json']);
  const { measured, method, samples, cost } = JSON.parse(stdout);
  expect({ measured, method }).toEqual({ measured: false, method: 'simulated' });
  expect(Math.max(...samples.map(({ share }) => share))).toBeLessThan(0.5);
  expect(cost.usd).toBeGreaterThanOrEqual(samples[0].usd);
  expect(fs.readdirSync(folder)).toEqual(['a.csv']);
});

test.each([
  ['in waves', '2'],
  ['in one function', '1'],
])('an estimate counts what a job uses %s, from a sample that stays in one function', async (_, concurrency) => {
  // Time is free here, so that only what can be counted is compared.
  const prices = JSON.stringify({ ...LIST_PRICES, lambdaGbSecond: 0 });
  const folder = folderWith({ 'a.csv': csv(corpus(8000)), prices });
  const flags = ['a.csv', '--preset', 'basic', '--concurrency', concurrency, '--prices', 'prices', '--json'];
  const json = async (command) => JSON.parse((await shoal(folder, [command, ...flags])).stdout);
  const { oneFunction, cost } = await json('train');
  const estimate = await json('estimate');
  expect(oneFunction ?? false).toBe(concurrency === '1');
  expect(Math.abs(estimate.cost.usd / cost.usd - 1)).toBeLessThan(0.2);
  expect(estimate.samples[0].usd / cost.usd).toBeLessThan(oneFunction ? 1.2 : 0.3);
});

test.each([
  ['train a.csv --fan-out never', /"fanOut" must be/],
  ['sweep a.csv --concurrency 1,x', /"concurrency" must be/],
  ['sweep a.csv --sizes 0,2', /--sizes takes shares/],
  ['sweep a.csv --deadline 5', /--deadline takes a time/],
  ['sweep a.csv --vary trees', /--vary takes a field and its values/],
  ['sweep job.json --vary forest.tress=1,2', /tress/],
  ['sweep a.csv --label stars', /no column "stars"/],
  ['estimate a.csv --label stars', /no column "stars"/],
  ['train a.csv --prices job.json', /prices/],
  ['status nothing', /There is no run in/],
  ['resume nothing', /There is no run to resume/],
])('shoal %s says what is wrong and exits with 2', async (command, message) => {
  const { status, stderr } = await shoal(folderWith(FILES), command.split(' '));
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
});

test('a run that stops at its budget is listed, resumed and shown', async () => {
  const folder = folderWith(FILES);
  const json = async (...command) => JSON.parse((await shoal(folder, [...command, '--json'])).stdout);
  const { runId, error } = await json('train', 'a.csv', '--max-cost-usd', '0.0001');
  expect(error.kind).toBe('budget');
  expect(await json('runs')).toMatchObject([{ runId, status: 'stopped' }]);
  const resumed = await json('resume', runId, '--max-cost-usd', '1');
  expect(resumed).toMatchObject({ status: 'succeeded', resumes: 1 });
  expect(await json('status', runId)).toEqual(resumed);
  expect((await shoal(folder, ['runs'])).stdout).toMatch(new RegExp(`${runId} +succeeded +train +\\w+ 9\\d\\.\\d%`));
  expect(fs.readdirSync(path.join(folder, 'shoal-runs', runId))).toEqual([
    'ledger.json',
    'models',
    'report.html',
    'result.json',
  ]);
});
