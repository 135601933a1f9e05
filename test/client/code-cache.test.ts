import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { version } from '../../package.json';
import { ROOT } from '../../scripts/cache';
import { folderWith } from '../support/shell';

const read = (name) => fs.readFileSync(path.join(ROOT, 'dist', name));

test.each(['cli', 'worker'])('V8 accepts the code cache that the build made for the %s', (name) => {
  const script = `const { readFileSync } = require('node:fs');
    const cachedData = readFileSync(process.argv[1] + '.cache');
    console.log(new (require('node:vm').Script)(readFileSync(process.argv[1], 'latin1'), { cachedData }).cachedDataRejected);`;
  expect(String(execFileSync(process.execPath, ['-e', script, path.join(ROOT, 'dist', `${name}.cjs`)]))).toBe(
    'false\n',
  );
});

test.each([
  ['no code cache', {}],
  ["another program's code cache", { 'cli.cjs.cache': read('worker.cjs.cache') }],
])('the command runs with %s', (_, cache) => {
  const folder = folderWith({ 'shoal.mjs': read('shoal.js'), 'cli.cjs': read('cli.cjs'), ...cache });
  expect(String(execFileSync(process.execPath, ['shoal.mjs', '--version'], { cwd: folder }))).toBe(`${version}\n`);
});
