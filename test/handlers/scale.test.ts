import { Terabyte } from '../../bench/simulation';
import { beginCloudRun, callHandler, runInCloud } from '../support/cloud';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';

const ledgerOf = async ({ stores }) => JSON.parse(Buffer.from(await stores.results.read('ledger.json')));

test('a terabyte in 100,000 files stays within the limits of Step Functions and of one Lambda', async () => {
  const simulation = new Terabyte();
  const run = await beginCloudRun(
    {},
    { input: 'posts', preset: 'basic', models: ['nb'], concurrency: 200 },
    simulation.run,
  );
  const result = await runInCloud(run, (name, payload) =>
    name === 'plan' || name === 'report'
      ? callHandler(run, name, payload)
      : simulation.work(payload.wave, payload.lane).then(() => 0),
  );
  expect(result.error).toBeUndefined();
  expect(result.rows.read).toBeGreaterThan(1e10);
  expect(result.largestPayload).toBeLessThan(256 * 1024);
  expect(result.events).toBeLessThan(25_000);
  const calls = (await ledgerOf(result)).stages.flatMap(({ invocations }) => invocations).filter(({ lane }) => !lane);
  // At 32 requests at a time and 0.1 s each, this many take 250 s.
  expect(Math.max(...calls.map(({ reads, writes }) => reads + writes))).toBeLessThan(80_000);
  expect(Math.max(...calls.map(({ bytesRead }) => bytesRead))).toBeLessThan(200 * 2 ** 20);
});

test('at the highest concurrency, the state is far below 256 KiB', async () => {
  const run = await beginCloudRun({ a: csv(corpus(1000)) }, { chunkSize: 4, concurrency: 10_000 });
  const { largestPayload } = await runInCloud(run, async (name, payload) =>
    name === 'map' ? 0 : callHandler(run, name, payload),
  );
  expect(Math.round(largestPayload / 1024)).toBe(67);
});

test('with many chunks and shards no reducer reads from them all, and the counts are the same', async () => {
  const files = { a: csv(corpus(2500)), b: csv([...corpus(100), ...corpus(100, { seed: 2 })]) };
  const job = { preset: 'basic', models: ['nb'], test: 'b', minClassSize: 2 };
  const whole = await succeed(files, job);
  const chunked = await succeed(files, { ...job, chunkSize: 400, shards: 300 });
  expect([hashesOf(chunked), chunked.warnings]).toEqual([hashesOf(whole), whole.warnings]);
  expect([whole.rows.test, chunked.rows.test]).toEqual([100, 100]);
  const { stages } = await ledgerOf(chunked);
  expect(stages.find(({ name }) => name === 'parse').tasks.length).toBeGreaterThan(400);
  const reducers = stages.filter(({ kind }) => kind === 'reduce').flatMap(({ tasks }) => tasks);
  expect(Math.max(...reducers.map(({ reads }) => reads))).toBeLessThan(270);
});

test('a vocabulary too large for its classes loses its rarest terms, at any chunk size', async () => {
  const rare = (row) => Array.from({ length: 30 }, (_, word) => `r${row}x${word}`).join(' ');
  const files = {
    a: csv(Array.from({ length: 4000 }, (_, row) => [`c${row % 1000}`, `own${row % 1000} ${rare(row)}`])),
  };
  const trainAt = (chunkSize) => succeed(files, { preset: 'basic', models: ['nb'], chunkSize });
  const result = await trainAt('8MB');
  expect(result).toMatchObject({ terms: 1000, models: [{ accuracy: 1 }] });
  expect(result.notes).toContainEqual(expect.stringContaining('in fewer than 2 rows'));
  expect(hashesOf(await trainAt('200KB'))).toEqual(hashesOf(result));
});
