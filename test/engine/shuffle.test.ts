import { setTimeout as sleep } from 'node:timers/promises';
import { readObjects, readPartitions, writePartitions } from '../../functions/engine/shuffle/partitions';
import { indices } from '../../functions/math/indices';
import { MemoryStore } from '../support/memory-store';

test('each mapper writes one object, and a reducer gets its own part of each, in order', async () => {
  const store = new MemoryStore();
  for (const mapper of indices(3)) {
    await writePartitions(store, `m${mapper}`, [
      [Buffer.from('other')],
      [],
      [Buffer.from('from '), Buffer.from(`${mapper}`)],
    ]);
  }
  const read = store.read.bind(store);
  store.read = async (key, range) => sleep(key === 'm0' ? 20 : 0).then(() => read(key, range));
  const partsOf = async (partition) => {
    const parts = [];
    const addresses = indices(3).map((mapper) => ({ key: `m${mapper}`, partition }));
    for await (const part of readPartitions(store, addresses)) parts.push(Buffer.from(part).toString());
    return parts;
  };
  expect(store.objects.size).toBe(3);
  expect(await partsOf(2)).toEqual(['from 0', 'from 1', 'from 2']);
  expect(await partsOf(1)).toEqual(['', '', '']);
});

test('a slow reducer holds only a few parts, however many there are', async () => {
  let held = 0;
  let maxHeld = 0;
  const store = { read: async () => (maxHeld = Math.max(maxHeld, ++held)) };
  for await (const _ of readObjects(store, indices(100))) {
    await sleep(0);
    held--;
  }
  expect(maxHeld).toBeGreaterThan(1);
  expect(maxHeld).toBeLessThan(12);
});
