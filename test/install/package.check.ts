import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { ENGLISH_ENCODER } from '../../functions/encoders/built-in';
import { embed } from '../../functions/encoders/sentence-encoder';
import { ROOT } from '../../scripts/cache';
import { deploy, isolatedEnvironment } from '../../scripts/emulator/endpoint';
import { startMiniStack } from '../../scripts/emulator/ministack';
import { corpus, csv } from '../support/corpus';
import { isRelease } from '../support/release';
import { folderWith, readProjectJson } from '../support/shell';
import { outputOf, transcriptOf } from '../support/transcript';
import { cosine } from '../support/vectors';
import { followTutorial } from './tutorial';

const { devDependencies } = readProjectJson('package.json');
const pinned = (...names) => names.map((name) => `${name}@${devDependencies[name]}`);
const fromDocs = (page, language) =>
  new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's').exec(fs.readFileSync(path.join(ROOT, 'docs', page), 'utf8'))[1];

const FILES = {
  'package.json': '{ "private": true }',
  'reviews.csv': csv(corpus(300)),
  'count.ts': fs.readFileSync(path.join(ROOT, 'examples/word-count.ts')),
  'score.mts': `import { defineJob, loadModel, run } from 'shoal';
    const model = await loadModel('out/models/svm.shoal');
    const labels: readonly string[] = model.labels;
    // @ts-expect-error: it would pass if the types were missing
    defineJob({ map: () => [[null, 1, 2]], sorted: 'yes' });
    const { preview } = await run({ type: 'sql', query: 'SELECT 7' });
    const accuracy: number = (await run({ input: 'reviews.csv', models: ['nb'] })).models[0].accuracy;
    export const r2 = async () => (await run({ input: 'a', regression: true })).models[0].r2;
    // @ts-expect-error: a query has no models
    export const wrongResult = async () => (await run({ type: 'sql', query: '' })).models;
    // @ts-expect-error: the field is misspelt
    export const wrongField = () => run({ input: 'a', lable: 'b' });
    console.log(labels.includes(model.predict('some words').prediction as string), preview[0][0], accuracy > 0.5);`,
  'app.ts': fromDocs('deploying.md', 'ts'),
  'cdk.json': '{ "app": "node built/app.js" }',
};

