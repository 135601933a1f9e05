import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import * as path from 'node:path';
import { fileURLToPath } from 'node:url';
import { indices } from '../functions/math/indices';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** A git-ignored folder that `install` fills, unless an earlier call already completed for the same `contents`. */
export function cachedFolder(name: string, contents: string, install: (folder: string) => void): string {
  const folder = path.join(ROOT, '.cache', name);
  const stamp = path.join(folder, '.installed');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === contents) return folder;
  process.stderr.write(`Installing ${contents.split('\n')[0]} into .cache/${name}\n`);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  install(folder);
  fs.writeFileSync(stamp, contents);
  return folder;
}

const MIN_PYTHON_MINOR = 10;
/** The newest version that is looked for under a name of its own, such as python3.15. */
const MAX_PYTHON_MINOR = 15;

export function noPythonMessage(minMinor = MIN_PYTHON_MINOR): string {
  return (
    `Python 3.${minMinor} or later, with its venv module, was not found. Install it from python.org, with your package ` +
    `manager or with "pyenv install 3.${minMinor}"; or set PYTHON to its path.`
  );
}

/** Looks in PYTHON, on the PATH, and among pyenv's versions. */
export function findPython(minMinor = MIN_PYTHON_MINOR): string | undefined {
  const versioned = indices(MAX_PYTHON_MINOR + 1)
    .slice(minMinor)
    .map((minor) => `python3.${minor}`);
  const pyenv = path.join(process.env.PYENV_ROOT ?? path.join(homedir(), '.pyenv'), 'versions');
  const ofPyenv = fs.existsSync(pyenv) ? fs.readdirSync(pyenv).map((name) => path.join(pyenv, name, 'bin/python')) : [];
  const check = `import sys, venv, ensurepip; sys.exit(sys.version_info < (3, ${minMinor}))`;
  return [process.env.PYTHON, 'python3', 'python', ...versioned, ...ofPyenv].find(
    (command) => command && spawnSync(command, ['-c', check]).status === 0,
  );
}

/** The interpreter of a virtual environment that has `packages` from PyPI. `constraints` is a pip constraints file's text. */
export function pythonWith(
  name: string,
  packages: readonly string[],
  { constraints = '', minMinor = MIN_PYTHON_MINOR } = {},
): string {
  const interpreter = (folder: string): string =>
    path.join(folder, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  return interpreter(
    cachedFolder(name, `${packages.join(' ')}${constraints && `\n${constraints}`}`, (folder) => {
      const python = findPython(minMinor);
      if (python === undefined) throw new Error(noPythonMessage(minMinor));
      execFileSync(python, ['-m', 'venv', folder]);
      const constraintsFile = path.join(folder, 'constraints.txt');
      fs.writeFileSync(constraintsFile, constraints);
      // Few of the modules are ever imported, and compiling them all takes longer than installing them.
      const flags = ['--no-compile', '--quiet', '--disable-pip-version-check', '--constraint', constraintsFile];
      execFileSync(interpreter(folder), ['-m', 'pip', 'install', ...flags, ...packages]);
    }),
  );
}
