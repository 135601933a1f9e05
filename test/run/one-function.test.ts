import { gzipSync } from 'node:zlib';
import { LIST_PRICES } from '../../functions/cost/prices';
import { markCancelled } from '../../functions/run/cancellation';
import { FallBackPolicy } from '../../functions/run/fall-back';
import { oneFunctionLimits } from '../../functions/run/one-function-limits';
import { resumeRun } from '../../functions/run/request';
import { beginCloudRun, callHandler, namedError, runInCloud, withInterceptor } from '../support/cloud';
import { corpus, csv, orders, table } from '../support/corpus';
import { runQuery } from '../support/query';
import { hashesOf, rejectedRows, runJob, succeed } from '../support/run-job';

const FILES = { 'a.csv': csv([...corpus(240), ['law', '']]) };
const JOB = { chunkSize: '8KB', preset: 'basic', shards: 2 };
const AUTO = { ...JOB, fanOut: 'auto' };

const ledgerOf = ({ stores }) => JSON.parse(stores.results.text('ledger.json'));
const tasksOf = (result) => ledgerOf(result).stages.flatMap(({ kind, tasks }) => (kind === 'plan' ? [] : tasks));
const tasksInOneFunction = (result) => tasksOf(result).filter(({ trafficIfFannedOut }) => trafficIfFannedOut).length;
const isWhole = (name, { wave }) => wave === 'one-function' && name !== 'plan' && name !== 'report';
/** Runs the state machine, with `invokeWhole` in place of the function that runs the job whole. */
const runWith = (run, invokeWhole) =>
  runInCloud(run, (name, payload) =>
    isWhole(name, payload) ? invokeWhole(name, payload) : callHandler(run, name, payload),
  );

let fannedOut: object;
beforeAll(async () => {
  fannedOut = await succeed(FILES, JOB);
});
afterEach(() => jest.restoreAllMocks());

test.each([
  ['text', csv([...corpus(1000), ['law', '']])],
  ['table', table([...orders(300), ['o', 1]])],
])('a small %s with the defaults takes 4 invocations, 7 transitions and at most 40 requests', async (_, content) => {
  const run = await beginCloudRun({ a: content }, { fanOut: undefined }, undefined, { maxCostUsd: 10 });
  let requests = 0;
  const watched = withInterceptor(run, (send) => {
    requests++;
    return send();
  });
  const result = await runInCloud(watched);
  const { invocations, transitions, reads, writes } = result.cost;
  expect([result.oneFunction, invocations, transitions, result.transitions]).toEqual([true, 4, 7, 7]);
  // The trigger's two writes were made before the requests were watched. The delete is free, and the last read is this test's.
  expect(reads + writes).toBe(2 + requests - 2);
  // On a stack the trigger also looks at the upload, and the report has to read the log's two segments.
  expect(reads + writes + 3).toBeLessThanOrEqual(40);
  const inWaves = await succeed({ a: content });
  expect([hashesOf(result), rejectedRows(run)]).toEqual([hashesOf(inWaves), rejectedRows(inWaves)]);
  expect(rejectedRows(run)).toHaveLength(1);
});

test('the function is billed as a stage of its own, and its tasks keep their records', async () => {
  const result = await runInCloud(await beginCloudRun(FILES, AUTO));
  expect(result.cost.stages.map(({ name }) => name)).toEqual(['start', 'one-function', 'end']);
  expect(ledgerOf(result).stages[1].invocations.map(({ role }) => role)).toEqual(['plan', 'evaluate']);
  for (const task of tasksOf(result)) expect(task).toMatchObject({ reads: 0, writes: 0, scratchBytes: 0 });
  const scratchBytes = (tasks) => tasks.map((task) => (task.trafficIfFannedOut ?? task).scratchBytes);
  expect(scratchBytes(tasksOf(result))).toEqual(scratchBytes(tasksOf(fannedOut)));
  expect(
    [...result.stores.scratch.objects.keys()].filter((key) => !/^(stages|invocations)\/|\.json$/.test(key)),
  ).toEqual([]);
});

test('after running short of time at any point, waves give the same models and no task runs twice', async () => {
  const reached = new Set();
  for (let checks = 0, isDone = false; !isDone; checks++) {
    const run = await beginCloudRun(FILES, AUTO);
    let checksLeft = checks;
    const result = await runWith(run, (...args) => callHandler(run, ...args, () => (checksLeft-- > 0 ? 900_000 : 0)));
    expect(hashesOf(result)).toEqual(hashesOf(fannedOut));
    expect(result.cost.transitions).toBe(result.transitions);
    reached.add(tasksInOneFunction(result));
    isDone = result.oneFunction;
  }
  expect(reached.size).toBe(tasksOf(fannedOut).length + 1);
});

test('a function that is killed at any request, even while it spills, leaves a run that waves finish', async () => {
  for (let fatal = 0, wasKilled = true; wasKilled; fatal++) {
    const run = await beginCloudRun(FILES, AUTO);
    let requests = 0;
    let checksLeft = 10;
    wasKilled = false;
    const result = await runWith(
      run,
      (...args) =>
        new Promise((resolve, reject) => {
          const doomed = withInterceptor(run, (send) => {
            if (requests++ < fatal) return send();
            wasKilled = true;
            reject(namedError('Runtime.OutOfMemory'));
            return new Promise(() => {});
          });
          callHandler(doomed, ...args, () => (checksLeft-- > 0 ? 900_000 : 0)).then(resolve);
        }),
    );
    expect(hashesOf(result)).toEqual(hashesOf(fannedOut));
  }
});

