import { corpus, csv } from '../support/corpus';
import { folderWith, shoal } from '../support/shell';

test.each([
  ['cannot start', "throw new Error('no thread')", /no thread/],
  ['exits in the middle of a lane', 'fs.renameSync = () => process.exit(3)', /exited with code: 3/],
])('a worker that %s fails the run, which can be resumed', async (_, fault, message) => {
  const preload = `const fs = require('node:fs');
    if (!require('node:worker_threads').isMainThread) ${fault};
    require('node:module').syncBuiltinESMExports();`;
  const folder = folderWith({ 'a.csv': csv(corpus(300)), 'preload.cjs': preload });
  const command = ['train', 'a.csv', '--preset', 'basic', '--models', 'nb', '--fan-out', 'always', '--out', 'out'];
  const failed = await shoal(folder, command, { ...process.env, NODE_OPTIONS: '--require ./preload.cjs' });
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  expect((await shoal(folder, ['resume', 'out'])).status).toBe(0);
});
