/**
 * Character set detection for legacy code pages. The statistics come from the chardet package, which follows ICU's
 * detector: common letter trigrams for single-byte encodings, and valid sequences and common characters for multi-byte
 * ones. See "Character Set Detection", ICU User Guide:
 * https://github.com/unicode-org/icu/blob/main/docs/userguide/conversion/detection.md
 *
 * That method assumes text in one language, and is misled by the ASCII around a few foreign words. So Shoal first
 * narrows the candidates by how the non-ASCII bytes are distributed, scores non-Latin candidates on the non-ASCII words
 * alone, penalises mojibake, and favours windows-1252.
 */

import { analyse } from 'chardet';
import iconv from 'iconv-lite';
import { isUtf8ByChance, WINDOWS_1252 } from './encoding';

/** Candidates in tie-breaking order, each with chardet's names for it. */
const LATIN_ENCODINGS = {
  [WINDOWS_1252]: ['ISO-8859-1', 'windows-1252'],
  'windows-1250': ['windows-1250'],
  'iso-8859-2': ['ISO-8859-2'],
  'windows-1254': ['ISO-8859-9', 'windows-1254'],
};
const CYRILLIC_AND_GREEK_ENCODINGS = {
  'windows-1251': ['windows-1251'],
  'windows-1253': ['ISO-8859-7', 'windows-1253'],
  'iso-8859-7': ['ISO-8859-7'],
  'koi8-r': ['KOI8-R'],
  'iso-8859-5': ['ISO-8859-5'],
};
const MULTI_BYTE_ENCODINGS = {
  gb18030: ['GB18030'],
  shift_jis: ['Shift_JIS'],
  'euc-kr': ['EUC-KR'],
  'euc-jp': ['EUC-JP'],
  big5: ['Big5'],
};

const SAMPLE_BYTES = 16 * 1024;
/** The confidence that chardet gives a multi-byte encoding merely because the bytes are valid in it. */
const BASELINE_CONFIDENCE = 10;
/** With fewer non-ASCII bytes than this, language statistics are noise. */
const MIN_NON_ASCII_BYTES = 24;

/**
 * Signs of decoding with the wrong code page: invalid, private-use, half-width and box-drawing characters, lone accents, and symbols or capitals
 * in the middle of a word.
 */
const MOJIBAKE =
  /[\ufffd\p{Co}\x80-\x9f\uff61-\uff9f\u2500-\u25a0΄΅]|¶(?=\p{L})|(?<=\p{L})[^\p{L}\p{P}\p{Z}\p{M}\p{ASCII}](?=\p{L})|(?<=\p{Ll})(?!\p{ASCII})\p{Lu}/gu;

/** Returns the code page that decodes these lines best. */
export function guessCodePage(lines: readonly Buffer[]): string {
  const text = lines
    .map((line) => line.toString('latin1'))
    .join('\n')
    .slice(0, SAMPLE_BYTES);
  const countBytes = (pattern: RegExp): number => text.match(pattern)?.join('').length ?? 0;
  const nonAsciiBytes = countBytes(/[\x80-\xff]+/g);
  // Latin scripts have isolated accented letters, whereas in other scripts whole words are non-ASCII.
  const isLatin = countBytes(/[\x80-\xff]{3,}/g) < nonAsciiBytes / 3;
  const isDoubleByte = isUtf8ByChance(lines);
  if (isLatin && !isDoubleByte && nonAsciiBytes < MIN_NON_ASCII_BYTES) return WINDOWS_1252;
  const words = Buffer.from(text.match(/[@-~]*[\x80-\xff][0-9@-~\x80-\xff]*/g)?.join(' ') ?? '', 'latin1');
  const [wordMatches, lineMatches] = [words, Buffer.from(text, 'latin1')].map((bytes) => analyse(bytes));
  const singleByteEncodings = isLatin ? LATIN_ENCODINGS : CYRILLIC_AND_GREEK_ENCODINGS;
  const candidates = Object.entries({
    ...(isDoubleByte ? {} : singleByteEncodings),
    ...MULTI_BYTE_ENCODINGS,
  }).map(([name, aliases]) => {
    const rawConfidence =
      (name in LATIN_ENCODINGS ? lineMatches : wordMatches).find((match) => aliases.includes(match.name))?.confidence ??
      0;
    const isBaseline = name in MULTI_BYTE_ENCODINGS && rawConfidence <= BASELINE_CONFIDENCE;
    const mojibakeCount = iconv.decode(words, name).match(MOJIBAKE)?.length ?? 0;
    // Favour windows-1252: most Latin text uses it, and chardet's ranking is arbitrary for a language it does not know.
    const confidence = name === WINDOWS_1252 ? 1.25 * rawConfidence + 5 : isBaseline ? 0 : rawConfidence;
    return { name, score: confidence - (400 * mojibakeCount) / nonAsciiBytes };
  });
  return candidates.reduce((best, next) => (next.score > best.score ? next : best)).name;
}
