import { resumeRun } from '../../functions/run/request';
import { beginCloudRun, callHandler, runInCloud, withInterceptor } from '../support/cloud';
import { corpus, csv } from '../support/corpus';
import { hashesOf } from '../support/run-job';

const FILES = { 'a.csv': csv(corpus(600)) };
const JOB = { chunkSize: '8KB', preset: 'basic' };
const keysOf = ({ stores }) => [...stores.scratch.objects.keys()];
const bulkOf = (run) => keysOf(run).filter((key) => !/^(stages|invocations)\/|^\w+\.json$/.test(key));

/** What the bytes that the run wrote to scratch cost for a week, at $0.023 a GB-month. */
function weekOfStorageUsd({ stores }) {
  const invocations = JSON.parse(stores.results.text('ledger.json')).stages.flatMap((stage) => stage.invocations);
  const bytes = invocations.reduce((total, { scratchBytes }) => total + scratchBytes, 0);
  expect(bytes).toBeGreaterThan(FILES['a.csv'].length);
  return (bytes / 2 ** 30) * 0.023 * (7 / 30);
}

test('a run that succeeds deletes its bulk scratch, pays for it only until then, and can report again', async () => {
  const run = await beginCloudRun(FILES, JOB);
  const result = await runInCloud(run);
  expect(bulkOf(run)).toEqual([]);
  const { usd, lambdaUsd, stepFunctionsUsd, s3Usd, storageUsd, eventBridgeUsd } = result.cost;
  expect(storageUsd).toBeGreaterThan(0);
  expect(storageUsd).toBeLessThan(weekOfStorageUsd(run) / 1000);
  expect(usd).toBe(lambdaUsd + stepFunctionsUsd + s3Usd + storageUsd + eventBridgeUsd);
  expect(hashesOf(await runInCloud(run))).toEqual(hashesOf(result));
});

test('the events in the bill are a close upper bound on those that the bucket sends', async () => {
  const run = await beginCloudRun(FILES, { ...JOB, fanOut: 'always', concurrency: 4 });
  const scratchKeys = new Set();
  let created = 0;
  const counted = withInterceptor(run, async (send, method) => {
    const answer = await send();
    if (method === 'write') created++;
    for (const key of keysOf(run)) scratchKeys.add(key);
    return answer;
  });
  const { cost } = await runInCloud(run, (...args) => callHandler(counted, ...args));
  // All scratch is deleted or expires in the end.
  const sent = created + scratchKeys.size;
  expect(cost.events / sent).toBeGreaterThanOrEqual(1);
  expect(cost.events / sent).toBeLessThan(1.5);
});

test('a run that cannot delete still succeeds, and pays for the week', async () => {
  const run = await beginCloudRun(FILES, JOB);
  const denied = withInterceptor(run, (send, method) => (method === 'delete' ? Promise.reject(new Error()) : send()));
  const { status, cost } = await runInCloud(run, (...args) => callHandler(denied, ...args));
  expect([status, cost.storageUsd / weekOfStorageUsd(run)]).toEqual(['succeeded', expect.closeTo(1, 9)]);
});

test('scratch that is to be reused is kept, and a run that deleted its own is not reused', async () => {
  const reusedStages = async (keepsScratch) => {
    const first = await beginCloudRun(FILES, JOB, undefined, { keepsScratch });
    await runInCloud(first);
    const second = await beginCloudRun(FILES, JOB, undefined, { reuseRunId: 'first' });
    const { status, stages } = await runInCloud({ ...second, scratchOf: () => first.stores.scratch });
    expect(status).toBe('succeeded');
    return stages.filter(({ isReused }) => isReused).map(({ name }) => name);
  };
  expect(await reusedStages(true)).toContain('parse');
  expect(await reusedStages(false)).toEqual([]);
});

test('storage counts towards the budget, and a run that stops keeps its scratch', async () => {
  const prices = {
    asOf: '2026-12-01',
    region: 'r',
    lambdaGbSecond: 0,
    lambdaMillionRequests: 0,
    thousandTransitions: 0,
    s3ThousandReads: 0,
    s3ThousandWrites: 0,
  };
  const runAt = (s3GbMonth) => beginCloudRun(FILES, { ...JOB, maxCostUsd: 1, prices: { ...prices, s3GbMonth } });
  expect((await runInCloud(await runAt(undefined))).status).toBe('succeeded');
  const run = await runAt(1e6);
  expect((await runInCloud(run)).error.kind).toBe('budget');
  expect(bulkOf(run)).not.toEqual([]);
  expect((await runInCloud(run, undefined, await resumeRun(run, 1e6))).status).toBe('succeeded');
});
