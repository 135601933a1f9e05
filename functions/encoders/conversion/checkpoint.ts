import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { Tokenizer } from '@huggingface/tokenizers';
import { InputError, messageOf } from '../../messages/errors';
import { BUILT_IN_ENCODERS } from '../built-in';
import type { ConvertedEncoder } from '../encoder-file';
import { type EncoderSpec, MAX_TOKENS } from '../encoder-spec';
import { architectureOf } from './architecture';
import { bertGraph } from './bert-graph';
import { type ReadJson, readHead } from './modules';
import { readSafetensors } from './safetensors';

/** An encoder as sentence-transformers or transformers saves it. */
export interface CheckpointFiles extends Pick<EncoderSpec, 'name' | 'revision'> {
  /** The path of one of its files, or undefined if it has none of that name. */
  locate(file: string, isRequired?: boolean): Promise<string | undefined>;
}

interface Checkpoint {
  readonly spec: EncoderSpec;
  convert(): Promise<ConvertedEncoder>;
}

const WEIGHTS = 'model.safetensors';
/** Four square matrices for attention, and two that are four times as large. */
const SQUARES_PER_LAYER = 12;

/** Reads the configuration first, so that no weights are fetched for an encoder that cannot be run. */
export async function openCheckpoint({ name, revision, locate }: CheckpointFiles): Promise<Checkpoint> {
  const required = async (file: string): Promise<string> => {
    const path = await locate(file, true);
    if (path !== undefined) return path;
    throw new InputError(
      `The encoder ${name} has no ${file}. Check the name, or save the model with sentence-transformers and give that folder.`,
    );
  };
  const readJson: ReadJson = async (file) => {
    const path = await locate(file);
    return path ? parseFile(path, (bytes) => Object(JSON.parse(bytes.toString()))) : {};
  };

  const config = await required('config.json');
  const architecture = architectureOf(name, await readJson('config.json'));
  const head = await readHead(name, readJson);
  const { max_seq_length: maxLength } = await readJson<{ max_seq_length: number }>('sentence_bert_config.json');
  const { prompts, default_prompt_name: prompt } = await readJson<{
    prompts: Record<string, string>;
    default_prompt_name: string;
  }>('config_sentence_transformers.json');
  const tokenizer = await required('tokenizer.json');
  const weights: string[] = [];
  for (const file of [WEIGHTS, ...head.projections.map(({ folder }) => `${folder}/${WEIGHTS}`)])
    weights.push(await required(file));

  const hash = createHash('sha256').update(head.pooling + head.projections.map(({ hasTanh }) => hasTanh));
  for (const file of [config, tokenizer, ...weights])
    for await (const piece of createReadStream(file, { highWaterMark: 2 ** 22 })) hash.update(piece);
  const sha256 = hash.digest('hex');
  const { maxTokens, prefix } = BUILT_IN_ENCODERS.find((builtIn) => builtIn.sha256 === sha256) ?? {
    maxTokens: Math.min(MAX_TOKENS, architecture.positions, maxLength ?? Infinity),
    // The E5 models ask for theirs only in their documentation.
    prefix: prompts?.[prompt ?? ''] || (/(^|[/_-])e5[_-]/i.test(name) ? 'query: ' : ''),
  };
  const dimensions = head.projections.at(-1)?.outputs ?? architecture.dimensions;
  const convert = async (): Promise<ConvertedEncoder> => {
    const { bytes, tokens } = await parseFile(tokenizer, readTokenizer);
    const projections = await Promise.all(weights.slice(1).map((file) => parseFile(file, readSafetensors)));
    const graph = await parseFile(weights[0], (file) =>
      bertGraph({ ...architecture, ...head, tokens }, readSafetensors(file), projections),
    );
    return { tokenizer: bytes, graph };
  };
  const size = { dimensions, weights: SQUARES_PER_LAYER * architecture.layers * architecture.dimensions ** 2 };
  return { spec: { name, revision, sha256, ...size, maxTokens, prefix }, convert };
}

function readTokenizer(file: Buffer): { bytes: Uint8Array; tokens: number } {
  const json = JSON.parse(file.toString());
  const ids = [...new Tokenizer(json, {}).get_vocab(true).values()];
  return { bytes: Buffer.from(JSON.stringify(json)), tokens: 1 + ids.reduce((a, b) => Math.max(a, b)) };
}

async function parseFile<T>(path: string, parse: (bytes: Buffer) => T): Promise<T> {
  const bytes = await readFile(path);
  try {
    return parse(bytes);
  } catch (error) {
    if (bytes.subarray(0, 32).includes('git-lfs'))
      throw new InputError(`${path} is only a pointer to the file. Run "git lfs pull" in its folder.`);
    throw new InputError(`The encoder's file ${path} is damaged: ${messageOf(error)}. Replace it or delete it.`);
  }
}
