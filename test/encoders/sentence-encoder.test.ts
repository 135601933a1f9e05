import { ENGLISH_ENCODER, encoderForLanguage, MULTILINGUAL_ENCODER } from '../../functions/encoders/built-in';
import { localEncoders } from '../../functions/encoders/local-library';
import { embed } from '../../functions/encoders/sentence-encoder';
import { indices } from '../../functions/math/indices';
import { sum } from '../../functions/math/statistics';
import { folderWith } from '../support/shell';
import { DIMENSIONS, HEADS, POSITIONS, safetensors, tinyEncoder, tinyWeights, WORDS } from '../support/tiny-encoder';
import { cosine } from '../support/vectors';

const TEXT = 'word3 k1w4 word77 k2w9 word5';
const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
const plus = (a, b) => a.map((value, i) => value + b[i]);
const gelu = (x) => 0.5 * x * (1 + Math.tanh(0.79788456 * (x + 0.044715 * x ** 3)));

/** BERT as its paper has it, in doubles. */
function reference(words, { firstPosition = 0, hasTypes = true, pooling = 'mean', activation = gelu }) {
  const weights = tinyWeights();
  const row = (name, index) => {
    const { shape, values } = weights[name];
    return [...values.subarray(index * shape[1], (index + 1) * shape[1])];
  };
  const linear = (name) => (x) =>
    [...weights[`${name}.bias`].values].map((b, i) => b + dot(row(`${name}.weight`, i), x));
  const norm = (name, x) => {
    const centred = x.map((value) => value - sum(x) / x.length);
    const deviation = Math.sqrt(dot(centred, centred) / x.length);
    const [gain, bias] = ['weight', 'bias'].map((kind) => weights[`${name}.LayerNorm.${kind}`].values);
    return centred.map((value, i) => (gain[i] * value) / deviation + bias[i]);
  };
  let states = ['[CLS]', ...words, '[SEP]'].map((word, position) => {
    const parts = [
      row('embeddings.word_embeddings.weight', WORDS.indexOf(word)),
      row('embeddings.position_embeddings.weight', firstPosition + position),
      ...(hasTypes ? [row('embeddings.token_type_embeddings.weight', 0)] : []),
    ];
    return norm('embeddings', parts.reduce(plus));
  });
  const size = DIMENSIONS / HEADS;
  for (const layer of ['encoder.layer.0', 'encoder.layer.1']) {
    const [q, k, v] = ['query', 'key', 'value'].map((name) => states.map(linear(`${layer}.attention.self.${name}`)));
    states = states.map((state, token) => {
      const context = indices(HEADS).flatMap((head) => {
        const part = (x) => x.slice(head * size, (head + 1) * size);
        const shares = k.map((key) => Math.exp(dot(part(q[token]), part(key)) / Math.sqrt(size)));
        return v.map((value, other) => part(value).map((x) => (x * shares[other]) / sum(shares))).reduce(plus);
      });
      const attended = norm(
        `${layer}.attention.output`,
        plus(state, linear(`${layer}.attention.output.dense`)(context)),
      );
      const inner = linear(`${layer}.intermediate.dense`)(attended).map(activation);
      return norm(`${layer}.output`, plus(attended, linear(`${layer}.output.dense`)(inner)));
    });
  }
  if (pooling === 'max') return indices(DIMENSIONS).map((i) => Math.max(...states.map((state) => state[i])));
  return pooling === 'cls' ? states[0] : states.reduce(plus);
}

const find = (options) => localEncoders.find(folderWith(tinyEncoder('', options)));
const json = (name, value) => ({ files: { [name]: JSON.stringify(value) } });
const DISTILBERT_NAMES = [
  ['encoder.layer', 'transformer.layer'],
  [/self\.(.)[a-z]+/, '$1_lin'],
  ['attention.output.dense', 'attention.out_lin'],
  ['attention.output.LayerNorm', 'sa_layer_norm'],
  ['intermediate.dense', 'ffn.lin1'],
  ['output.dense', 'ffn.lin2'],
  ['output.LayerNorm', 'output_layer_norm'],
];

test.each([
  ['BERT', {}, {}],
  ['half precision', { dtype: 'F16' }, {}],
  ['bfloat16', { dtype: 'BF16' }, {}],
  [
    "TensorFlow's names",
    { rename: (name) => `bert.${name.replace('Norm.weight', 'Norm.gamma').replace('Norm.bias', 'Norm.beta')}` },
    {},
  ],
  ['RoBERTa', { config: { model_type: 'xlm-roberta', pad_token_id: 1 } }, { firstPosition: 2 }],
  [
    'DistilBERT',
    {
      config: { model_type: 'distilbert', hidden_size: undefined, dim: DIMENSIONS },
      rename: (name) => DISTILBERT_NAMES.reduce((renamed, [from, to]) => renamed.replace(from, to), name),
    },
    { hasTypes: false },
  ],
  ['ReLU', { config: { hidden_act: 'relu' } }, { activation: (x) => Math.max(0, x) }],
  ['the first token', json('1_Pooling/config.json', { pooling_mode_cls_token: true }), { pooling: 'cls' }],
  ['max pooling', json('1_Pooling/config.json', { pooling_mode: 'max' }), { pooling: 'max' }],
])('the embedding is that of the plain forward pass: %s', async (_, options, variant) => {
  const embedding = await embed(await find(options), [TEXT]);
  expect(cosine(embedding, reference(TEXT.split(' '), variant))).toBeGreaterThan(0.9993);
});

