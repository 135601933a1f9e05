import { crc32 } from 'node:zlib';
import { decodeFrame, encodeFrame, encodeSections } from '../engine/frame';
import { decodeJson, encodeJson } from '../engine/json';
import { InputError } from '../messages/errors';
import { compressParameters, compressVocabulary, expandParameters, expandVocabulary } from './compact-arrays';
import type { ModelFile } from './model-description';
import { migrateModel } from './model-migration';

const MAGIC = Buffer.from('SHOALMDL');
const FORMAT_VERSION = 3;
const HEADER_BYTES = MAGIC.length + 8;

/**
 * A model file is the magic bytes, the format version, a CRC-32 of the body, and the body. The version and the checksum
 * are little-endian 32-bit integers. The body is a frame of sections: the model as JSON without its arrays, and then the
 * arrays of each source and each member.
 */
export function encodeModel({ description, sources, members, profile }: ModelFile): Uint8Array[] {
  const sections: Record<string, Uint8Array[]> = {
    model: [
      encodeJson({
        description,
        sources: sources.map(({ vocabulary, arrays, ...source }) => source),
        members: members.map(({ parameters, ...member }) => member),
        profile,
      }),
    ],
  };
  for (const [index, { vocabulary, arrays }] of sources.entries()) {
    sections[`vocabulary ${index}`] = compressVocabulary(vocabulary);
    sections[`source ${index}`] = encodeFrame(arrays);
  }
  for (const [index, { parameters }] of members.entries())
    [sections[`parameters ${index}`], sections[`quantised ${index}`]] = compressParameters(parameters);
  const body = encodeSections(sections).filter((piece) => piece.length > 0);
  const checksum = body.reduce((crc, piece) => crc32(piece, crc), 0);
  return [MAGIC, new Uint8Array(Uint32Array.of(FORMAT_VERSION, checksum).buffer), ...body];
}

export function decodeModel(bytes: Uint8Array, address: string): ModelFile {
  if (bytes.length < HEADER_BYTES || !MAGIC.equals(bytes.subarray(0, MAGIC.length))) {
    throw new InputError(`${address} is not a Shoal model. Use a .shoal file from a run's models folder.`);
  }
  const [version, checksum] = new Uint32Array(new Uint8Array(bytes.subarray(MAGIC.length, HEADER_BYTES)).buffer);
  if (version > FORMAT_VERSION) {
    throw new InputError(
      `${address} has model format ${version}; this Shoal reads up to ${FORMAT_VERSION}. Upgrade it.`,
    );
  }
  const body = bytes.subarray(HEADER_BYTES);
  if (crc32(body) !== checksum) {
    throw new InputError(`${address} is damaged: its checksum does not match. Copy it again from its run.`);
  }
  if (version < FORMAT_VERSION) return migrateModel(body, version);
  const sections = decodeFrame<Record<string, Uint8Array>>(body);
  const { description, sources, members, profile } = decodeJson<ModelFile>(sections.model);
  return {
    description,
    profile,
    sources: sources.map((source, index) => ({
      ...source,
      vocabulary: expandVocabulary(sections[`vocabulary ${index}`]),
      arrays: decodeFrame(sections[`source ${index}`]),
    })),
    members: members.map((member, index) => ({
      ...member,
      parameters: expandParameters(sections[`parameters ${index}`], sections[`quantised ${index}`]),
    })),
  };
}
