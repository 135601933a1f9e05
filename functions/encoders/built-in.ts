import { sum } from '../math/statistics';
import { type EncoderSpec, MAX_TOKENS } from './encoder-spec';

export const ENGLISH_ENCODER: EncoderSpec = {
  name: 'intfloat/e5-small-v2',
  revision: 'ffb93f3bd4047442299a41ebb6fa998a38507c52',
  sha256: '9e85bda3ced6b327f8a2745982ddc707d4f48eedca585e16a7ed17e2021117bf',
  dimensions: 384,
  layers: 12,
  maxTokens: MAX_TOKENS,
  prefix: 'query: ',
};

export const MULTILINGUAL_ENCODER: EncoderSpec = {
  name: 'sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2',
  revision: 'e8f8c211226b894fcb81acc59f3b34ba3efd5f42',
  sha256: 'd3af42b3d153639ae05cf67fa618920cfae69c66e3e52a040c41361cf086088c',
  dimensions: 384,
  layers: 12,
  maxTokens: 128,
  prefix: '',
};

export const BUILT_IN_ENCODERS = [ENGLISH_ENCODER, MULTILINGUAL_ENCODER];

/** Trigrams tell the language of this many letters reliably, and of one short text often not. */
const PASSAGE_LENGTH = 200;
const MAX_PASSAGES = 200;
/** The multilingual encoder is only a little worse on English, and the English one much worse on anything else. */
const MIN_ENGLISH_SHARE = 0.8;

/** The built-in encoder that suits a sample of the texts. */
export async function encoderForLanguage(texts: readonly string[]): Promise<EncoderSpec> {
  const { franc } = await import('franc-min');
  const words = texts.map((text) => text.replace(/\S*(@|:\/\/)\S*/g, '').slice(0, PASSAGE_LENGTH));
  const passages = words.join(' ').match(new RegExp(`.{1,${PASSAGE_LENGTH}}`, 'gsu')) ?? [];
  const sample = passages.filter((_, index) => index % Math.ceil(passages.length / MAX_PASSAGES) === 0);
  const english = sum(sample.map((passage) => Number(franc(passage) === 'eng')));
  return english >= MIN_ENGLISH_SHARE * sample.length ? ENGLISH_ENCODER : MULTILINGUAL_ENCODER;
}
