import { writeIfAbsent } from '../../functions/engine/stores/store';
import { ChangedInputError, MissingObjectError } from '../../functions/messages/errors';

/** What the engine expects of every store. `open` returns an empty one. */
export function storeContract(open) {
  const text = (bytes) => Buffer.from(bytes).toString();

  test('pieces are concatenated, and read whole or by range', async () => {
    const store = open();
    await store.write('a/b c+é', [Buffer.from('hello '), Buffer.from('world')]);
    expect(text(await store.read('a/b c+é'))).toBe('hello world');
    expect(text(await store.read('a/b c+é', { start: 4, end: 7 }))).toBe('o w');
    expect(text(await store.read('a/b c+é', { start: 4, end: 4 }))).toBe('');
  });

  test('of two create-only writes to one key, the first wins', async () => {
    const store = open();
    const attempt = (content) => writeIfAbsent(store, 'once', [Buffer.from(content)]);
    expect([await attempt('first'), await attempt('second'), text(await store.read('once'))]).toEqual([
      true,
      false,
      'first',
    ]);
  });

  test('a listing has everything under a folder, and nothing beside it', async () => {
    const store = open();
    for (const key of ['a/1', 'a/b/2', 'ab/3']) await store.write(key, [Buffer.from(key)]);
    const listed = (await store.list('a')).map(({ key, size }) => [key, size]);
    expect(listed.sort()).toEqual([
      ['a/1', 3],
      ['a/b/2', 5],
    ]);
    expect(await store.list('none')).toEqual([]);
    expect(await store.stat('a')).toBeUndefined();
  });

  test('deleting removes the given keys, and ignores one that is missing', async () => {
    const store = open();
    for (const key of ['a/1', 'a/2']) await store.write(key, [Buffer.from(key)]);
    await store.delete(['a/1', 'a/3']);
    await store.delete([]);
    expect((await store.list('')).map(({ key }) => key)).toEqual(['a/2']);
  });

  test('reading what is missing, or has been replaced, is a named error', async () => {
    const store = open();
    await expect(store.read('file')).rejects.toThrow(MissingObjectError);
    await store.write('file', [Buffer.from('old')]);
    const { version } = await store.stat('file');
    expect(text(await store.read('file', { start: 0, end: 3, version }))).toBe('old');
    await store.write('file', [Buffer.from('newer')]);
    await expect(store.read('file', { start: 0, end: 3, version })).rejects.toThrow(ChangedInputError);
  });
}
