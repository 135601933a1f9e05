import { RowReader } from '../../functions/dataset/scoring/row-reader';

test('a reader keeps its tables from chunk to chunk, unless they have grown large', () => {
  const create = jest.fn((_, arena) => ({ arena, clear() {} }));
  const reader = new RowReader([create]);
  reader.start(10, 1000);
  reader.start(10, 1000);
  expect(create).toHaveBeenCalledTimes(1);
  reader.vectorisers[0].arena.reserve(Uint8Array, 2 ** 29);
  reader.start(10, 1000);
  expect(create).toHaveBeenCalledTimes(2);
});
