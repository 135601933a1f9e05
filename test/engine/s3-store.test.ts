import { once } from 'node:events';
import { createServer } from 'node:http';
import { createS3Client, RETRIED_REQUESTS } from '../../functions/engine/stores/s3-client';
import { S3Store } from '../../functions/engine/stores/s3-store';
import { InputError } from '../../functions/messages/errors';
import { isolatedEnvironment } from '../../scripts/emulator/endpoint';

jest.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));

let respond: (request: object) => [status: number, body?: string, headers?: object];
let requests: object[];
const server = createServer(async (incoming, outgoing) => {
  const body = Buffer.concat(await incoming.toArray()).toString();
  const [, region] = /Credential=[^/]+\/\d+\/([^/]+)/.exec(incoming.headers.authorization);
  const request = { path: incoming.url.split('?')[0], headers: incoming.headers, region, body };
  requests.push(request);
  const [status, text = '', headers = {}] = await respond(request);
  outgoing.writeHead(status, { 'content-length': text.length, ...headers }).end(text);
});
const errorOf = (status, code) => [status, `<Error><Code>${code}</Code></Error>`];
const openStore = () => new S3Store(createS3Client(), 'own', 'scratch/', ['other', 'abroad']);

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.env = isolatedEnvironment(`http://127.0.0.1:${server.address().port}`);
});
beforeEach(() => {
  requests = [];
});
afterAll(() => server.close().closeAllConnections());

test("requests outlast more 503s than the SDK's retry quota allows, and each retry is counted", async () => {
  const attempts = new Map();
  respond = ({ path }) =>
    attempts.set(path, (attempts.get(path) ?? 0) + 1).get(path) > 12 ? [200] : errorOf(503, 'SlowDown');
  const store = openStore();
  const before = { ...RETRIED_REQUESTS };
  const keys = Array.from({ length: 15 }, (_, index) => String(index));
  await Promise.all(keys.flatMap((key) => [store.read(`r${key}`), store.stat(`s${key}`), store.write(`w${key}`, [])]));
  expect(RETRIED_REQUESTS).toEqual({ reads: before.reads + 30 * 12, writes: before.writes + 15 * 12 });
});

test.each([
  [500, 'InternalError', 6],
  [409, 'ConditionalRequestConflict', 6],
  [503, 'SlowDown', 38],
  [400, 'InvalidRequest', 1],
])('a write that always gets %i %s is sent %i times', async (status, name, attempts) => {
  respond = () => errorOf(status, name);
  await expect(openStore().write('a', [])).rejects.toMatchObject({ name });
  expect(requests).toHaveLength(attempts);
});

test.each([
  ['a', 'AccessDenied', false, /scratch\/a cannot be read: access denied\. Check the policies/],
  ['s3://other/a', 'ExpiredToken', false, /./],
  ['s3://other/a', 'AccessDenied', true, /Let the stack's roles read that bucket/],
  ['s3://own/a', 'InvalidObjectState', true, /is archived/],
])('a 403 on %s for %s is an input error: %s', async (key, code, isInputError, message) => {
  respond = () => errorOf(403, code);
  const error = await openStore()
    .read(key)
    .catch((thrown) => thrown);
  expect([error instanceof InputError, error.message]).toEqual([isInputError, expect.stringMatching(message)]);
});

test("a bucket in another region gets a client of its own, and the stack's requests keep their region", async () => {
  const regionOf = (path) => (path.startsWith('/abroad') ? 'eu-west-1' : 'us-east-1');
  respond = ({ path, region }) =>
    region === regionOf(path)
      ? [200, 'x']
      : [...errorOf(301, 'PermanentRedirect'), { 'x-amz-bucket-region': regionOf(path) }];
  const store = openStore();
  const readBoth = () =>
    Promise.all(Array.from({ length: 40 }, (_, index) => store.read(index % 2 ? 'a' : 's3://abroad/a')));
  const misdirected = () => requests.splice(0).filter(({ path, region }) => region !== regionOf(path));
  expect(Buffer.concat(await readBoth()).toString()).toBe('x'.repeat(40));
  expect(new Set(misdirected().map(({ path }) => path))).toEqual(new Set(['/abroad/a']));
  await readBoth();
  expect(misdirected()).toEqual([]);
});

test('a large write does not wait for 100 Continue', async () => {
  respond = () => [200];
  await openStore().write('a', [Buffer.alloc(3 * 2 ** 20)]);
  expect(requests.map(({ headers }) => headers.expect)).toEqual([undefined]);
});

test.each([
  [2, undefined],
  [99, 'scratch/5 could not be deleted: InternalError.'],
])('a key that fails %i times is retried alone, and the rest are deleted', async (failures, message) => {
  const left = new Set(Array.from({ length: 5000 }, (_, index) => String(index)));
  respond = ({ body }) => {
    const keys = Array.from(body.matchAll(/<Key>scratch\/(\d+)</g), ([, key]) => key);
    const fails = keys.includes('5') && failures-- > 0;
    for (const key of keys) if (key !== '5' || !fails) left.delete(key);
    const error = fails ? '<Error><Key>scratch/5</Key><Code>InternalError</Code></Error>' : '';
    return [200, `<DeleteResult>${error}</DeleteResult>`];
  };
  expect(
    await openStore()
      .delete([...left])
      .catch((error) => error.message),
  ).toBe(message);
  expect([...left]).toEqual(message ? ['5'] : []);
});

test('keys are deleted a thousand at a time, and one that is refused is an error', async () => {
  respond = () => [200, '<DeleteResult></DeleteResult>'];
  await openStore().delete(Array.from({ length: 2001 }, (_, index) => String(index)));
  expect(requests.map(({ body }) => body.match(/<Key>scratch\//g).length).sort()).toEqual([1, 1000, 1000]);
  respond = () => [200, '<DeleteResult><Error><Key>scratch/a</Key><Code>AccessDenied</Code></Error></DeleteResult>'];
  await expect(openStore().delete(['a'])).rejects.toThrow('scratch/a could not be deleted: AccessDenied');
});
