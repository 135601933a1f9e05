import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { ProgressLog } from '../../cli/output/progress-log';
import { ROOT } from '../../scripts/cache';
import { corpus, csv, orders, table } from '../support/corpus';
import { hashesOf } from '../support/run-job';
import { folderWith, program, shoal } from '../support/shell';
import { tinyEncoder } from '../support/tiny-encoder';
import { until } from '../support/until';

const FILES = { 'a.csv': csv(corpus(400)), 'big.csv': csv(corpus(12_000)), ...tinyEncoder('models/tiny/') };
const TRAIN = ['train', 'big.csv', '--encoder', 'models/tiny', '--chunk-size', '32KB', '--fan-out', 'always'];
const folder = folderWith(FILES);
const resultOf = async (...args) => JSON.parse((await shoal(folder, [...args, '--json'])).stdout);
const uninterrupted = resultOf(...TRAIN).then(hashesOf);

test('the defaults end on a text with the offer of an encoder, and on nothing else', async () => {
  const lastLine = async (files, ...flags) =>
    (await shoal(folderWith(files), ['train', 'a.csv', ...flags])).stdout.trim().split('\n').at(-1);
  expect(await lastLine(FILES)).toMatch(/--preset best would take about [\d.]+ s, after one download\.$/);
  expect(await lastLine(FILES, '--encoder', 'models/tiny')).toMatch(/^Results are in/);
  expect(await lastLine({ 'a.csv': table(orders(200)) })).toMatch(/^Results are in/);
});

test("a job file's encoder is relative to the file, and another machine is told where it is", async () => {
  const project = folderWith({ ...FILES, 'models/job.json': '{ "input": "../a.csv", "encoder": "tiny" }' });
  expect((await shoal(project, ['run', 'models/job.json', '--out', 'out'])).status).toBe(0);
  const predict = (...flags) =>
    shoal(project, ['predict', 'out/models/encoder.shoal', 'a.csv', ...flags], {
      ...process.env,
      HF_HOME: folderWith(),
    });
  expect(await predict()).toMatchObject({ status: 2, stderr: expect.stringContaining('needs the encoder tiny') });
  expect(await predict('--encoder', 'models/tiny')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('400 scored'),
  });
});

test.each(['SIGINT', 'SIGKILL'])('a run that gets %s while it encodes is resumed', async (signal) => {
  const out = `out-${signal}`;
  const child = spawn(process.execPath, [path.join(ROOT, 'dist/shoal.js'), ...TRAIN, '--out', out], { cwd: folder });
  const ending = once(child, 'exit');
  const hasEmbeddings = () =>
    fs.existsSync(path.join(folder, out)) &&
    fs
      .readdirSync(path.join(folder, out))
      .some((draft) => fs.existsSync(path.join(folder, out, draft, 'scratch/embeddings')));
  await until(hasEmbeddings);
  child.kill(signal);
  expect(await ending).toEqual(signal === 'SIGINT' ? [1, null] : [null, signal]);
  expect(hashesOf(await resultOf('resume', out))).toEqual(await uninterrupted);
});

test('an estimate samples a job that encodes', async () => {
  const { samples, method, cost } = await resultOf('estimate', ...TRAIN.slice(1));
  expect([samples[0].share, method]).toEqual([0.3, 'simulated']);
  expect(cost.usd).toBeGreaterThan(samples[0].usd);
});

test('telemetry is off before the runtime loads, and a thread that cannot turn it off is refused', async () => {
  await resultOf('train', 'a.csv', '--encoder', 'models/tiny', '--out', 'small');
  const inThread = `import(${JSON.stringify(path.join(ROOT, 'dist/index.js'))})
    .then(({ loadModel }) => loadModel('small/models/encoder.shoal'))`;
  const [refusal, setting] = await program(
    folder,
    `delete process.env.ORT_DISABLE_TELEMETRY;
    const { Worker } = await import('node:worker_threads');
    const worker = new Worker(${JSON.stringify(inThread)}, { eval: true, execArgv: [] });
    const { message } = await new Promise((resolve) => worker.on('error', resolve));
    await shoal.loadModel('small/models/encoder.shoal');
    return [message, process.env.ORT_DISABLE_TELEMETRY];`,
  );
  expect([refusal, setting]).toEqual([expect.stringContaining('ORT_DISABLE_TELEMETRY=1'), '1']);
});

test('where the runtime has no binary, only an encoder is refused', async () => {
  const preload = path.join(
    folderWith({ 'a.cjs': "Object.defineProperty(process, 'arch', { value: 'mips' });" }),
    'a.cjs',
  );
  const train = (...flags) =>
    shoal(folder, ['train', 'a.csv', ...flags], { ...process.env, NODE_OPTIONS: `--require ${preload}` });
  expect((await train()).status).toBe(0);
  expect(await train('--encoder', 'models/tiny')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Encoders need ONNX Runtime.* mips/),
  });
});

test.each([
  ['a terminal', true, '\r\x1b[K  encode            10 of 40, about 48.0 s left'],
  ['a log', false, '  encode            10 of 40, about 48.0 s left\n'],
])('a long stage shows the time left in %s', (_, isTTY, expected) => {
  const write = jest.fn();
  const log = new ProgressLog({ isTTY, write });
  const now = jest.spyOn(Date, 'now');
  for (const seconds of [0, 20, 32]) {
    write.mockClear();
    now.mockReturnValue(1000 * seconds);
    log.show({ finished: [], current: { name: 'encode', tasks: 40, done: Math.min(10, seconds) } });
  }
  now.mockRestore();
  expect(write.mock.calls.join('')).toBe(expected);
});
