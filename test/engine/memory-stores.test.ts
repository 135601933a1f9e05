import { cachingStore } from '../../functions/engine/stores/caching-store';
import { FolderStore } from '../../functions/engine/stores/folder-store';
import { SpillingStore } from '../../functions/engine/stores/spilling-store';
import { WriteBehindStore } from '../../functions/engine/stores/write-behind-store';
import { ExistingObjectError } from '../../functions/messages/errors';
import { MemoryStore } from '../support/memory-store';
import { folderWith } from '../support/shell';
import { storeContract } from '../support/store-contract';

const text = (bytes) => Buffer.from(bytes).toString();

describe('a write-behind store', () => {
  storeContract(() => new WriteBehindStore(new FolderStore(folderWith())));

  const slowStore = () => {
    const store = new MemoryStore();
    const write = store.write.bind(store);
    store.write = (...args) => new Promise(setImmediate).then(() => write(...args));
    return store;
  };

  test('lets the caller reuse its buffer at once, and reads what was written last', async () => {
    const backing = slowStore();
    const store = new WriteBehindStore(backing);
    const buffer = Buffer.from('one');
    await store.write('a', [buffer]);
    expect(backing.objects.size).toBe(0);
    buffer.write('two');
    expect(text(await store.read('a'))).toBe('one');
    await store.write('b', [Buffer.from('old')]);
    await store.write('b', [buffer]);
    expect(text(await store.read('b'))).toBe('two');
  });

  test('waits rather than hold more than 64 MB', async () => {
    const backing = slowStore();
    const store = new WriteBehindStore(backing);
    for (const key of ['a', 'b']) await store.write(key, [new Uint8Array(40 * 2 ** 20)]);
    expect([...backing.objects.keys()]).toEqual(['a']);
  });
});

describe('a caching store', () => {
  storeContract(() => cachingStore(new FolderStore(folderWith()), 1000));

  test('fetches a small object whole once it knows its size', async () => {
    const backing = new MemoryStore({ a: '0123456789' });
    const read = jest.spyOn(backing, 'read');
    const store = cachingStore(backing, 100);
    const { version } = await store.stat('a');
    const parts = await Promise.all([1, 7].map((start) => store.read('a', { start, end: start + 2, version })));
    expect([parts.map(text), read.mock.calls.length]).toEqual([['12', '78'], 1]);
  });

  test('gives each reader its own copy, and passes on the reads of what does not fit', async () => {
    const backing = new MemoryStore({ a: '0123456789', b: '0123456789' });
    const store = cachingStore(backing, 15);
    const a = await store.stat('a');
    const b = await store.stat('b');
    const read = jest.spyOn(backing, 'read');
    for (const { key, version } of [a, a, b, b]) {
      const bytes = await store.read(key, { start: 2, end: 5, version });
      expect(text(bytes)).toBe('234');
      bytes.fill(0);
    }
    expect(read.mock.calls.map(([key]) => key)).toEqual(['a', 'b', 'b']);
  });
});

test('a spilling store keeps what fits in memory, under the real addresses, until it is spilled', async () => {
  const backing = new MemoryStore({ stored: 'before' });
  const store = new SpillingStore(backing, 8);
  await store.write('a/small', [Buffer.from('12345')]);
  expect([store.address('a'), store.hasOverflowed]).toEqual([backing.address('a'), false]);
  await expect(store.write('a/small', [], true)).rejects.toThrow(ExistingObjectError);
  await store.write('a/large', [Buffer.from('67890')]);
  expect([[...backing.objects.keys()], store.hasOverflowed]).toEqual([['stored', 'a/large'], true]);
  (await store.read('a/small')).fill(0);
  const contents = await Promise.all(['stored', 'a/small', 'a/large'].map((key) => store.read(key)));
  expect(contents.map(text)).toEqual(['before', '12345', '67890']);
  expect(await store.list('a')).toHaveLength(2);
  await store.spill(() => true);
  expect(backing.text('a/small')).toBe('12345');
});
