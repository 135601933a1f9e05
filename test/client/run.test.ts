import * as fs from 'node:fs';
import * as path from 'node:path';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, program, shoal } from '../support/shell';

const DATA = csv(corpus(300));
const inFolder = (source) => program(folderWith({ 'a.csv': DATA }), source);

test('it resolves to what result.json holds, reports its stages, and leaves no listener', async () => {
  const folder = folderWith({ 'a.csv': DATA });
  const { result, out, last, listeners } = await program(
    folder,
    `let last;
    let listeners = 0;
    const onProgress = (progress) => {
      last = progress;
      listeners += process.listenerCount('SIGINT');
    };
    const result = await shoal.run({ input: 'a.csv', fanOut: 'always' }, { onProgress });
    return { result, out: result.folder, last, listeners };`,
  );
  expect(out).toBe(path.join('shoal-runs', result.runId));
  expect(result).toEqual(JSON.parse(fs.readFileSync(path.join(folder, out, 'result.json'), 'utf8')));
  expect(hashesOf(result)).toEqual(hashesOf(await succeed({ a: DATA })));
  expect([last, listeners]).toEqual([{ runId: result.runId, finished: result.stages }, 0]);
});

test('it leaves the V8 flags of the program that calls it alone', async () => {
  // The tag is a hash of V8's version and flags.
  const tags = await inFolder(`const { cachedDataVersionTag, setFlagsFromString } = await import('node:v8');
    const tags = new Set([cachedDataVersionTag()]);
    const onProgress = () => tags.add(cachedDataVersionTag());
    await shoal.run({ input: 'a.csv', fanOut: 'always', models: ['svm'] }, { onProgress });
    const untilEnd = onProgress().size;
    setFlagsFromString('--no-liftoff');
    return { untilEnd, afterOwnChange: onProgress().size };`);
  expect(tags).toEqual({ untilEnd: 1, afterOwnChange: 2 });
});

test('jobs of several types run side by side', async () => {
  const [trained, queried, inspected] = await inFolder(`return Promise.all([
    shoal.run({ input: 'a.csv', fanOut: 'always', models: ['svm'] }),
    shoal.run({ type: 'sql', query: 'SELECT count(*) FROM a', tables: { a: 'a.csv' } }),
    shoal.run({ type: 'inspect', input: 'a.csv' }),
  ]);`);
  expect([trained.rows.read, queried.preview, inspected.rows.read]).toEqual([300, [[300]], 300]);
});

test('bad input rejects with an InputError, and a stopped run with a RunError', async () => {
  const errors = await inFolder(`const errors = [];
    for (const [job, options] of [
      [{ input: 'a.csv', lable: 1 }],
      [{ input: 'none.csv' }],
      [{ input: 'a.csv' }, { stak: 'Shoal' }],
      [{ input: 'a.csv' }, { overwrite: 'false' }],
      [{ input: 'a.csv' }, { signal: new AbortController() }],
      [{ input: 'a.csv', label: 'stars' }],
      [{ input: 'a.csv', fanOut: 'always', maxCostUsd: 1e-6 }],
    ]) {
      const error = await shoal.run(job, options).catch((error) => error);
      const isOf = ['InputError', 'RunError'].filter((name) => error instanceof shoal[name]).join();
      errors.push([isOf, error.message, (error.cause ?? error).result?.error.kind]);
    }
    return errors;`);
  expect(errors).toEqual([
    ['InputError', expect.stringContaining('"lable" is not a job field'), null],
    ['InputError', expect.stringContaining('none.csv does not exist'), null],
    ['InputError', expect.stringContaining('"stak" is not an option'), null],
    ['InputError', 'The option "overwrite" must be true or false.', null],
    ['InputError', 'The option "signal" must be an AbortSignal.', null],
    ['InputError', expect.stringContaining('no column "stars"'), 'input'],
    ['RunError', expect.stringContaining('budget'), 'budget'],
  ]);
});

test('a signal cancels a run, which can be resumed, and one that has fired starts none', async () => {
  const folder = folderWith({ 'a.csv': DATA });
  const names = await program(
    folder,
    `const controller = new AbortController();
    const { signal } = controller;
    const job = { input: 'a.csv', fanOut: 'always' };
    const during = await shoal.run(job, { out: 'out', signal, onProgress: () => controller.abort('why') }).catch((error) => error);
    const before = await shoal.run(job, { out: 'never', signal }).catch((error) => error);
    return [during.name, during.kind, before.name];`,
  );
  expect(names).toEqual(['AbortError', 'cancelled', 'AbortError']);
  expect(fs.readdirSync(folder)).toEqual(['a.csv', 'out']);
  expect((await shoal(folder, ['resume', 'out'])).status).toBe(0);
});

test("a listener's error rejects the run, and a signal interrupts a query that would not end", async () => {
  const endings = await inFolder(`const onProgress = async () => { throw new Error('listener'); };
    const failed = await shoal.run({ input: 'a.csv', fanOut: 'always' }, { onProgress }).catch((error) => error);
    const controller = new AbortController();
    const job = { type: 'sql', query: 'SELECT sum(hash(range)) FROM range(10000000000000)', fanOut: 'always' };
    const cancelSoon = ({ current }) => current?.name === 'query-1' && setTimeout(() => controller.abort(), 300);
    const cancelled = await shoal.run(job, { signal: controller.signal, onProgress: cancelSoon }).catch((error) => error);
    return [failed.message, cancelled.name];`);
  expect(endings).toEqual(['listener', 'AbortError']);
});
