import * as fs from 'node:fs';
import * as path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FolderStore } from '../../functions/engine/stores/folder-store';
import { handler } from '../../functions/handlers/endpoint';
import { ModelCache } from '../../functions/handlers/model-cache';
import { AccessDeniedError } from '../../functions/messages/errors';
import { ModelRegistry } from '../../functions/model-registry/model-registry';
import { loadModel } from '../../index';
import { ROOT } from '../../scripts/cache';
import { MemoryStore } from '../support/memory-store';
import { readProjectJson } from '../support/shell';

jest.mock('../../functions/handlers/environment', () => ({
  openRegistry: () => new Proxy({}, { get: (_, member) => mockRegistry[member] }),
}));
jest.mock('../../functions/wasm/tiering');

/** The runs of an old release. */
const RUNS = path.join(ROOT, 'test/fixtures/format-1');
const EVENT = readProjectJson('events/predict-request.json');
const ORDER = { weight: 70, mode: 'air', noise: 1, price: 260 };
const failing = (error) => ({ read: () => Promise.reject(error) });
const OTHER_RUNS = {
  denied: failing(new AccessDeniedError('runs/denied')),
  broken: failing(new Error('a secret row')),
  failed: new MemoryStore({ 'result.json': '{ "status": "failed" }' }),
};
const resultsOf = (runId) => OTHER_RUNS[runId] ?? new FolderStore(path.join(RUNS, runId));
// The fixtures' folders are not named by their runs' ids.
const mockRegistry = Object.assign(new ModelRegistry(new MemoryStore(), ({ folder }) => resultsOf(folder)), {
  modelOf(run) {
    return ModelRegistry.prototype.modelOf.call(this, { folder: run.runId, ...run });
  },
});

async function post(runId, body, fields = {}) {
  const response = await handler({ ...EVENT, rawPath: `/runs/${runId}/predict`, body, ...fields });
  return [response.statusCode, JSON.parse(response.body)];
}

function bestOf(runId) {
  const { best = 'kmeans-2' } = JSON.parse(fs.readFileSync(path.join(RUNS, runId, 'result.json'), 'utf8'));
  return loadModel(path.join(RUNS, runId, `models/${best}.shoal`));
}

test.each([
  ['texts', 'k1w1 né'],
  ['texts', { text: 'k0w1' }],
  ['orders', ORDER],
  ['prices', { ...ORDER, label: 'late' }],
  ['groups', ORDER],
])('%s answers %j as loadModel does, alone or in a list', async (runId, input) => {
  const answer = (await bestOf(runId)).predict(input);
  expect(await post(runId, JSON.stringify(input))).toEqual([200, answer]);
  const encoded = Buffer.from(JSON.stringify([input, input])).toString('base64');
  expect(await post(runId, encoded, { isBase64Encoded: true })).toEqual([200, [answer, answer]]);
});

test("the query has loadModel's options", async () =>
  expect(await post('texts', '"k1w1"', { queryStringParameters: { topK: '2' } })).toEqual([
    200,
    (await bestOf('texts')).predict('k1w1', { topK: 2 }),
  ]));

test.each([
  [404, /no finished run none/, 'none', '"a"'],
  [404, /no finished run denied/, 'denied', '"a"'],
  [404, /no finished run failed with a model/, 'failed', '"a"'],
  [404, /nothing at this path/, '..', '"a"'],
  [405, /POST/, 'texts', '"a"', { requestContext: { http: { method: 'GET' } } }],
  [400, /not JSON/, 'texts', 'plain words'],
  [400, /not JSON/, 'texts', undefined],
  [400, /UTF-8/, 'texts', Buffer.from('"né"', 'latin1').toString('base64'), { isBase64Encoded: true }],
  [400, /Item 2 of the list is neither/, 'texts', '["a", null]'],
  [400, /^The text is empty/, 'texts', '""'],
  [400, /^Item 2 of the list: The text is empty/, 'texts', '["a", " "]'],
  [400, /The body is neither/, 'texts', '7'],
  [400, /nested more than/, 'texts', `{"text": ${'['.repeat(99)}${']'.repeat(99)}}`],
  [400, /lacks "mode"/, 'orders', JSON.stringify({ ...ORDER, mode: undefined })],
  [400, /^Item 2 of the list: The row lacks "mode"/, 'orders', JSON.stringify([ORDER, { ...ORDER, mode: undefined }])],
  [400, /^Item 3 of the list: .*"heavy"/, 'orders', JSON.stringify([ORDER, ORDER, { ...ORDER, weight: 'heavy' }])],
  [400, /^"topK" must be/, 'texts', '["a"]', { queryStringParameters: { topK: '0' } }],
  [400, /"topK" must be/, 'texts', '"a"', { queryStringParameters: { topK: '' } }],
  [400, /"top" is not a parameter/, 'texts', '"a"', { queryStringParameters: { top: '2' } }],
  [413, /1001 rows/, 'texts', JSON.stringify(Array(1001).fill('a'))],
  [413, /1 MB/, 'texts', JSON.stringify('a'.repeat(2 ** 20))],
])('%i says %s', async (status, message, ...request) =>
  expect(await post(request[0], request[1], request[2])).toEqual([status, { message: expect.stringMatching(message) }]),
);

test('nothing is logged, and what is thrown has no message', async () => {
  const logs = ['log', 'info', 'warn', 'error'].map((level) => jest.spyOn(console, level));
  await post('texts', 'a secret row');
  const error = await post('broken', '"a secret row"').catch((thrown) => thrown);
  expect(error.message).toBe('Error');
  expect(error.stack).not.toContain('secret');
  expect(logs.flatMap(({ mock }) => mock.calls)).toEqual([]);
});

test('the models that were used last stay warm, as many as fit', async () => {
  const cache = new ModelCache(mockRegistry, 100 * 2 ** 20);
  const models = [];
  for (const runId of ['texts', 'orders', 'texts', 'prices', 'texts', 'orders'])
    models.push((await cache.get({ runId })).model);
  expect(models.map((model) => models.indexOf(model))).toEqual([0, 1, 0, 3, 0, 5]);
  await expect(new ModelCache(mockRegistry, 1000).get({ runId: 'texts' })).rejects.toThrow('endpointMemoryMb');
});

describe('a name', () => {
  const promote = async (runId) => (await mockRegistry.promote('live', await mockRegistry.modelOf({ runId }))).runId;
  const ask = (rawPath) => handler({ ...EVENT, rawPath, body: JSON.stringify(ORDER) });

  test('is served by its live run, which the answer names, within seconds of a promotion', async () => {
    const first = await promote('orders');
    expect(await ask('/models/live/predict')).toMatchObject({ statusCode: 200, headers: { 'x-shoal-run': first } });
    const second = await promote('groups');
    const later = performance.now() + 6000;
    const clock = jest.spyOn(performance, 'now').mockReturnValue(later);
    await sleep(5);
    const { headers, body } = await ask('/models/live/predict');
    clock.mockRestore();
    expect([headers['x-shoal-run'], JSON.parse(body)]).toEqual([second, (await bestOf('groups')).predict(ORDER)]);
    expect((await ask('/models/other/predict')).body).toContain('No model is named');
  });

  test('that has a function of its own is all that the function serves', async () => {
    process.env.SHOAL_MODEL_NAME = 'live';
    const paths = ['/models/live/predict', '/predict', '/models/other/predict', '/runs/orders/predict'];
    const answers = await Promise.all(paths.map(ask));
    delete process.env.SHOAL_MODEL_NAME;
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([200, 200, 403, 403]);
  });
});