test('a long text is cut to the positions that there are, and a prompt goes first', async () => {
  const encoder = await find(
    json('config_sentence_transformers.json', { prompts: { a: 'word9 ' }, default_prompt_name: 'a' }),
  );
  const words = indices(100).map((word) => `word${word}`);
  const expected = reference(['word9', ...words].slice(0, POSITIONS - 2), {});
  expect(cosine(await embed(encoder, [words.join(' ')]), expected)).toBeGreaterThan(0.9993);
});

test('a dense layer follows the pooling', async () => {
  const { 'encoder.layer.0.intermediate.dense.weight': weight, 'encoder.layer.0.intermediate.dense.bias': bias } =
    tinyWeights();
  const files = {
    'modules.json': JSON.stringify([{ type: 'models.Pooling' }, { type: 'models.Dense', path: '2_Dense' }]),
    '2_Dense/config.json': JSON.stringify({ out_features: 64, activation_function: 'torch.nn.Tanh' }),
    '2_Dense/model.safetensors': safetensors({ 'linear.weight': weight, 'linear.bias': bias }),
  };
  const mean = reference(TEXT.split(' '), {}).map((total) => total / 7);
  const expected = [...bias.values].map((b, i) => Math.tanh(b + dot(mean, weight.values.subarray(i * DIMENSIONS))));
  expect(cosine(await embed(await find({ files }), [TEXT]), expected)).toBeGreaterThan(0.999);
});

test("a text's embedding does not depend on the texts beside it", async () => {
  const encoder = await find();
  const texts = ['', TEXT, 'k0w1 '.repeat(30), TEXT];
  const alone = await Promise.all(texts.map(async (text) => [...(await embed(encoder, [text]))]));
  expect([...(await embed(encoder, texts))]).toEqual(alone.flat());
});

test.each([
  [{ config: { model_type: 'mpnet' } }, /has the architecture "mpnet"/],
  [{ config: { position_embedding_type: 'relative_key' } }, /has "relative_key" position embeddings/],
  [{ config: { hidden_act: 'silu' } }, /has the activation "silu"/],
  [{ config: { num_hidden_layers: 3 } }, /model.safetensors is damaged: it has no tensor encoder.layer.2/],
  [{ files: { 'tokenizer.json': undefined } }, /has no tokenizer.json/],
  [{ files: { 'tokenizer.json': '{"a' } }, /tokenizer.json is damaged/],
  [{ files: { 'model.safetensors': 'version https://git-lfs.example' } }, /git lfs pull/],
  [json('tokenizer.json', {}), /tokenizer.json is damaged/],
  [json('config.json', null), /has the architecture "unnamed"/],
  [json('modules.json', [{ type: 'models.LSTM' }]), /has the module "models.LSTM"/],
  [json('1_Pooling/config.json', { pooling_mode_lasttoken: true }), /has "lasttoken" pooling/],
  [{ files: { 'model.safetensors': tinyEncoder()['model.safetensors'].subarray(0, -9) } }, /the file ends inside/],
])('an encoder that cannot be run is refused with the cause: %#', async (options, message) => {
  await expect(find(options)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
});

const ENGLISH = [
  'where is my parcel',
  '@anna_b it never came lol http://t.co/xq1',
  'I was charged twice for this order',
];
const GERMAN = ['wo ist mein Paket', 'die Rechnung wurde doppelt abgebucht', 'ich möchte das Gerät zurückschicken'];
const times = (texts) => Array(30).fill(texts).flat();

test.each([
  ['English', times(ENGLISH), ENGLISH_ENCODER],
  ['English with a little German', [...times(ENGLISH), ...GERMAN], ENGLISH_ENCODER],
  ['German', times(GERMAN), MULTILINGUAL_ENCODER],
  ['a quarter German', times([...ENGLISH, GERMAN[1]]), MULTILINGUAL_ENCODER],
  ['half Chinese', times(ENGLISH.flatMap((text) => [text, '包裹在哪里'])), MULTILINGUAL_ENCODER],
  ['half of each', [...times(ENGLISH), ...times(GERMAN)], MULTILINGUAL_ENCODER],
  ['Japanese', times(['荷物はどこですか', '二重に請求されました']), MULTILINGUAL_ENCODER],
])('the built-in encoder suits the language: %s', async (_, texts, encoder) => {
  expect(await encoderForLanguage(texts)).toBe(encoder);
});
