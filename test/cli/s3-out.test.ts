import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import * as path from 'node:path';
import { checkInputs } from '../../client/local-inputs';
import { parseJob } from '../../functions/jobs/schema/job';
import { isolatedEnvironment } from '../../scripts/emulator/endpoint';
import { corpus, csv } from '../support/corpus';
import { folderWith, shoal } from '../support/shell';

const objects = new Map<string, Buffer>();
const errorOf = (status, code) => [status, `<Error><Code>${code}</Code><Message>${code}</Message></Error>`];

/** One bucket, which takes no writes under locked/. */
function respond(method, url, body) {
  const [, bucket, key] = /^\/([^/]*)\/?(.*)$/.exec(decodeURIComponent(url.pathname));
  if (bucket !== 'bucket') return errorOf(404, 'NoSuchBucket');
  if (url.searchParams.has('list-type')) {
    const keys = [...objects.keys()].filter((name) => name.startsWith(url.searchParams.get('prefix')));
    const contents = keys.map((name) => `<Contents><Key>${name}</Key></Contents>`);
    return [200, `<ListBucketResult>${contents.join('')}</ListBucketResult>`];
  }
  if (url.searchParams.has('delete')) {
    for (const [, name] of String(body).matchAll(/<Key>(.*?)<\/Key>/g)) objects.delete(name);
    return [200, '<DeleteResult></DeleteResult>'];
  }
  if (method !== 'PUT') return objects.has(key) ? [200, objects.get(key)] : errorOf(404, 'NoSuchKey');
  if (key.startsWith('locked/')) return errorOf(403, 'AccessDenied');
  objects.set(key, body);
  return [200, ''];
}

const server = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray());
  const [status, content] = respond(request.method, new URL(request.url, 'http://127.0.0.1'), body);
  response.writeHead(status, { 'content-length': Buffer.byteLength(content) }).end(content);
});
const TRAIN = ['a.csv', '--models', 'nb', '--preset', 'basic'];
const keysUnder = (prefix) => [...objects.keys()].filter((key) => key.startsWith(prefix));
let cwd: string;

const run = (...args) => shoal(cwd, args, isolatedEnvironment(`http://127.0.0.1:${server.address().port}`));

beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
beforeEach(() => {
  objects.clear();
  cwd = folderWith({ 'a.csv': csv([...corpus(90), ['law', '']]) });
});
afterAll(() => server.close().closeAllConnections());

test('results go to the prefix, result.json last, and replace only an earlier run and only when asked', async () => {
  objects.set('my runs/a/models/notes.txt', Buffer.from('mine'));
  const trained = await run('train', ...TRAIN, '--out', 's3://bucket/my runs/a/');
  expect(trained.stdout).toContain('Results are in s3://bucket/my runs/a/,');
  expect(trained.stderr).toContain('The rejected rows are in s3://bucket/my runs/a/rejected');
  expect(keysUnder('')).toContain('my runs/a/models/nb.shoal');
  expect(keysUnder('').at(-1)).toBe('my runs/a/result.json');
  expect((await run('status', 's3://bucket/my runs/a')).stdout).toContain('91 rows');

  const convert = ['convert', 'a.csv', '--out', 's3://bucket/my runs/a'];
  expect(await run(...convert)).toMatchObject({ status: 2, stderr: expect.stringContaining('already holds results') });
  expect((await run(...convert, '--overwrite')).status).toBe(0);
  expect(keysUnder('my runs/a/models/')).toEqual(['my runs/a/models/notes.txt']);
  expect(String(objects.get(keysUnder('my runs/a/output/')[0]))).toMatch(/^PAR1.*PAR1$/s);
  expect(fs.readdirSync(cwd)).toEqual(['a.csv']);
});

test.each([
  ['estimate', []],
  ['sweep', ['--concurrency', '1', '--repeats', '1']],
])('%s writes there too', async (command, flags) => {
  expect((await run(command, ...TRAIN, ...flags, '--out', 's3://bucket')).status).toBe(0);
  expect(JSON.parse(String(objects.get('result.json'))).type).toBe(command);
  expect(fs.readdirSync(cwd)).toEqual(['a.csv']);
});

test('a run that stopped is resumed as its message says', async () => {
  const { stderr } = await run(
    'train',
    ...TRAIN,
    '--fan-out',
    'always',
    '--max-cost-usd',
    '1e-6',
    '--out',
    's3://bucket/r',
  );
  const resume = /shoal (resume .* --out s3:\/\/bucket\/r)$/m.exec(stderr)[1].replace('<dollars>', '1').split(' ');
  expect((await run(...resume)).status).toBe(0);
  expect(JSON.parse(String(objects.get('r/result.json'))).status).toBe('succeeded');
  expect(fs.readdirSync(cwd)).toEqual(['a.csv']);
});

test.each([
  ['s3://other/r', /cannot be reached: NoSuchBucket/],
  ['s3://', /names no bucket/],
  ['gs://bucket/r', /neither a folder nor an s3:\/\/ address/],
])('%s is refused before the run', async (out, message) => {
  expect(await run('train', ...TRAIN, '--out', out)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(fs.readdirSync(cwd)).toEqual(['a.csv']);
});

test('results that cannot be uploaded are kept on this machine', async () => {
  const { status, stderr } = await run('train', ...TRAIN, '--out', 's3://bucket/locked');
  const [, folder] = /AccessDenied\. They are in (.*)\.$/m.exec(stderr);
  expect([status, fs.existsSync(path.join(folder, 'models/nb.shoal'))]).toEqual([2, true]);
});

test('a prefix inside an input is refused', async () => {
  const job = parseJob({ input: 's3://bucket/data/' }, 'The job');
  await expect(checkInputs(job, 's3://bucket/data/results')).rejects.toThrow(/is inside the input/);
  await expect(checkInputs(job, 's3://bucket/data-results')).resolves.toEqual(new Set(['s3://bucket/data']));
});
