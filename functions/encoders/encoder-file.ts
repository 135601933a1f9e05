import { crc32 } from 'node:zlib';
import { decodeFrame, encodeFrame } from '../engine/frame';
import { InputError } from '../messages/errors';
import type { EncoderSpec } from './encoder-spec';

/** An encoder that is ready to run: the bytes of its tokenizer.json, and of an ONNX model. */
export type ConvertedEncoder = { readonly tokenizer: Uint8Array; readonly graph: Uint8Array };

/** Where encoders come from: on a laptop the model hub and the user's folders, and on a stack its own assets. */
export interface EncoderLibrary {
  /** Makes ready the encoder that a job names. */
  find(name: string): Promise<EncoderSpec>;
  /** Makes ready the very encoder that a model names. `location` is where the user says that it is. */
  require(spec: EncoderSpec, location?: string): Promise<void>;
  /** For one that is ready. */
  read(spec: EncoderSpec): Promise<ConvertedEncoder>;
}

const HEADER_BYTES = 8;

/** The checksum begins with the encoder's hash, so a file that holds another encoder fails it too. */
function checksumOf(sha256: string, body: readonly Uint8Array[]): number {
  return body.reduce((crc, piece) => (piece.length > 0 ? crc32(piece, crc) : crc), crc32(sha256));
}

export function packEncoder(encoder: ConvertedEncoder, sha256: string): Uint8Array[] {
  const body = encodeFrame(encoder);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(checksumOf(sha256, body));
  return [header, ...body];
}

/** `remedy` is the sentence that says what to do about a damaged file. */
export function unpackEncoder(file: Uint8Array, sha256: string, address: string, remedy: string): ConvertedEncoder {
  const body = file.subarray(HEADER_BYTES);
  if (body.length === 0 || Buffer.from(file.subarray(0, HEADER_BYTES)).readUInt32LE() !== checksumOf(sha256, [body]))
    throw new InputError(`The encoder in ${address} is damaged: its checksum does not match. ${remedy}`);
  return decodeFrame(body);
}
