import { ModelRegistry } from '../../functions/model-registry/model-registry';
import { MemoryStore } from '../support/memory-store';

const resultOf = (runId) => ({
  runId,
  status: 'succeeded',
  type: 'train',
  best: 'nb',
  models: [{ name: 'nb', path: 'models/nb.shoal', sha256: runId, accuracy: 0.5 }],
});

function open(store = new MemoryStore()) {
  const results = ({ runId }) =>
    new MemoryStore(runId === 'deleted' ? {} : { 'result.json': JSON.stringify(resultOf(runId)) });
  const registry = new ModelRegistry(store, results);
  const promote = (runId, name = 'a') => registry.promote(name, { runId, sha256: runId });
  const runsOf = async (name = 'a') => (await registry.history(name)).map(({ runId }) => runId);
  return { registry, promote, runsOf };
}

test('promotions at once are all in the history', async () => {
  const { promote, runsOf } = open();
  const runs = Array.from('bcdefghijklm');
  const versions = await Promise.all(runs.map((runId) => promote(runId)));
  expect((await runsOf()).toSorted()).toEqual(runs);
  expect(await runsOf()).toEqual(versions.toSorted((a, b) => a.version - b.version).map(({ runId }) => runId));
});

test('a write that succeeded, and was then retried and refused, counts once', async () => {
  const store = new MemoryStore();
  const { registry, promote, runsOf } = open(store);
  for (const runId of 'bcd') await promote(runId);
  const write = store.write.bind(store);
  store.write = (...args) => write(...args).then(() => write(...args));
  await registry.rollback('a');
  expect(await runsOf()).toEqual(['b', 'c', 'd', 'c']);
});

test('each rollback undoes one more promotion, and promoting the live run changes nothing', async () => {
  const { registry, promote, runsOf } = open();
  for (const runId of 'bcdd') await promote(runId);
  for (const _ of [1, 2]) await registry.rollback('a');
  expect(await runsOf()).toEqual(['b', 'c', 'd', 'c', 'b']);
  await expect(registry.rollback('a')).rejects.toThrow('no earlier version');
  await expect(registry.rollback('other')).rejects.toThrow('No model is named "other"');
});

test('a rollback never makes a deleted run live', async () => {
  const { registry, promote } = open();
  for (const runId of ['deleted', 'b']) await promote(runId);
  await expect(registry.rollback('a')).rejects.toThrow('was deleted');
});

test('the live version, the one before it and the next to roll back to are in use', async () => {
  const { registry, promote } = open();
  for (const runId of 'bcde') await promote(runId);
  await registry.rollback('a');
  await promote('x', 'other');
  expect((await registry.versionsInUse()).map(({ runId }) => runId).sort()).toEqual(['c', 'd', 'e', 'x']);
});

test.each(['', '../a', 'a b', '20270101-090000-a', 'a'.repeat(41)])('"%s" is no name', (name) =>
  expect(open().promote('b', name)).rejects.toThrow('cannot name a model'),
);

test('a version of format 1 opens whole', async () => {
  const stored = {
    runId: 'b',
    folder: '../shoal-runs/b',
    model: 'nb',
    path: 'models/nb.shoal',
    sha256: 'b',
    metric: 'accuracy',
    score: 0.5,
    name: 'a',
    version: 2,
    previous: 1,
    action: 'promote',
    time: '2027-01-02T09:00:00.000Z',
  };
  const files = { 'a/versions/000002.json': JSON.stringify({ formatVersion: 1, ...stored, token: 'c' }) };
  expect(await open(new MemoryStore(files)).registry.live('a')).toEqual(stored);
});

test('a version from a later release is refused', async () => {
  const { registry } = open(new MemoryStore({ 'a/versions/000001.json': '{ "formatVersion": 2 }' }));
  await expect(registry.live('a')).rejects.toThrow('from a later Shoal');
});
