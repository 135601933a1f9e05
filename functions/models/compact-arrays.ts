/*
 * Lossless coding of the arrays in a model file. Integers, or the differences between neighbours, are written as zigzag
 * varints, as in Protocol Buffers: https://protobuf.dev/programming-guides/encoding/. Bytes are then Huffman-coded as a
 * raw DEFLATE stream with no matches, since how matches are found differs between builds of zlib.
 */
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { type Arena, detach, ENGINE_KERNELS } from '../wasm/arena';
import { inArenaOf } from '../wasm/arena-pool';

const MAX_VARINT_BYTES = 5;
/** Larger pieces of output mean fewer calls into zlib. */
const CHUNK_BYTES = 2 ** 20;

export function compressBytes(bytes: Uint8Array): Uint8Array {
  return deflateRawSync(bytes, { strategy: constants.Z_HUFFMAN_ONLY, chunkSize: CHUNK_BYTES });
}

export function expandBytes(compressed: Uint8Array): Uint8Array {
  return new Uint8Array(inflateRawSync(compressed, { chunkSize: CHUNK_BYTES }));
}

/** For integers that are near their neighbours. */
export function compressSequence(integers: Uint32Array): Uint8Array {
  return inArenaOf(integers, (arena) => compressVarints(arena, arena.addressOf(integers), integers.length, true));
}

export function expandSequence(compressed: Uint8Array): Uint32Array {
  return inArenaOf(compressed, (arena) => detach(expandVarints(arena, compressed, true)));
}

/** For floats that are all small multiples of one power of two, which comes first. It is undefined for any others. */
export function compressQuantised(values: Float32Array): Uint8Array | undefined {
  return inArenaOf(values, (arena) => {
    const { byteOffset } = arena.copy(values);
    const step = arena.kernels(ENGINE_KERNELS).toMultiples(byteOffset, values.length);
    if (step === 0) return undefined;
    return Buffer.concat([
      new Uint8Array(Float32Array.of(step).buffer),
      compressVarints(arena, byteOffset, values.length, false),
    ]);
  });
}

export function expandQuantised(compressed: Uint8Array): Float32Array {
  const step = new DataView(compressed.buffer, compressed.byteOffset).getFloat32(0, true);
  return inArenaOf(compressed, (arena) => {
    const { byteOffset, length } = expandVarints(arena, compressed.subarray(Float32Array.BYTES_PER_ELEMENT), false);
    arena.kernels(ENGINE_KERNELS).fromMultiples(byteOffset, length, step);
    return detach(arena.view(Float32Array, byteOffset, length));
  });
}

function compressVarints(arena: Arena, address: number, count: number, isDelta: boolean): Uint8Array {
  const bytes = arena.reserve(Uint8Array, MAX_VARINT_BYTES * count);
  return compressBytes(
    bytes.subarray(0, arena.kernels(ENGINE_KERNELS).writeVarints(address, count, isDelta, bytes.byteOffset)),
  );
}

function expandVarints(arena: Arena, compressed: Uint8Array, isDelta: boolean): Uint32Array {
  const bytes = expandBytes(compressed);
  const integers = arena.reserve(Uint32Array, bytes.length);
  return integers.subarray(
    0,
    arena.kernels(ENGINE_KERNELS).readVarints(arena.addressOf(bytes), bytes.length, isDelta, integers.byteOffset),
  );
}
