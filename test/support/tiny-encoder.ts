import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';

export const DIMENSIONS = 32;
export const HEADS = 4;
export const POSITIONS = 48;
const LAYERS = 2;

const SPECIAL = ['[CLS]', '[PAD]', '[SEP]', '[UNK]'];
/** The words of `corpus`, and letters to spell any other with. */
export const WORDS = [
  ...SPECIAL,
  ...indices(90).map((word) => `k${Math.floor(word / 30)}w${word % 30}`),
  ...indices(200).map((word) => `word${word}`),
  ...[...'abcdefghijklmnopqrstuvwxyz0123456789,":'].flatMap((letter) => [letter, `##${letter}`]),
];

const TOKENIZER = {
  added_tokens: SPECIAL.map((content, id) => ({ id, content, special: true })),
  normalizer: { type: 'BertNormalizer', clean_text: true, lowercase: true },
  pre_tokenizer: { type: 'BertPreTokenizer' },
  post_processor: { type: 'BertProcessing', cls: ['[CLS]', 0], sep: ['[SEP]', 2] },
  decoder: null,
  model: {
    type: 'WordPiece',
    unk_token: '[UNK]',
    continuing_subword_prefix: '##',
    vocab: Object.fromEntries(WORDS.map((word, id) => [word, id])),
  },
};

/** Random weights, under BERT's names. The words of one class of `corpus` lie close together, as if it were trained. */
export function tinyWeights(seed = 1) {
  const random = new Random(seed);
  const noise = (size) => size * (random.nextInt(2001) / 1000 - 1);
  const tensors = {};
  const add = (name, shape, value) => {
    tensors[name] = { shape, values: Float32Array.from({ length: shape[0] * (shape[1] ?? 1) }, (_, i) => value(i)) };
  };
  const linear = (name, outputs, inputs) => {
    add(`${name}.weight`, [outputs, inputs], () => noise(0.25));
    add(`${name}.bias`, [outputs], () => noise(0.1));
  };
  const norm = (name) => {
    add(`${name}.LayerNorm.weight`, [DIMENSIONS], () => 1 + noise(0.3));
    add(`${name}.LayerNorm.bias`, [DIMENSIONS], () => noise(0.1));
  };
  add('embeddings.word_embeddings.weight', [WORDS.length, DIMENSIONS], (i) => {
    const isOfClass = WORDS[Math.floor(i / DIMENSIONS)].startsWith(`k${i % 4}w`);
    return noise(0.5) + (isOfClass ? 3 : 0);
  });
  add('embeddings.position_embeddings.weight', [POSITIONS, DIMENSIONS], () => noise(0.4));
  add('embeddings.token_type_embeddings.weight', [2, DIMENSIONS], () => noise(0.4));
  norm('embeddings');
  for (const layer of indices(LAYERS).map((index) => `encoder.layer.${index}`)) {
    for (const name of ['self.query', 'self.key', 'self.value', 'output.dense'])
      linear(`${layer}.attention.${name}`, DIMENSIONS, DIMENSIONS);
    norm(`${layer}.attention.output`);
    linear(`${layer}.intermediate.dense`, 2 * DIMENSIONS, DIMENSIONS);
    linear(`${layer}.output.dense`, DIMENSIONS, 2 * DIMENSIONS);
    norm(`${layer}.output`);
  }
  return tensors;
}

const bitsOf = (values) => new Uint32Array(values.buffer);
const NARROWERS = {
  F32: (values) => values,
  BF16: (values) => Uint16Array.from(bitsOf(values), (bits) => (bits + 0x8000) >>> 16),
  F16: (values) =>
    Uint16Array.from(
      bitsOf(values),
      (bits) => ((bits >>> 31) << 15) | Math.max(0, ((bits & 0x7fffffff) >>> 13) - (112 << 10)),
    ),
};

export function safetensors(tensors, dtype = 'F32', rename = (name) => name) {
  const header = {};
  let offset = 0;
  const data = Object.entries(tensors).map(([name, { shape, values }]) => {
    const bytes = Buffer.from(NARROWERS[dtype](values).buffer);
    header[rename(name)] = { dtype, shape, data_offsets: [offset, offset + bytes.length] };
    offset += bytes.length;
    return bytes;
  });
  const json = Buffer.from(JSON.stringify(header));
  return Buffer.concat([Buffer.from(BigUint64Array.of(BigInt(json.length)).buffer), json, ...data]);
}

/** The files of an encoder's folder, with `folder` before their names. */
export function tinyEncoder(folder = '', { seed, config, dtype, rename, files } = {}) {
  const all = {
    'config.json': JSON.stringify({
      model_type: 'bert',
      hidden_size: DIMENSIONS,
      num_hidden_layers: LAYERS,
      num_attention_heads: HEADS,
      hidden_act: 'gelu',
      max_position_embeddings: POSITIONS,
      ...config,
    }),
    'tokenizer.json': JSON.stringify(TOKENIZER),
    'model.safetensors': safetensors(tinyWeights(seed), dtype, rename),
    ...files,
  };
  return Object.fromEntries(
    Object.entries(all).flatMap(([name, content]) => (content ? [[folder + name, content]] : [])),
  );
}
