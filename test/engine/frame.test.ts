import { decodeFrame, encodeFrame, encodeSections } from '../../functions/engine/frame';

const arrays = {
  odd: Uint8Array.of(1, 2, 3),
  empty: new Uint16Array(0),
  view: Uint32Array.of(9, 8, 7, 6).subarray(1, 3),
  wide: Float64Array.of(Math.PI),
};

test.each([0, 1])('arrays come back from a frame at byte offset %i', (offset) => {
  const stored = new Uint8Array(Buffer.concat([new Uint8Array(offset), ...encodeFrame(arrays)]));
  expect(decodeFrame(stored.subarray(offset))).toEqual(arrays);
});

test('a truncated frame is an error', () => {
  const stored = new Uint8Array(Buffer.concat(encodeFrame(arrays)));
  expect(() => decodeFrame(stored.subarray(0, -8))).toThrow('ends inside its "wide" array');
});

test('sections that are given in pieces make the frame that their joined bytes do', () => {
  const pieces = [Uint8Array.of(1, 2, 3), Uint8Array.of(4)];
  expect(Buffer.concat(encodeSections({ a: pieces, b: [] }))).toEqual(
    Buffer.concat(encodeFrame({ a: Buffer.concat(pieces), b: new Uint8Array(0) })),
  );
});
