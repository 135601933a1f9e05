import { sum } from '../math/statistics';

/** What a model file says of its sentence encoder. It holds no weights, and no path. */
export interface EncoderSpec {
  /** A model hub id, or the name of a folder. */
  readonly name: string;
  /** The hub's commit. A folder has none. */
  readonly revision?: string;
  /** Of its configuration, tokenizer and weights, as they were published. */
  readonly sha256: string;
  readonly dimensions: number;
  /** Those of its layers, each of which is a multiplication for every token. */
  readonly weights: number;
  /** The rest of a text is left out. */
  readonly maxTokens: number;
  /** What it was trained to have before each text. */
  readonly prefix: string;
}

export type EncoderSize = Pick<EncoderSpec, 'weights' | 'maxTokens'>;

/** Time grows with the tokens, and a text's start says most about it. */
export const MAX_TOKENS = 256;
/** No more of a text than this is tokenised. */
export const MAX_TEXT_LENGTH = 8 * MAX_TOKENS;

/** Sizing tasks by a tokenizer's own count would take seconds for each chunk, and these are close enough. */
const BYTES_PER_TOKEN = 3.5;
const TOKENS_PER_TEXT = 6;
/** For each token, on one core: between what AVX2 and what VNNI take. */
const NANOSECONDS_PER_WEIGHT = 0.008;

/** About how long one core takes to encode a text of so many bytes. */
export function encodingSeconds({ weights, maxTokens }: EncoderSize, bytes: number): number {
  const tokens = Math.min(maxTokens, TOKENS_PER_TEXT + bytes / BYTES_PER_TOKEN);
  return (tokens * weights * NANOSECONDS_PER_WEIGHT) / 1e9;
}

export function totalEncodingSeconds(encoder: EncoderSize, texts: readonly string[]): number {
  return sum(texts.map((text) => encodingSeconds(encoder, Buffer.byteLength(text))));
}

/** Whether it could be a hub id, such as `intfloat/e5-small-v2`. Anything else is a path. */
export function isHubId(name: string): boolean {
  return /^(\w[\w.-]*\/)?\w[\w.-]*$/.test(name);
}

export function folderName(path: string): string {
  return path.replace(/[\\/]+$/, '').replace(/^.*[\\/]/, '');
}

export function describeEncoder({ name, sha256 }: Pick<EncoderSpec, 'name' | 'sha256'>): string {
  return `${name} (SHA-256 ${sha256.slice(0, 12)})`;
}
