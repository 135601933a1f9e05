/*
 * Lossless coding of the arrays in a model file. Integers, or the differences between neighbours, are written as zigzag
 * varints, as in Protocol Buffers: https://protobuf.dev/programming-guides/encoding/. Bytes are then Huffman-coded as a
 * raw DEFLATE stream with no matches, since how matches are found differs between builds of zlib.
 */

import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { decodeFrame, encodeFrame, type NamedArrays } from '../engine/frame';
import type { Vocabulary } from '../features/vocabulary';
import { type Arena, detach, ENGINE_KERNELS } from '../wasm/arena';
import { inArenaOf } from '../wasm/arena-pool';
import { MAX_VARINT_BYTES } from '../wasm/generated/constants';

/** Larger pieces of output mean fewer calls into zlib. */
const CHUNK_BYTES = 2 ** 20;
/** A shorter array of parameters is stored as it is. */
const MIN_COMPRESSED_FLOATS = 1024;

export function compressVocabulary({ bytes, offsets, frequencies }: Vocabulary): Uint8Array[] {
  return encodeFrame({
    bytes: compressBytes(bytes),
    offsets: compressSequence(offsets),
    frequencies: compressSequence(frequencies),
  });
}

export function expandVocabulary(frame: Uint8Array): Vocabulary {
  const { bytes, offsets, frequencies } = decodeFrame<Record<keyof Vocabulary, Uint8Array>>(frame);
  return { bytes: expandBytes(bytes), offsets: expandSequence(offsets), frequencies: expandSequence(frequencies) };
}

/** Two frames: the arrays that are stored as they are, and those that were quantised. */
export function compressParameters(parameters: NamedArrays): [plain: Uint8Array[], quantised: Uint8Array[]] {
  const plain = { ...parameters };
  const quantised: Record<string, Uint8Array> = {};
  for (const [name, array] of Object.entries(parameters)) {
    const isLongFloats = array[Symbol.toStringTag] === 'Float32Array' && array.length >= MIN_COMPRESSED_FLOATS;
    const bytes = isLongFloats && compressQuantised(array as Float32Array);
    if (!bytes) continue;
    quantised[name] = bytes;
    delete plain[name];
  }
  return [encodeFrame(plain), encodeFrame(quantised)];
}

export function expandParameters(plain: Uint8Array, quantised: Uint8Array): NamedArrays {
  const compressed = Object.entries(decodeFrame<Record<string, Uint8Array>>(quantised));
  return {
    ...decodeFrame(plain),
    ...Object.fromEntries(compressed.map(([name, bytes]) => [name, expandQuantised(bytes)])),
  };
}

function compressBytes(bytes: Uint8Array): Uint8Array {
  return deflateRawSync(bytes, { strategy: constants.Z_HUFFMAN_ONLY, chunkSize: CHUNK_BYTES });
}

function expandBytes(compressed: Uint8Array): Uint8Array {
  return new Uint8Array(inflateRawSync(compressed, { chunkSize: CHUNK_BYTES }));
}

/** For integers that are near their neighbours. */
export function compressSequence(integers: Uint32Array): Uint8Array {
  return inArenaOf(integers, (arena) => compressVarints(arena, integers, true));
}

export function expandSequence(compressed: Uint8Array): Uint32Array {
  return inArenaOf(compressed, (arena) => detach(expandVarints(arena, compressed, true)));
}

/** For floats that are all small multiples of one power of two, which comes first. It is undefined for any others. */
export function compressQuantised(values: Float32Array): Uint8Array | undefined {
  return inArenaOf(values, (arena) => {
    const copy = arena.copy(values);
    const step = arena.kernels(ENGINE_KERNELS).toMultiples(copy, values.length);
    if (step === 0) return undefined;
    const multiples = arena.view(Uint32Array, copy.byteOffset, copy.length);
    return Buffer.concat([new Uint8Array(Float32Array.of(step).buffer), compressVarints(arena, multiples, false)]);
  });
}

export function expandQuantised(compressed: Uint8Array): Float32Array {
  const step = new DataView(compressed.buffer, compressed.byteOffset).getFloat32(0, true);
  return inArenaOf(compressed, (arena) => {
    const { byteOffset, length } = expandVarints(arena, compressed.subarray(Float32Array.BYTES_PER_ELEMENT), false);
    const values = arena.view(Float32Array, byteOffset, length);
    arena.kernels(ENGINE_KERNELS).fromMultiples(values, length, step);
    return detach(values);
  });
}

function compressVarints(arena: Arena, integers: Uint32Array, isDelta: boolean): Uint8Array {
  const bytes = arena.reserve(Uint8Array, MAX_VARINT_BYTES * integers.length);
  const length = arena.kernels(ENGINE_KERNELS).writeVarints(integers, integers.length, isDelta, bytes);
  return compressBytes(bytes.subarray(0, length));
}

function expandVarints(arena: Arena, compressed: Uint8Array, isDelta: boolean): Uint32Array {
  const bytes = expandBytes(compressed);
  const integers = arena.reserve(Uint32Array, bytes.length);
  return integers.subarray(0, arena.kernels(ENGINE_KERNELS).readVarints(bytes, bytes.length, isDelta, integers));
}
