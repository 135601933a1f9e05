import { Terabyte } from '../../bench/simulation';
import { readLane } from '../../functions/engine/lanes';
import { indices } from '../../functions/math/indices';
import { sum } from '../../functions/math/statistics';
import { planRun } from '../../functions/run/driver';
import { beginCloudRun, callHandler, runInCloud } from '../support/cloud';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';

const ledgerOf = async ({ stores }) => JSON.parse(Buffer.from(await stores.results.read('ledger.json')));

describe('a terabyte', () => {
  const JOB = { input: 'posts', preset: 'basic', models: ['nb'], concurrency: 200 };

  test('stays within the limits of Step Functions and of one Lambda', async () => {
    const simulation = new Terabyte(1000);
    const run = await beginCloudRun({}, JOB, simulation.run);
    const result = await runInCloud(run, (name, payload) =>
      name === 'plan' || name === 'report'
        ? callHandler(run, name, payload)
        : simulation.work(payload.wave, payload.lane).then(() => 0),
    );
    const calls = (await ledgerOf(result)).stages.flatMap(({ invocations }) => invocations).filter(({ lane }) => !lane);
    // Each file of 1 GB makes 15 chunks of up to 64 MB. The shards' sums are merged in 32 ranges. `save` shares a wave.
    expect(Object.fromEntries(result.stages.map(({ name, tasks }) => [name, tasks]))).toEqual({
      survey: 1,
      unpack: 16,
      'probe-split': 1,
      parse: 15_000,
      'merge-groups': 3959,
      vocabulary: 3777,
      prune: 3776,
      train: 1910,
      'train-combine': 32,
      'train-merge': 1,
      evaluate: 15_001,
      'merge-rankings': 1,
    });
    // Rows of 82 bytes, of which a quarter are held out.
    expect(result.rows.read / (1e12 / 82)).toBeCloseTo(1, 3);
    expect(result.rows.test / result.rows.read).toBeCloseTo(0.25, 5);
    // The limits are 256 KiB and 25,000 events.
    expect([Math.ceil(result.largestPayload / 1024), result.events]).toEqual([2, 508]);
    // The planner reads two records for each of 200 lanes and makes 9 other requests, but none for each task.
    expect(Math.max(...calls.map(({ reads, writes }) => reads + writes))).toBe(2 * 200 + 9);
    expect(Math.max(...calls.map(({ bytesRead }) => bytesRead))).toBeLessThan(12 * 2 ** 20);
  });

  // Every later call of the planner repeats this work for each file. The benchmark `planning` runs them all.
  test('in 100,000 files is surveyed and cut into chunks by a planner whose log fits its memory', async () => {
    const simulation = new Terabyte(100_000);
    const run = await beginCloudRun({}, JOB, simulation.run);
    const { scratch } = run.stores;
    const waves = [];
    let tasks = [];
    while (waves.at(-1) !== 'parse') {
      const { wave } = await planRun(run);
      const lanes = await Promise.all(indices(wave.lanes).map((lane) => readLane(scratch, wave.key, lane)));
      tasks = lanes.flatMap((lane) => lane.tasks);
      waves.push(tasks[0].stage);
      if (tasks[0].stage !== 'parse') for (const lane of lanes.keys()) await simulation.work(wave.key, lane);
    }
    const logBytes = sum((await scratch.list('stages')).map(({ size }) => size));
    const files = tasks.flatMap(({ input }) => input.pieces.map(({ body }) => body.file.name));
    expect(waves).toEqual(['unpack', 'probe-split', 'parse']);
    // Six files of 10 MB fit a chunk, and each file is in one chunk.
    expect([tasks.length, files.length, new Set(files).size]).toEqual([Math.ceil(100_000 / 6), 100_000, 100_000]);
    // A cold planner reads all of it.
    expect(logBytes / 100_000).toBeLessThan(1400);
  });
});

test('at the highest concurrency, the state is far below 256 KiB', async () => {
  const run = await beginCloudRun({ a: csv(corpus(1000)) }, { chunkSize: 4, concurrency: 10_000 });
  const { largestPayload } = await runInCloud(run, async (name, payload) =>
    name === 'map' ? 0 : callHandler(run, name, payload),
  );
  expect(Math.round(largestPayload / 1024)).toBe(67);
});

test('with many chunks no reducer reads from them all, and the counts are the same', async () => {
  const files = { a: csv(corpus(2500)), b: csv([...corpus(100), ...corpus(100, { seed: 2 })]) };
  const job = { preset: 'basic', models: ['nb'], test: 'b', minClassSize: 2 };
  const whole = await succeed(files, job);
  const chunked = await succeed(files, { ...job, chunkSize: 400, shards: 200 });
  expect([hashesOf(chunked), chunked.warnings]).toEqual([hashesOf(whole), whole.warnings]);
  expect([whole.rows.test, chunked.rows.test]).toEqual([100, 100]);
  const { stages } = await ledgerOf(chunked);
  expect(stages.find(({ name }) => name === 'parse').tasks.length).toBe(
    sum(Object.values(files).map((text) => Math.ceil((text.length - 'label,text\n'.length) / 400))),
  );
  const reducers = stages.filter(({ kind }) => kind === 'reduce').flatMap(({ tasks }) => tasks);
  // An index and a range of each of 128 chunks.
  expect(Math.max(...reducers.map(({ reads }) => reads))).toBe(256);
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
