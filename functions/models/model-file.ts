import { crc32 } from 'node:zlib';
import { decodeFrame, encodeFrame, type NamedArrays } from '../engine/frame';
import { decodeJson, encodeJson } from '../engine/json';
import type { Features, Weighting } from '../features/feature-settings';
import type { ColumnMoments } from '../features/moments';
import type { Vocabulary } from '../features/vocabulary';
import type { FeatureSpace } from '../features/weighting';
import { InputError } from '../messages/errors';
import type { ModelInputs } from '../table/model-inputs';
import {
  compressBytes,
  compressQuantised,
  compressSequence,
  expandBytes,
  expandQuantised,
  expandSequence,
} from './compact-arrays';
import type { DecisionRule } from './decision';
import type { ModelShape } from './model';
import type { BLEND, ModelName } from './registry';

/** A member uses the first `shape.columns` terms of the blend's vocabulary. */
export interface BlendMember {
  readonly model: ModelName;
  readonly shape: ModelShape;
  readonly weighting: Weighting;
  /** What its scores are multiplied by. */
  readonly scale: number;
}

/** Nothing here may depend on when or where the model was trained, so that equal models are byte-identical files. */
export interface ModelDescription {
  readonly model: ModelName | typeof BLEND;
  /** For a blend, whose own features are those of the member with the most terms. */
  readonly members?: readonly BlendMember[];
  readonly shape: ModelShape;
  readonly labels: readonly string[];
  /** The inverse temperature: scores are multiplied by it before the softmax, to give calibrated probabilities. */
  readonly sharpness: number;
  readonly decision?: DecisionRule;
  readonly inputs: ModelInputs;
  readonly features: Features;
  /** The number of rows that the vocabulary's document frequencies were counted over. */
  readonly documents: number;
  readonly moments: ColumnMoments;
}

/** Everything needed to score new rows. */
export interface ModelFile {
  readonly description: ModelDescription;
  readonly vocabulary: Vocabulary;
  /** Empty without Word2Vec. */
  readonly embedding: Float32Array;
  readonly parameters: NamedArrays;
}

/** Format 1 has no `quantised`, and its vocabulary is not compressed. */
type Sections = Record<'description' | 'vocabulary' | 'parameters' | 'quantised', Uint8Array> &
  Pick<ModelFile, 'embedding'>;

const MAGIC = Buffer.from('SHOALMDL');
/** Format 3 is laid out as 2 is, but its description may have fields, such as a column's unit, that must not be ignored. */
const FORMAT_VERSION = 3;
/** A shorter array of parameters is stored as it is. */
const MIN_COMPRESSED_FLOATS = 1024;
const HEADER_BYTES = MAGIC.length + 8;

/**
 * A model file is the magic bytes, the format version, a CRC-32 of the body, and the body: a frame of sections.
 * The version and the checksum are little-endian 32-bit integers.
 */
export function encodeModel({ description, vocabulary, embedding, parameters }: ModelFile): Uint8Array[] {
  const compressed = Object.entries(parameters).map(([name, array]) => {
    const isLongFloats = array[Symbol.toStringTag] === 'Float32Array' && array.length >= MIN_COMPRESSED_FLOATS;
    return { name, array, bytes: isLongFloats ? compressQuantised(array as Float32Array) : undefined };
  });
  const frameOf = (arrays: NamedArrays): Uint8Array => Buffer.concat(encodeFrame(arrays));
  const sections: Sections = {
    description: encodeJson(description),
    vocabulary: frameOf({
      bytes: compressBytes(vocabulary.bytes),
      offsets: compressSequence(vocabulary.offsets),
      frequencies: compressSequence(vocabulary.frequencies),
    }),
    embedding,
    parameters: frameOf(
      Object.fromEntries(compressed.flatMap(({ name, array, bytes }) => (bytes ? [] : [[name, array]]))),
    ),
    quantised: frameOf(Object.fromEntries(compressed.flatMap(({ name, bytes }) => (bytes ? [[name, bytes]] : [])))),
  };
  const body = encodeFrame(sections).filter((piece) => piece.length > 0);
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
  const sections = decodeFrame<Sections>(body);
  const description = decodeJson<ModelDescription>(sections.description);
  const { embedding } = sections;
  const parameters = decodeFrame(sections.parameters);
  if (version === 1)
    return {
      description: migrateFormat1(description),
      vocabulary: decodeFrame<Vocabulary>(sections.vocabulary),
      embedding,
      parameters,
    };
  const vocabulary = decodeFrame<Record<keyof Vocabulary, Uint8Array>>(sections.vocabulary);
  const quantised = Object.entries(decodeFrame<Record<string, Uint8Array>>(sections.quantised));
  return {
    description,
    vocabulary: {
      bytes: expandBytes(vocabulary.bytes),
      offsets: expandSequence(vocabulary.offsets),
      frequencies: expandSequence(vocabulary.frequencies),
    },
    embedding,
    parameters: {
      ...parameters,
      ...Object.fromEntries(quantised.map(([name, compressedArray]) => [name, expandQuantised(compressedArray)])),
    },
  };
}

/** Format 1 had only numbers and categories, and read both by rules of its own, which its weights depend on. */
function migrateFormat1(description: ModelDescription): ModelDescription {
  const { inputs } = description;
  const missingPattern = /^(|n\/a|nan|null|<na>|\\n|\?|-+|\.|#[\w/]+[!?]?)$/.source;
  const cells = inputs.cells.map((cell) => ({ ...cell, acceptsDates: true, isVerbatim: true, missingPattern }));
  return { ...description, inputs: { ...inputs, cells, readsRawParquet: true } };
}

export function toFeatureSpace({
  description: { documents, moments, features },
  vocabulary,
  embedding,
}: ModelFile): FeatureSpace {
  return { vocabulary, documents, moments, embedding: features.weighting.word2vec ? embedding : undefined };
}
