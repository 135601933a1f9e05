import { groupBy } from '../math/grouping';
import { evenlySpaced } from '../math/indices';
import { sum } from '../math/statistics';
import { type EncoderSpec, MAX_TOKENS } from './encoder-spec';

export const ENGLISH_ENCODER: EncoderSpec = {
  name: 'intfloat/e5-small-v2',
  revision: 'ffb93f3bd4047442299a41ebb6fa998a38507c52',
  sha256: '9e85bda3ced6b327f8a2745982ddc707d4f48eedca585e16a7ed17e2021117bf',
  dimensions: 384,
  weights: 21_233_664,
  maxTokens: MAX_TOKENS,
  prefix: 'query: ',
};

export const MULTILINGUAL_ENCODER: EncoderSpec = {
  name: 'sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2',
  revision: 'e8f8c211226b894fcb81acc59f3b34ba3efd5f42',
  sha256: 'd3af42b3d153639ae05cf67fa618920cfae69c66e3e52a040c41361cf086088c',
  dimensions: 384,
  weights: 21_233_664,
  maxTokens: 128,
  prefix: '',
};

export const BUILT_IN_ENCODERS = [ENGLISH_ENCODER, MULTILINGUAL_ENCODER];

/** Trigrams tell the language of this many letters reliably, and of one short text often not. */
const PASSAGE_LENGTH = 200;
const MAX_PASSAGES = 100;
/** Keywords have few of their language's usual trigrams, so English need only come close to the likeliest. */
const MIN_ENGLISH_SCORE = 0.97;
/** The multilingual encoder is only a little worse on English, and the English one much worse on anything else. */
const MIN_ENGLISH_SHARE = 0.85;
const ENGLISH_WORD = /\b(the|and|you|your|my|is|are|to|of|for|with|that|this|it|what|how|have|not|at|on)\b/i;
const OTHER_SCRIPT = /(?!\p{sc=Latin})\p{L}{2}/u;

/**
 * The built-in encoder that suits a sample of the texts. Texts are judged in passages, in which the commonest language
 * would hide the others, so those that are likely to differ are kept apart.
 */
export async function encoderForLanguage(texts: readonly string[]): Promise<EncoderSpec> {
  const { francAll } = await import('franc-min');
  const isEnglish = (passage: string): boolean =>
    francAll(passage).some(([language, score]) => language === 'eng' && score >= MIN_ENGLISH_SCORE);
  const starts = texts
    .map((text) => text.replace(/\S*(@|:\/\/)\S*/g, '').slice(0, PASSAGE_LENGTH))
    .filter((text) => /\p{L}/u.test(text));
  const groups = groupBy(starts, (text) => (ENGLISH_WORD.test(text) ? 'likely' : OTHER_SCRIPT.test(text)));
  const english = [...groups.values()].map((group) => {
    const passages = group.join(' ').match(new RegExp(`.{1,${PASSAGE_LENGTH}}`, 'gsu')) ?? [];
    const sample = evenlySpaced(passages, MAX_PASSAGES);
    return (group.length * sample.filter(isEnglish).length) / sample.length;
  });
  return sum(english) >= MIN_ENGLISH_SHARE * starts.length ? ENGLISH_ENCODER : MULTILINGUAL_ENCODER;
}
