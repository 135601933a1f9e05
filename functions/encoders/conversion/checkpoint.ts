import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { InputError, messageOf } from '../../messages/errors';
import type { ConvertedEncoder } from '../encoder-file';
import { type EncoderSpec, MAX_TOKENS } from '../encoder-spec';
import { architectureOf } from './architecture';
import { bertGraph, type Pooling } from './bert-graph';
import { readSafetensors } from './safetensors';

/** An encoder as sentence-transformers or transformers saves it. */
export interface CheckpointFiles extends Pick<EncoderSpec, 'name' | 'revision'> {
  /** The path of one of its files, or undefined if it has none of that name. */
  locate(file: string): Promise<string | undefined>;
}

/** Reads the configuration first, so that no weights are fetched for an encoder that cannot be run. */
export async function openCheckpoint({
  name,
  revision,
  locate,
}: CheckpointFiles): Promise<{ spec: EncoderSpec; convert(): Promise<ConvertedEncoder> }> {
  const required = async (file: string): Promise<string> =>
    (await locate(file)) ??
    Promise.reject(
      new InputError(
        `The encoder ${name} has no ${file}. Check the name, or save the model with sentence-transformers and give that folder.`,
      ),
    );
  const parsing = async <T>(path: string, parse: (bytes: Buffer) => T): Promise<T> => {
    const bytes = await readFile(path);
    try {
      return parse(bytes);
    } catch (error) {
      throw new InputError(`The encoder's file ${path} is damaged: ${messageOf(error)}. Replace it or delete it.`);
    }
  };
  const readJson = async (path?: string) => (path ? parsing(path, (bytes) => JSON.parse(bytes.toString())) : {});

  const config = await required('config.json');
  const architecture = architectureOf(name, await readJson(config));
  const pooling = poolingOf(await readJson(await locate('1_Pooling/config.json')));
  const { max_seq_length: maxLength } = await readJson(await locate('sentence_bert_config.json'));
  const { prompts, default_prompt_name: prompt } = await readJson(await locate('config_sentence_transformers.json'));
  const tokenizer = await required('tokenizer.json');
  const weights = await required('model.safetensors');

  const hash = createHash('sha256').update(pooling);
  for (const file of [config, tokenizer, weights])
    for await (const piece of createReadStream(file, { highWaterMark: 2 ** 22 })) hash.update(piece);
  const spec = {
    name,
    revision,
    sha256: hash.digest('hex'),
    dimensions: architecture.dimensions,
    layers: architecture.layers,
    maxTokens: Math.min(MAX_TOKENS, architecture.positions, maxLength ?? Infinity),
    // The E5 models ask for theirs only in their documentation.
    prefix: prompts?.[prompt] || (/(^|[/_-])e5[_-]/i.test(name) ? 'query: ' : ''),
  };
  const convert = async (): Promise<ConvertedEncoder> => ({
    tokenizer: Buffer.from(JSON.stringify(await readJson(tokenizer))),
    graph: await parsing(weights, (bytes) => bertGraph(architecture, pooling, readSafetensors(bytes))),
  });
  return { spec, convert };
}

function poolingOf(config: Readonly<Record<string, unknown>>): Pooling {
  if (config.pooling_mode_cls_token || config.pooling_mode === 'cls') return 'cls';
  return config.pooling_mode_max_tokens || config.pooling_mode === 'max' ? 'max' : 'mean';
}
