import { FolderStore } from '../../functions/engine/stores/folder-store';
import { SharedLog } from '../../functions/engine/stores/shared-log';
import { SharedMemoryStore } from '../../functions/engine/stores/shared-memory-store';
import { MemoryStore } from '../support/memory-store';
import { folderWith } from '../support/shell';
import { storeContract } from '../support/store-contract';

/** What two threads would have. */
function openTwo(capacity = 1000, backing = new MemoryStore()) {
  const memory = SharedLog.allocate(capacity);
  const [first, second] = [0, 1].map(() => new SharedMemoryStore(memory, backing, (key) => key === 'bypassed'));
  return { first, second, backing };
}
const write = (store, key, text = key) => store.write(key, [Buffer.from(text)]);
const read = async (store, key) => Buffer.from(await store.read(key)).toString();

describe.each([1000, 48, 0])('with room for %i bytes', (capacity) => {
  storeContract(() => openTwo(capacity, new FolderStore(folderWith())).first);
});

test('one thread sees what another writes or deletes, and the backing store only what bypasses them', async () => {
  const { first, second, backing } = openTwo();
  for (const key of ['a', 'b', 'bypassed']) await write(first, key);
  await write(second, 'a', 'newer');
  await second.delete(['b']);
  expect(await read(first, 'a')).toBe('newer');
  expect((await first.list('')).map(({ key }) => key).sort()).toEqual(['a', 'bypassed']);
  expect([...backing.objects.keys()]).toEqual(['bypassed']);
});

test('a spill keeps the order of the writes, including those that come during it', async () => {
  const { first, second, backing } = openTwo();
  const order = [];
  const store = backing.write.bind(backing);
  backing.write = async (key, pieces) => {
    if (key === 'data') await write(second, 'meanwhile');
    order.push(key);
    await store(key, pieces);
  };
  await write(first, 'data');
  await write(second, 'receipt');
  await Promise.all([first.spill(), second.spill()]);
  await write(second, 'receipt', 'newer');
  expect(order).toEqual(['data', 'receipt', 'meanwhile', 'receipt']);
  expect(await read(first, 'receipt')).toBe('newer');
});

test.each([
  ['memory', 96, 4],
  ['slots', 2 ** 21, 20_000],
])('when it runs out of %s, nothing is lost', async (_, capacity, count) => {
  const { first, second, backing } = openTwo(capacity);
  const keys = Array.from({ length: count }, (_, index) => `key ${index}`);
  for (const key of keys) await write(first, key);
  expect([...backing.objects.keys()]).toEqual(keys);
  expect(await read(second, keys[1])).toBe(keys[1]);
});

test('a spill that fails can be tried again, and the objects can be read meanwhile', async () => {
  const { first, second, backing } = openTwo();
  await write(first, 'a');
  jest.spyOn(backing, 'write').mockRejectedValueOnce(new Error('ENOSPC'));
  await expect(first.spill()).rejects.toThrow('ENOSPC');
  expect(await read(second, 'a')).toBe('a');
  await second.spill();
  expect(backing.text('a')).toBe('a');
});
