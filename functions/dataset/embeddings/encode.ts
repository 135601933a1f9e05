import { crc32 } from 'node:zlib';
import pMap from 'p-map';
import type { EncoderSpec } from '../../encoders/encoder-spec';
import { embed } from '../../encoders/sentence-encoder';
import { decodeFrame, encodeFrame } from '../../engine/frame';
import { decodeJson } from '../../engine/json';
import { type ChunkAttempt, SCRATCH_KEYS } from '../../engine/scratch-keys';
import { READ_AHEAD, readPartition } from '../../engine/shuffle/partitions';
import { type Operation, type Stages, stage } from '../../engine/stage';
import type { Store } from '../../engine/stores/store';
import { computing, reading, writing } from '../../engine/work';
import { indices } from '../../math/indices';
import { type EncodingPlan, partCount } from './texts';

interface EncodeInput extends ChunkAttempt, Pick<EncodingPlan, 'encoders'> {
  readonly part: number;
  readonly parts: number;
  /** Both are estimates. */
  readonly seconds: number;
  readonly rows: number;
}

/** A chunk whose texts have been stored. */
export interface ChunkOfTexts extends ChunkAttempt {
  readonly rows: number;
  readonly encodingSeconds?: number;
}

/** Each part says how many its chunk has, so that a reader needs only the chunk's number. */
type StoredPart = { readonly embeddings: Uint8Array; readonly parts: Uint32Array };

/** An English vocabulary's embeddings are about half as large as the layers. */
const FILE_BYTES_PER_WEIGHT = 1.6;

export const encode: Operation<EncodeInput, null> = {
  name: 'encode',
  kind: 'map',
  isReusable: true,
  size: ({ seconds }) => seconds,
  seconds: ({ seconds }) => seconds,
  async run({ encoders, part, parts, ...chunk }, { scratch }) {
    const texts = decodeJson<string[]>(
      await readPartition(scratch, { key: SCRATCH_KEYS.texts(chunk), partition: part }),
    );
    for (const encoder of encoders) {
      const { buffer } = await embed(encoder, texts);
      const stored: StoredPart = { embeddings: new Uint8Array(buffer), parts: Uint32Array.of(parts) };
      await scratch.write(partKey(encoder, chunk.chunk, part), encodeFrame(stored));
    }
    return null;
  },
  work: ({ encoders, seconds, rows }) => [
    reading(2, 0),
    computing(seconds, 1e9),
    ...encoders.flatMap(({ sha256, dimensions, weights }) => {
      const bytes = FILE_BYTES_PER_WEIGHT * weights;
      return [{ ...reading(1, bytes), ...computing(bytes, 6), cachedAs: sha256 }, writing(rows * dimensions)];
    }),
  ],
  simulate: () => null,
};

export function* encodeChunks(plan: EncodingPlan, chunks: readonly ChunkOfTexts[]): Stages<void> {
  const tasks = chunks.flatMap(({ chunk, attempt, rows, encodingSeconds = 0 }) => {
    const parts = partCount(plan, encodingSeconds);
    const shared = { encoders: plan.encoders, chunk, attempt, parts };
    return indices(parts).map((part) => ({ ...shared, part, seconds: encodingSeconds / parts, rows: rows / parts }));
  });
  yield* stage('encode', encode, tasks);
}

/** Those of all of a chunk's rows, in input order. It fails unless the chunk has that many. */
export async function readEmbeddings(
  scratch: Store,
  encoder: EncoderSpec,
  chunk: number,
  rows: number,
): Promise<Int8Array> {
  if (rows === 0) return new Int8Array(0);
  const read = async (part: number): Promise<StoredPart> =>
    decodeFrame(await scratch.read(partKey(encoder, chunk, part)));
  const first = await read(0);
  const rest = await pMap(indices(first.parts[0]).slice(1), read, { concurrency: READ_AHEAD });
  const bytes = Buffer.concat([first, ...rest].map(({ embeddings }) => embeddings));
  const found = bytes.length / encoder.dimensions;
  if (found !== rows)
    throw new Error(`The run cannot account for its rows: chunk ${chunk} has ${rows}, and ${found} embeddings.`);
  return new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

function partKey({ sha256, prefix, maxTokens }: EncoderSpec, chunk: number, part: number): string {
  return SCRATCH_KEYS.embeddings(`${sha256.slice(0, 16)}-${crc32(`${maxTokens} ${prefix}`)}`, chunk, part);
}
