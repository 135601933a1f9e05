import { Arena, detach } from '../wasm/arena';
import { decodeJson, encodeJson } from './json';

const TYPES = { u8: Uint8Array, u16: Uint16Array, u32: Uint32Array, f32: Float32Array, f64: Float64Array };
type TypeName = keyof typeof TYPES;
type NumberArray = Uint8Array | Uint16Array | Uint32Array | Float32Array | Float64Array;

/** Named typed arrays, the form in which tasks exchange bulk data. */
export type NamedArrays = Readonly<Record<string, NumberArray>>;

type Directory = [name: string, type: TypeName, length: number][];

const ALIGNMENT = 8;

/**
 * Serialises arrays without copying them, unless they are in an arena, which may be reused while a write is under way.
 * A frame is the length of a JSON directory, the directory, then each array's little-endian bytes. Every part is padded
 * to 8 bytes, so frames can be concatenated and still be read in place.
 */
export function encodeFrame(arrays: NamedArrays): Uint8Array[] {
  const entries = Object.entries(detachArrays(arrays));
  return layOut(
    entries.map(([name, array]) => [name, typeName(array), array.length]),
    entries.map(([, array]) => [array]),
  );
}

/** A frame of byte arrays that are each given in pieces, as other frames are, and are not copied to join them. */
export function encodeSections(sections: Readonly<Record<string, readonly Uint8Array[]>>): Uint8Array[] {
  return layOut(
    Object.entries(sections).map(([name, pieces]) => [name, 'u8', byteLength(pieces)]),
    Object.values(sections),
  );
}

function layOut(directory: Directory, parts: readonly (readonly NumberArray[])[]): Uint8Array[] {
  const json = encodeJson(directory);
  return [[Uint32Array.of(json.length)], [json], ...parts].flatMap((pieces) => [
    ...pieces.map((piece) => new Uint8Array(piece.buffer, piece.byteOffset, piece.byteLength)),
    new Uint8Array(paddedLength(byteLength(pieces)) - byteLength(pieces)),
  ]);
}

function byteLength(pieces: readonly NumberArray[]): number {
  return pieces.reduce((bytes, piece) => bytes + piece.byteLength, 0);
}

/** Copies any of the arrays that are in an arena. */
export function detachArrays(arrays: NamedArrays): NamedArrays {
  return Object.fromEntries(
    Object.entries(arrays).map(([name, array]) => [name, Arena.of(array) ? detach(array) : array]),
  );
}

/** The arrays are zero-copy views of `frame`, unless it is misaligned and has to be copied. */
export function decodeFrame<T extends NamedArrays>(frame: Uint8Array): T {
  const bytes = frame.byteOffset % ALIGNMENT === 0 ? frame : new Uint8Array(frame);
  const buffer = bytes.buffer as ArrayBuffer;
  const [directoryLength] = new Uint32Array(buffer, bytes.byteOffset, 1);
  const directory = decodeJson<Directory>(bytes.subarray(ALIGNMENT, ALIGNMENT + directoryLength));
  const arrays: Record<string, NumberArray> = {};
  let offset = ALIGNMENT + paddedLength(directoryLength);
  for (const [name, type, length] of directory) {
    const end = offset + paddedLength(length * TYPES[type].BYTES_PER_ELEMENT);
    if (end > bytes.length) throw new Error(`A stored object ends inside its "${name}" array.`);
    arrays[name] = new TYPES[type](buffer, bytes.byteOffset + offset, length);
    offset = end;
  }
  return arrays as T;
}

function typeName(array: NumberArray): TypeName {
  const names = Object.keys(TYPES) as TypeName[];
  return names.find((name) => TYPES[name].name === array[Symbol.toStringTag]) as TypeName;
}

function paddedLength(length: number): number {
  return Math.ceil(length / ALIGNMENT) * ALIGNMENT;
}
