import { decodeFrame, encodeFrame } from '../../functions/engine/frame';
import { Arena } from '../../functions/wasm/arena';

test('arrays stay valid as the arena grows', () => {
  const arena = new Arena();
  const first = arena.copy(Float64Array.of(1.5));
  const large = arena.allocate(Uint8Array, 2 ** 25);
  first[0]++;
  expect([arena.view(Float64Array, first.byteOffset, 1)[0], Arena.of(first), Arena.of(large)]).toEqual([
    2.5,
    arena,
    arena,
  ]);
});

test('freed memory is reused, and zeroed again', () => {
  const arena = new Arena();
  const { byteOffset } = arena.scoped(() => arena.allocate(Int32Array, 100).fill(7));
  const again = arena.allocate(Int32Array, 200);
  expect([again.byteOffset, new Set(again)]).toEqual([byteOffset, new Set([0])]);
});

test('a frame does not change with the arena that its arrays were in', () => {
  const values = new Arena().copy(Uint32Array.of(1, 2));
  const pieces = encodeFrame({ values });
  values.fill(0);
  expect([...decodeFrame(Buffer.concat(pieces)).values]).toEqual([1, 2]);
});

test('an array that cannot fit is an allocation failure', () => {
  expect(() => new Arena().reserve(Float64Array, 2 ** 29)).toThrow(/allocation failed/);
});
