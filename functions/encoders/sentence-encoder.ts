/**
 * Sentence embeddings from a frozen transformer: Reimers and Gurevych (2019), "Sentence-BERT".
 *
 * Each text has a call of its own. Activations are quantised by their range in a call, so in a batch a text's embedding
 * would depend on its neighbours.
 */

import { decodeJson } from '../engine/json';
import { countAssetRead } from '../engine/usage';
import type { EncoderSpec } from './encoder-spec';
import { encoderLibrary } from './library';
import { loadRuntime } from './runtime';

/**
 * Gives the texts' embeddings one after another. Only their directions count, so each is scaled to fill 8 bits, which
 * loses far less than quantising the weights does.
 */
export type Embed = (encoder: EncoderSpec, texts: readonly string[]) => Promise<Int8Array>;

/** Runs one call into the runtime. */
type Guard = (call: () => Promise<unknown>) => Promise<unknown>;
type Session = (text: string, maxTokens: number) => Promise<Float32Array>;

const SESSION_OPTIONS = {
  // Lanes use the cores better than the threads of one call would.
  intraOpNumThreads: 1,
  interOpNumThreads: 1,
  // The optimiser would fuse each sum and layer norm into SkipLayerNormalization, which takes four times as long.
  graphOptimizationLevel: 'disabled',
} as const;

/** By hash. They are kept for the life of the thread. */
const sessions = new Map<string, Promise<Session>>();
let guard: Guard = (call) => call();

/** For a thread that may be terminated, which aborts the process if it happens inside the runtime. */
export function guardRuntime(newGuard: Guard): void {
  guard = newGuard;
}

async function guarded<T>(call: () => Promise<T>): Promise<T> {
  let result: Promise<T> | undefined;
  await guard(() => (result = call()));
  return result ?? Promise.reject(new Error('The run has ended.'));
}

export const embed: Embed = async (encoder, texts) => {
  const { dimensions, prefix, maxTokens } = encoder;
  const run = await openEncoder(encoder);
  const embeddings = new Int8Array(texts.length * dimensions);
  const firstRows = new Map<string, number>();
  for (const [row, text] of texts.entries()) {
    const first = firstRows.get(text) ?? row;
    firstRows.set(text, first);
    if (first < row) embeddings.copyWithin(row * dimensions, first * dimensions, (first + 1) * dimensions);
    else embeddings.set(fillRange(await run(prefix + text, maxTokens)), row * dimensions);
  }
  return embeddings;
};

function fillRange(vector: Float32Array): Float32Array {
  const scale = 127 / vector.reduce((largest, value) => Math.max(largest, Math.abs(value)), 1e-30);
  return vector.map((value) => Math.round(scale * value));
}

/** The library must have made it ready. */
function openEncoder(encoder: EncoderSpec): Promise<Session> {
  const opening = sessions.get(encoder.sha256) ?? createSession(encoder);
  sessions.set(encoder.sha256, opening);
  opening.catch(() => sessions.delete(encoder.sha256));
  return opening;
}

async function createSession(encoder: EncoderSpec): Promise<Session> {
  const [{ Tokenizer }, { tokenizer: description, graph }] = await Promise.all([
    import('@huggingface/tokenizers'),
    encoderLibrary().then((library) => library.read(encoder)),
  ]);
  countAssetRead(graph.length + description.length);
  const { InferenceSession, Tensor } = await guarded(async () => loadRuntime());
  const session = await guarded(() => InferenceSession.create(graph, SESSION_OPTIONS));
  const tokenizer = new Tokenizer(decodeJson(description), {});
  return async (text, maxTokens) => {
    const { ids } = tokenizer.encode(text);
    // The last token is the separator, which stays.
    ids.splice(maxTokens - 1, ids.length - maxTokens);
    const feeds = {
      tokens: new Tensor('int32', ids, [1, ids.length]),
      positions: new Tensor('int32', [...ids.keys()], [ids.length]),
    };
    const [output] = Object.values(await guarded(() => session.run(feeds)));
    return output.data as Float32Array;
  };
}
