import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT } from '../../scripts/cache';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';
import { folderWith, shoal } from '../support/shell';
import { until } from '../support/until';

const DATA = csv(corpus(600));

/** A script that is preloaded into the command to inject a failure: `action` runs whenever a model is written. */
const failureInjector = (action) => `const fs = require('node:fs');
  const { openSync } = fs;
  fs.openSync = (file, ...rest) => {
    if (/\\.shoal\\./.test(file)) { fs.writeFileSync('reached', ''); ${action}; }
    return openSync(file, ...rest);
  };
  require('node:module').syncBuiltinESMExports();`;
const HANG = failureInjector(
  "while (!fs.existsSync('released')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)",
);
const DISK_FULL = failureInjector(
  "throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' })",
);

async function startUntilModelWrite(preload, fanOut = 'always', data = DATA) {
  const folder = folderWith({ 'a.csv': data, 'preload.cjs': preload });
  const command = [
    '--require',
    './preload.cjs',
    path.join(ROOT, 'dist/shoal.js'),
    'train',
    'a.csv',
    '--preset',
    'basic',
    '--fan-out',
    fanOut,
    '--out',
    'out',
  ];
  const child = spawn(process.execPath, command, { cwd: folder, env: { ...process.env, TMPDIR: folder } });
  const ended = Promise.all([once(child, 'exit'), child.stderr.toArray()]).then(([[status], chunks]) => ({
    status,
    stderr: chunks.join(''),
  }));
  await until(() => fs.existsSync(path.join(folder, 'reached')));
  const read = (name) => JSON.parse(fs.readFileSync(path.join(folder, 'out', name), 'utf8'));
  return { folder, child, ended, read, data };
}

async function expectResumed({ folder, read, data }) {
  const resumedAt = Date.now();
  expect((await shoal(folder, ['resume', 'out'])).status).toBe(0);
  expect(hashesOf(read('result.json'))).toEqual(hashesOf(await succeed({ a: data }, { preset: 'basic' })));
  const rerunStages = read('ledger.json').stages.filter(({ tasks }) =>
    tasks.some(({ startedAt }) => startedAt >= resumedAt),
  );
  expect(rerunStages[0].name).toBe('evaluate');
  expect(fs.readdirSync(path.join(folder, 'out')).filter((name) => name.startsWith('.'))).toEqual([]);
}

test.each([
  ['Ctrl-C', ({ child }) => child.kill('SIGINT')],
  ['shoal cancel', ({ folder }) => shoal(folder, ['cancel', 'out'])],
])('after %s a run says why it ended, and can be resumed', async (_, stop) => {
  const run = await startUntilModelWrite(HANG);
  expect((await shoal(run.folder, ['resume', 'out'])).stderr).toContain('is still running');
  await stop(run);
  expect(await run.ended).toEqual({
    status: 1,
    stderr: expect.stringMatching(/was cancelled.*shoal resume \S+ --out out\n$/),
  });
  expect(run.read('result.json').error.kind).toBe('cancelled');
  await expectResumed(run);
});

test('after kill -9 it is known to be interrupted, and can be resumed', async () => {
  const run = await startUntilModelWrite(HANG);
  run.child.kill('SIGKILL');
  await run.ended;
  expect((await shoal(run.folder, ['status', 'out'])).stderr).toContain('was interrupted');
  await expectResumed(run);
});

test('a short run that fans out by itself keeps its finished stages after kill -9', async () => {
  const run = await startUntilModelWrite(HANG, 'auto', csv(corpus(6000)));
  run.child.kill('SIGKILL');
  await run.ended;
  await expectResumed(run);
});

test('a job in one worker that is cancelled keeps its finished tasks', async () => {
  const run = await startUntilModelWrite(HANG, 'auto');
  run.child.kill('SIGINT');
  const out = path.join(run.folder, 'out');
  await until(() => fs.readdirSync(out, { recursive: true }).some((name) => name.endsWith('cancelled.json')));
  // The worker polls only between tasks, and only so often.
  await sleep(300);
  fs.writeFileSync(path.join(run.folder, 'released'), '');
  expect((await run.ended).status).toBe(1);
  await expectResumed(run);
});

test.each(['always', 'auto'])(
  'with --fan-out %s, a full disk is reported and the run can be resumed',
  async (fanOut) => {
    const run = await startUntilModelWrite(DISK_FULL, fanOut);
    expect(await run.ended).toEqual({ status: 2, stderr: expect.stringContaining('The disk is full. Make room') });
    await expectResumed(run);
  },
);

test('a run does not replace the results of another that finished in its folder meanwhile', async () => {
  const run = await startUntilModelWrite(HANG);
  const other = JSON.parse(
    (await shoal(run.folder, ['train', 'a.csv', '--models', 'nb', '--out', 'out', '--json'])).stdout,
  );
  fs.writeFileSync(path.join(run.folder, 'released'), '');
  expect((await run.ended).status).toBe(0);
  expect(run.read('result.json').runId).toBe(other.runId);
  expect(fs.readdirSync(path.join(run.folder, 'out'))).toContainEqual(expect.stringMatching(/^succeeded-/));
});
