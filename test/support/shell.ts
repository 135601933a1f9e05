import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import * as path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/cache';

const folders = [];
afterAll(() => {
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true });
});

/** A temporary folder that holds `files`. */
export function folderWith(files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'shoal-test-')));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

/** Runs the built command. */
export function shoal(cwd, args, env = process.env) {
  return node(cwd, [path.join(ROOT, 'dist/shoal.js'), ...args], env);
}

/** Runs a program in which `shoal` is the built package, and gives what it returns. It must print nothing. */
export async function program(cwd, source) {
  const script = `import * as shoal from ${JSON.stringify(pathToFileURL(path.join(ROOT, 'dist/index.js')))};
    console.log(JSON.stringify(await (async () => { ${source} })()));`;
  const { stdout, ...ending } = await node(cwd, ['--input-type=module', '--eval', script], process.env);
  expect(ending).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

function node(cwd, args, env) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd, env }, (error, stdout, stderr) =>
      resolve({ status: error?.signal ?? error?.code ?? 0, stdout, stderr }),
    );
  });
}

export function readProjectJson(file) {
  return JSON.parse(fs.readFileSync(path.join(ROOT, file), 'utf8'));
}