test('a task that throws is left to waves, with the tasks before it kept', async () => {
  const run = await beginCloudRun(FILES, AUTO);
  const faulty = withInterceptor(run, (send, _, key) => (/^models/.test(key) ? Promise.reject(new Error()) : send()));
  const result = await runWith(run, (...args) => callHandler(faulty, ...args));
  expect([hashesOf(result), result.cost.transitions]).toEqual([hashesOf(fannedOut), result.transitions]);
  expect(tasksInOneFunction(result)).toBeGreaterThan(2);
});

test('a cancelled function spills at its next poll', async () => {
  const run = await beginCloudRun(FILES, AUTO);
  await markCancelled(run.stores.scratch);
  let now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  const result = await runWith(run, (...args) =>
    callHandler(run, ...args, () => {
      now += 10_000;
      return 900_000;
    }),
  );
  expect(tasksInOneFunction(result)).toBe(1);
});

test('the budget stops it, counts what it spent, and the resumed run goes on in waves', async () => {
  const prices = { ...LIST_PRICES, lambdaGbSecond: 1 };
  const run = await beginCloudRun(FILES, { ...AUTO, prices, maxCostUsd: 5 });
  let now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  const stopped = await runWith(run, (...args) =>
    callHandler(run, ...args, () => {
      now += 1000;
      return 900_000;
    }),
  );
  expect(stopped.error.kind).toBe('budget');
  expect(tasksOf(stopped).length).toBeGreaterThan(0);
  expect(tasksInOneFunction(stopped)).toBe(tasksOf(stopped).length);
  const tasksBefore = tasksOf(stopped).length;
  const resumed = await runInCloud(run, undefined, await resumeRun(run, 100));
  expect([hashesOf(resumed), tasksInOneFunction(resumed)]).toEqual([hashesOf(fannedOut), tasksBefore]);
});

test('an input error is the same as in waves, and so are the rejected rows that come with it', async () => {
  const files = { a: csv([...corpus(500), ...Array(60).fill(['law'])]) };
  const whole = await runJob(files, AUTO);
  const inWaves = await runJob(files, JOB);
  expect([whole.error, rejectedRows(whole)]).toEqual([inWaves.error, rejectedRows(inWaves)]);
  expect([whole.error.kind, whole.cost.invocations]).toEqual(['input', 4]);
  expect(tasksOf(whole)).toHaveLength(tasksOf(inWaves).length);
});

test('a query runs whole, with or without a table', async () => {
  for (const [files, query] of [
    [FILES, 'SELECT label, count(*) FROM a GROUP BY 1 ORDER BY 1'],
    [{}, 'SELECT 1'],
  ]) {
    const whole = await runQuery(files, query, { fanOut: 'auto', concurrency: 1 });
    expect(whole).toMatchObject({ oneFunction: true, preview: (await runQuery(files, query)).preview });
  }
});

describe('what counts as small', () => {
  const large = csv(corpus(4500));
  const job = { preset: 'basic', models: ['nb'], fanOut: 'auto' };

  test.each([
    ['a file of 300 KB', { a: large }, {}, {}],
    ['two files of 200 KB', { a: csv(corpus(3000)), b: csv(corpus(3000, { seed: 2 })) }, { test: 'b' }, {}],
    ['a run that keeps its scratch', FILES, {}, { keepsScratch: true }],
  ])('on a laptop, not %s', async (_, files, fields, options) => {
    const { cost } = await succeed(files, { ...job, ...fields }, options);
    expect(cost.stages.map(({ name }) => name)).not.toContain('one-function');
  });

  test('nor a small archive of a larger file, once it is unpacked', async () => {
    expect(tasksInOneFunction(await succeed({ 'a.csv.gz': gzipSync(large) }, job))).toBe(1);
  });

  test('with one lane, or on a stack, a larger file does', async () => {
    expect((await succeed({ a: large }, { ...job, concurrency: 1 })).oneFunction).toBe(true);
    expect((await runInCloud(await beginCloudRun({ a: large }, job))).oneFunction).toBe(true);
  });
});

describe('after a task of 3 seconds', () => {
  const fallsBack = (tasksLeft, concurrency, scratch = {}) =>
    new FallBackPolicy({
      ...oneFunctionLimits('stack', concurrency),
      scratch,
      remainingMs: () => 900_000,
      deadline: Infinity,
    }).afterTask({ startedAt: 0, endedAt: 3000, size: 1 }, Array(tasksLeft).fill({ size: 1 }));

  test('a stage is fanned out if more than 20 seconds of it are left, and there are lanes to take them', () => {
    expect([fallsBack(6, 2), fallsBack(7, 2), fallsBack(100, 1)]).toEqual([false, true, false]);
  });

  test('the job leaves a function whose scratch or memory is full', () => {
    expect(fallsBack(0, 1, { hasOverflowed: true })).toBe(true);
    jest.replaceProperty(process, 'env', { AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '10' });
    expect(fallsBack(0, 1)).toBe(true);
  });
});
