import * as fs from 'node:fs';
import * as path from 'node:path';
import { ROOT } from '../scripts/cache';

const FUNCTION_FOLDERS = [
  'handlers',
  'run',
  'jobs',
  'model-registry',
  'report',
  'cost',
  'sql',
  'dataset',
  'models',
  'features',
  'encoders',
  'table',
  'formats',
  'engine',
  'wasm',
  'math',
  'messages',
];
const OUTER_FOLDERS = ['bench', 'scripts', 'infra', 'cli', 'client'];
/** A layer may import from those after it. */
const LAYERS = [...OUTER_FOLDERS, ...FUNCTION_FOLDERS.map((name) => `functions/${name}`)];

const list = (folder) => fs.readdirSync(path.join(ROOT, folder), { withFileTypes: true });
const subfolders = (folder) => list(folder).flatMap((entry) => (entry.isDirectory() ? [entry.name] : []));
const filesIn = (folder) =>
  fs
    .readdirSync(path.join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => path.posix.join(folder, ...name.split(path.sep)));

/** Static, dynamic and type-only imports alike. A source file is named by its path, and a package by its name. */
function importsOf(file) {
  const source = fs.readFileSync(path.join(ROOT, file), 'utf8');
  const found = source.matchAll(/(?:^(?:import|export) (type )?[^;']* from |import\()'([^']*)'/gm);
  return Array.from(found, ([, isTypeOnly, name]) => ({
    isTypeOnly,
    target: name.startsWith('.') ? path.posix.join(file, '..', name.endsWith('.json') ? name : `${name}.ts`) : name,
  }));
}

const IMPORTS = new Map(LAYERS.flatMap(filesIn).map((file) => [file, importsOf(file)]));
const edgesFrom = (folder) => filesIn(folder).flatMap((file) => IMPORTS.get(file).map(({ target }) => [file, target]));
const layerOf = (file) => LAYERS.findIndex((layer) => file.startsWith(`${layer}/`));

/** Everything that a file imports, directly or not, each with one chain of imports that leads to it. */
function reachableFrom(file, { atRunTime = false } = {}) {
  const targetsOf = (importer) =>
    (IMPORTS.get(importer) ?? []).flatMap(({ target, isTypeOnly }) => (atRunTime && isTypeOnly ? [] : target));
  const chains = new Map(targetsOf(file).map((target) => [target, [file, target]]));
  for (const [reached, chain] of chains) {
    for (const target of targetsOf(reached)) if (!chains.has(target)) chains.set(target, [...chain, target]);
  }
  return chains;
}

test('every folder of functions/ is a layer', () => {
  expect(list('functions').map(({ name }) => name)).toEqual(FUNCTION_FOLDERS.toSorted());
});

test.each(LAYERS)('%s imports only from the layers below it', (layer) => {
  const edges = edgesFrom(layer).filter(([, target]) => IMPORTS.has(target));
  expect(edges.length > 0).toBe(layer !== 'functions/math');
  expect(edges.filter(([file, target]) => layerOf(target) < layerOf(file))).toEqual([]);
});

test('no file is part of an import cycle, even through types', () => {
  expect([...IMPORTS.keys()].flatMap((file) => reachableFrom(file).get(file)?.join(' > ') ?? [])).toEqual([]);
});

test.each(['functions/models', 'functions/features'])('%s is pure: it imports nothing that does I/O', (layer) => {
  const doesIo =
    /^node:(fs|net|https?|child_process|worker_threads)|^@aws-sdk\/|^functions\/engine\/(stores\/|stage\.)/;
  const chains = filesIn(layer).flatMap((file) => [...reachableFrom(file, { atRunTime: true }).values()]);
  expect(chains.length).toBeGreaterThan(0);
  expect(chains.filter((chain) => doesIo.test(chain.at(-1)))).toEqual([]);
});

test('jobs/ holds the registry, the schema and a folder for each job type, and no job imports another', () => {
  const types = ['cluster', 'compare', 'inspect', 'mapreduce', 'predict', 'sql', 'train'];
  expect(list('functions/jobs').map(({ name }) => name)).toEqual([...types, 'registry.ts', 'schema'].sort());
  const typeOf = (file) => types.find((type) => file.startsWith(`functions/jobs/${type}/`));
  const edges = [...types, 'schema'].flatMap((name) => edgesFrom(`functions/jobs/${name}`));
  expect(edges.filter(([file, target]) => typeOf(target) && typeOf(target) !== typeOf(file))).toEqual([]);
});

test('each folder of test/ mirrors one of the source, and each layer of functions/ has tests', () => {
  const wholeSystem = ['deployed', 'fixtures', 'install', 'support'];
  const mirrors = subfolders('test').filter((name) => !wholeSystem.includes(name) && !OUTER_FOLDERS.includes(name));
  expect(mirrors).toEqual(FUNCTION_FOLDERS.toSorted());
});
