import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT } from '../../scripts/cache';
import { isolatedEnvironment } from '../../scripts/emulator/endpoint';
import { expectShown, outputOf, textOf, transcriptOf } from '../support/transcript';

const TUTORIAL = 'docs/tutorial.md';

/** Runs the tutorial's commands in a project that has Shoal installed, and compares what they print. */
export async function followTutorial(folder, userEnv) {
  const setUp = /```sh\n(npm install --save-dev.*?)```/s.exec(textOf(TUTORIAL))[1].trim().split('\n');
  const quietly = { ...userEnv, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
  expect(await outputOf(`${setUp.join(' && ')} && echo ready`, folder, quietly)).toMatch(/ready\n$/);
  // The emulator need not be downloaded again.
  fs.symlinkSync(path.join(ROOT, '.cache'), path.join(folder, 'node_modules/shoal/.cache'));
  // On any free port, in place of the usual one.
  const emulator = spawn('npm', ['run', 'emulator', '--', '0'], { cwd: folder, env: userEnv, detached: true });
  const closed = once(emulator, 'close');
  try {
    const variables = await exportsOf(emulator);
    const env = { ...isolatedEnvironment(variables.AWS_ENDPOINT_URL), ...variables };
    fs.cpSync(path.join(folder, 'node_modules/shoal/examples'), path.join(folder, 'examples'), { recursive: true });
    for (const { command, shown } of [TUTORIAL, 'docs/endpoint.md', 'docs/production.md'].flatMap(transcriptOf)) {
      const [, name] = /^export (\w+)=/.exec(command) ?? [];
      if (name) env[name] = await valueOnceSet(`${command}; echo $${name}`, folder, env);
      else expectShown(await outputOf(command, folder, env), shown);
    }
  } finally {
    if (emulator.exitCode === null) process.kill(-emulator.pid, 'SIGINT');
    await closed;
  }
}

/** The variables that the emulator tells its user to paste. */
function exportsOf(emulator) {
  let printed = '';
  return new Promise((resolve, reject) => {
    const onData = (data) => {
      printed += data;
      if (printed.includes('Ctrl-C'))
        resolve(Object.fromEntries(Array.from(printed.matchAll(/export (\w+)=(.*)/g), (match) => match.slice(1))));
    };
    for (const stream of [emulator.stdout, emulator.stderr]) stream.on('data', onData);
    emulator.on('close', () => reject(new Error(printed)));
  });
}

/** A drop takes a moment to become a run, which a person would not notice. */
async function valueOnceSet(command, folder, env) {
  for (let attempt = 0; attempt < 60; attempt++) {
    const value = (await outputOf(command, folder, env)).trim();
    if (value !== '') return value;
    await sleep(1000);
  }
  throw new Error(`This gave nothing: ${command}`);
}
