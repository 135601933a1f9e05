import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import * as path from 'node:path';
import { ENGLISH_ENCODER } from '../../functions/encoders/built-in';
import { convertedPath, localEncoders } from '../../functions/encoders/local-library';
import { ROOT } from '../../scripts/cache';
import { corpus, csv } from '../support/corpus';
import { folderWith } from '../support/shell';
import { tinyEncoder } from '../support/tiny-encoder';

const NAME = 'acme/tiny';
let files = {};
let requests = [];
let sabotage = null;
const hub = createServer((request, response) => {
  requests.push(request);
  const content = files[request.url.replace(/^.*\/resolve\/\w+\//, '')];
  if (sabotage?.(request, response)) return;
  response
    .writeHead(content && !request.url.includes('/none/') ? 200 : 404, { 'x-repo-commit': 'c0ffee' })
    .end(content);
});
const paths = () => requests.splice(0).map(({ url }) => url);
const original = { ...process.env };

beforeAll(() => once(hub.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => hub.close().closeAllConnections());
beforeEach(() => {
  [files, requests, sabotage] = [tinyEncoder(), [], undefined];
  const endpoint = `http://127.0.0.1:${hub.address().port}/`;
  process.env = { ...original, HF_ENDPOINT: endpoint, HF_HOME: folderWith(), HF_HUB_OFFLINE: '' };
});

test("an encoder is downloaded once, at one commit, into the hub's own cache", async () => {
  const spec = await localEncoders.find(NAME);
  expect(spec).toMatchObject({ name: NAME, revision: 'c0ffee', dimensions: 32, maxTokens: 48, prefix: '' });
  expect(paths().filter((url) => !url.includes('/c0ffee/'))).toEqual(['/acme/tiny/resolve/main/config.json']);
  const snapshot = path.join(process.env.HF_HOME, 'hub/models--acme--tiny/snapshots/c0ffee');
  expect(fs.readdirSync(snapshot)).toEqual(['config.json', 'model.safetensors', 'tokenizer.json']);
  expect(await localEncoders.find(NAME)).toEqual(spec);
  expect(paths()).toEqual([]);
  expect((await localEncoders.find(snapshot)).sha256).toBe(spec.sha256);
});

test("the hub's variables give the token and the folders", async () => {
  const cache = folderWith();
  const assets = folderWith();
  Object.assign(process.env, {
    HF_HUB_CACHE: cache,
    HF_ASSETS_CACHE: assets,
    HF_HOME: folderWith({ token: 'saved\n' }),
  });
  await localEncoders.find(NAME);
  process.env.HF_TOKEN = 'given';
  await localEncoders.find('acme/other');
  expect([...new Set(requests.map(({ headers }) => headers.authorization))]).toEqual(['Bearer saved', 'Bearer given']);
  expect([cache, assets].map((folder) => fs.readdirSync(folder))).toEqual([
    ['models--acme--other', 'models--acme--tiny'],
    ['shoal'],
  ]);
});

test('offline, what is cached is used and nothing is asked for', async () => {
  const spec = await localEncoders.find(NAME);
  fs.rmSync(convertedPath(spec));
  paths();
  process.env.HF_HUB_OFFLINE = '1';
  expect(await localEncoders.find(NAME)).toEqual(spec);
  await expect(localEncoders.find(ENGLISH_ENCODER.name)).rejects.toThrow(
    /e5-small-v2 is not in .*HF_HUB_OFFLINE is set/,
  );
  expect(paths()).toEqual([]);
});

test('a built-in encoder is asked for at its revision, and refused if it is not the pinned one', async () => {
  await expect(localEncoders.find(ENGLISH_ENCODER.name)).rejects.toThrow(
    /damaged or is a different encoder.*Delete it/,
  );
  expect(paths().filter((url) => !url.includes(ENGLISH_ENCODER.revision))).toEqual([]);
});

test('another architecture is refused before its weights are fetched', async () => {
  files = tinyEncoder('', { config: { model_type: 't5' } });
  await expect(localEncoders.find(NAME)).rejects.toThrow('The encoder acme/tiny has the architecture "t5"');
  expect(paths().filter((url) => !url.endsWith('config.json'))).toEqual([]);
});

test.each([
  [
    'is cut short',
    (response) => response.writeHead(200, { 'content-length': 999 }).write('a', () => response.destroy()),
    /could not be downloaded/,
  ],
  ['stalls', (response) => response.writeHead(200, { 'content-length': 999 }).write('a'), /it timed out/],
  ['is not found', (response) => response.writeHead(404).end(), /has no model.safetensors/],
  ['is refused', (response) => response.writeHead(401).end(), /HTTP 401.*HF_TOKEN/],
])('a download that %s fails clearly, and leaves nothing in the way of the next', async (_, fault, message) => {
  process.env.HF_HUB_DOWNLOAD_TIMEOUT = '2';
  sabotage = ({ url }, response) => url.endsWith('.safetensors') && [fault(response)];
  await expect(localEncoders.find(NAME)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
  sabotage = undefined;
  expect((await localEncoders.find(NAME)).sha256).toBe((await localEncoders.find(folderWith(files))).sha256);
});

test('Ctrl-C ends a download at once, and leaves no part of it', async () => {
  const folder = folderWith({ 'a.csv': csv(corpus(50)) });
  const command = [path.join(ROOT, 'dist/shoal.js'), 'train', 'a.csv', '--encoder', NAME];
  const child = spawn(process.execPath, command, {
    cwd: folder,
    env: { ...process.env, HF_HUB_DOWNLOAD_TIMEOUT: '999' },
  });
  sabotage = ({ url }, response) =>
    url.endsWith('.safetensors') && [response.writeHead(200, { 'content-length': 2 ** 30 }).write('a')];
  const output = [];
  for await (const line of child.stderr) {
    output.push(line);
    if (line.includes('Downloading acme/tiny/model.safetensors')) child.kill('SIGINT');
  }
  expect(output.join('')).toMatch(/cancelled/);
  expect(
    fs.readdirSync(process.env.HF_HOME, { recursive: true }).filter((name) => name.includes('safetensors')),
  ).toEqual([]);
});

test('a name that is neither a model nor a folder says so', async () => {
  await expect(localEncoders.find('acme/none')).rejects.toThrow('there is no such model');
  await expect(localEncoders.find('./none')).rejects.toThrow('./none is not a folder');
});

test("a model's encoder is fetched again at its revision, and refused if that has changed", async () => {
  const spec = await localEncoders.find(NAME);
  process.env.HF_HOME = folderWith();
  paths();
  await localEncoders.require(spec);
  expect(paths()).toContain('/acme/tiny/resolve/c0ffee/model.safetensors');
  process.env.HF_HOME = folderWith();
  files = tinyEncoder('', { seed: 2 });
  await expect(localEncoders.require(spec)).rejects.toThrow('is a different encoder');
});

test('a converted encoder is refused if a bit has flipped, or if it is another', async () => {
  const spec = await localEncoders.find(NAME);
  const bytes = fs.readFileSync(convertedPath(spec));
  const other = await localEncoders.find(folderWith(tinyEncoder('', { seed: 2 })));
  fs.writeFileSync(convertedPath(other), bytes);
  await expect(localEncoders.read(other)).rejects.toThrow('is damaged');
  bytes[bytes.length - 999] ^= 1;
  fs.writeFileSync(convertedPath(spec), bytes);
  await expect(localEncoders.read(spec)).rejects.toThrow(/is damaged.*Delete it/);
});
