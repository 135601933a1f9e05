import type { TermSettings } from './feature-settings';

// Language-independent tokenisation. Scripts without spaces are split into overlapping character bigrams, as by
// Lucene's CJKBigramFilter:
// https://lucene.apache.org/core/4_7_2/analyzers-common/org/apache/lucene/analysis/cjk/CJKBigramFilter.html
// Shoal also does this for Thai, Lao, Khmer and Myanmar but not for Hangul, and adds unigrams only for Han characters.

export type WordRules = Pick<TermSettings, 'lowercase' | 'minWordLength' | 'punctuation'>;

/** Scripts that put no spaces between words. */
const UNSPACED_SCRIPTS =
  '\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}ー\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}';
const WORD_CHARACTER = '[\\p{L}\\p{N}\\p{M}_]';

/** The capture groups are: an emoji or a flag; a run of a script without spaces; a word; a punctuation mark. */
const TOKEN = new RegExp(
  [
    '(\\p{Extended_Pictographic}|\\p{Regional_Indicator}{2})',
    `((?:(?=${WORD_CHARACTER})[${UNSPACED_SCRIPTS}])+)`,
    `((?:(?![${UNSPACED_SCRIPTS}])${WORD_CHARACTER})+)`,
    '([\\p{P}\\p{S}])\\4*',
  ].join('|'),
  'gu',
);
const ASCII_WORD = /^\w+$/;
const LETTER_WITH_MARKS = /\P{M}\p{M}*/gu;
const HANGUL = /\p{sc=Hangul}/u;
const HAN = /\p{sc=Han}/u;
/** Soft hyphens, joiners and variation selectors. A zero-width space separates words, so it stays. */
const INVISIBLE = /(?!\u200b)\p{Default_Ignorable_Code_Point}/gu;
const GREEK = /\p{sc=Greek}+/gu;
const MARK = /\p{M}/gu;

/**
 * Normalises and case-folds text without knowing its language. After NFKC and lower-casing, it merges the letters that
 * do not survive a round trip through upper case: Greek capitals drop their accents and have only one sigma; Turkish
 * pairs I with ı and İ with i, where other languages pair I with i; and ß becomes SS.
 */
export function foldText(text: string, lowercase: boolean): string {
  const normalised = text.replace(INVISIBLE, '').normalize('NFKC');
  if (!lowercase) return normalised;
  return normalised
    .toLowerCase()
    .replace(GREEK, (word) => word.normalize('NFD').replace(MARK, '').replaceAll('ς', 'σ'))
    .replace(/ı|i\u0307/g, 'i')
    .replaceAll('ß', 'ss');
}

/**
 * Tokenises text in any script. A dictionary-based segmenter is avoided because its output would change with Node's ICU
 * version, and so would the model's bytes.
 */
export function unicodeWords(text: string, { lowercase, minWordLength, punctuation }: WordRules): string[] {
  if (ASCII_WORD.test(text)) return text.length < minWordLength ? [] : [lowercase ? text.toLowerCase() : text];
  const words: string[] = [];
  const folded = foldText(text, lowercase);
  // `matchAll` would copy the pattern for every text, which takes longer than matching it.
  for (let match = TOKEN.exec(folded); match !== null; match = TOKEN.exec(folded)) {
    const [token, , unspaced, word, mark] = match;
    if (mark !== undefined) {
      // U+FFFD stands for broken bytes, which are skipped.
      if (punctuation && mark !== '\ufffd') words.push(mark);
      continue;
    }
    if (unspaced === undefined) {
      // One Hangul syllable can be a whole word, so the minimum length does not apply.
      const isShort = word !== undefined && word.length < 2 * minWordLength && [...word].length < minWordLength;
      if (!isShort || HANGUL.test(word)) words.push(token);
      continue;
    }
    const letters = unspaced.match(LETTER_WITH_MARKS) ?? [];
    for (const [index, letter] of letters.entries()) {
      if (letters.length === 1 || HAN.test(letter)) words.push(letter);
      if (index + 1 < letters.length) words.push(letter + letters[index + 1]);
    }
  }
  return words;
}