/** What npm tells the scripts that it runs would make the folder look like part of this project. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);

async function run(cwd, command, args, variables = env) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env: variables }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

const install = (folder, ...packages) =>
  run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...packages]);

const compile = (folder, file) =>
  run(folder, process.execPath, [
    path.join(ROOT, 'node_modules/typescript/bin/tsc'),
    ...['--strict', '--module', 'nodenext', '--types', 'node', '--outDir', 'built', file],
  ]);

async function pack() {
  const folder = folderWith();
  // Packing builds, which would take the project's own build away from other suites. So a copy is packed.
  const copy = folderWith();
  const files = (await run(ROOT, 'git', ['ls-files', '-z', '--', ':!test'])).split('\0').filter(Boolean);
  for (const file of [...files, '.cache/kernels'])
    fs.cpSync(path.join(ROOT, file), path.join(copy, file), { recursive: true });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(copy, 'node_modules'));
  await run(copy, 'npm', ['pack', '--pack-destination', folder]);
  return path.join(folder, fs.readdirSync(folder)[0]);
}

jest.setTimeout(1_200_000);

const PACKED = ['npm pack', pack];
const FROM_GIT = ['a git URL, which has the last commit', async () => `git+${pathToFileURL(ROOT)}`];

describe.each(isRelease ? [PACKED, FROM_GIT] : [PACKED])('installed from %s', (_, source) => {
  const folder = folderWith(FILES);
  const shoal = async (args, variables) =>
    JSON.parse(await run(folder, path.join(folder, 'node_modules/.bin/shoal'), [...args, '--json'], variables));
  beforeAll(async () => install(folder, await source(), ...pinned('@types/node')));

  test('it trains and runs a module without the CDK', async () => {
    expect(fs.readdirSync(path.join(folder, 'node_modules')).filter((name) => /cdk|constructs/.test(name))).toEqual([]);
    expect(await shoal(['train', 'reviews.csv', '--out', 'out'])).toMatchObject({ rows: { read: 300 } });
    expect(await shoal(['mapreduce', 'count.ts', 'reviews.csv'])).toMatchObject({ status: 'succeeded' });
    expect((await shoal(['sql', 'SELECT count(*) FROM t', '--table', 't=reviews.csv'])).preview).toEqual([[300]]);
  });

  test('run, loadModel and defineJob import with their types', async () => {
    await compile(folder, 'score.mts');
    expect(await run(folder, process.execPath, ['built/score.mjs'])).toBe('true 7 true\n');
  });

  test('the tutorial can be followed', () => followTutorial(folder, env));

  // The tutorial has written the mails.
  test("the real encoder gives the README's scores, and the embeddings of sentence-transformers", async () => {
    const { command, shown } = transcriptOf('README.md').at(-1);
    const output = await outputOf(command, folder, { ...env, HF_HUB_OFFLINE: '' });
    // Another type of CPU rounds differently.
    for (const name of ['encoder', 'blend']) {
      const accuracyIn = (text) => Number(new RegExp(`^  ${name}\\D*([\\d.]+)%`, 'm').exec(text)?.[1]);
      expect([output, Math.abs(accuracyIn(output) - accuracyIn(shown)) <= 0.6]).toEqual([expect.any(String), true]);
    }
    for (const [text, expected] of Object.entries(readProjectJson('test/fixtures/sentence-transformers.json')))
      expect(cosine(await embed(ENGLISH_ENCODER, [text]), expected.split(' ').map(Number))).toBeGreaterThan(0.99);
    const { packages } = JSON.parse(fs.readFileSync(path.join(folder, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages).filter((name) => name.includes('onnxruntime'))).toEqual([]);
  });

  // The tutorial has installed the CDK.
  test("the manual's CDK app gives a stack with its settings", async () => {
    await compile(folder, 'app.ts');
    // With an emulator's account, DuckDB's build for this machine is bundled, and no other is downloaded.
    const variables = { CDK_OUTDIR: 'cdk.out', CDK_DEFAULT_ACCOUNT: '000000000000', CDK_VALIDATION: 'false' };
    await run(folder, process.execPath, ['built/app.js'], { ...env, ...variables });
    const { Resources } = JSON.parse(fs.readFileSync(path.join(folder, 'cdk.out/Shoal.template.json'), 'utf8'));
    const { Properties } = Object.values(Resources).find(
      ({ Properties }) => Properties?.Description === 'Shoal trigger',
    );
    expect(JSON.parse(Properties.Environment.Variables.SHOAL_DEFAULTS).concurrency).toBe(50);
  });

  // The tutorial deploys the same construct from the same package.
  if (!isRelease) return;

  test("the manual's CDK app deploys, and a drop gives the models that the command gave", async () => {
    const emulator = await startMiniStack();
    try {
      const { bucket } = await deploy(emulator.url, {}, folder);
      await fetch(`${emulator.url}/${bucket}/train/reviews.csv`, { method: 'PUT', body: FILES['reviews.csv'] });
      const onStack = (...args) => shoal([...args, '--stack', 'Shoal'], isolatedEnvironment(emulator.url));
      let runs = [];
      for (; runs.length === 0; await sleep(500)) runs = await onStack('runs');
      const hashes = ({ models }) => models.map(({ sha256 }) => sha256);
      const local = JSON.parse(fs.readFileSync(path.join(folder, 'out/result.json'), 'utf8'));
      expect(hashes(await onStack('status', runs[0].runId))).toEqual(hashes(local));
    } finally {
      await emulator.stop();
    }
  });
});
