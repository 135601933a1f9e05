import type { TermSettings } from './feature-settings';
import { FOLD, SPLIT_WORDS, STEM } from './generated/constants';
import type { Stemmer } from './stemmers';
import { foldText, unicodeWords } from './unicode-words';

/** Takes and gives UTF-8, with a character for each byte. */
type ByteTransform = (text: string) => string;
export type ByteTransforms = Readonly<Record<number, ByteTransform>>;

/** A longer run is usually a whole sentence in a script without spaces, and rarely recurs. */
const MAX_MEMOISED_BYTES = 64;
const MAX_MEMOISED_TEXTS = 2 ** 17;

/** Most of a chunk's words were in the chunks before it, so a thread keeps the answers under its latest few settings. */
const transformsBySettings = new Map<string, ByteTransforms>();
const MAX_SETTINGS = 4;

/** What the kernels ask of JavaScript, by operation. */
export function textTransforms(settings: TermSettings, stemmer?: Stemmer): ByteTransforms {
  const key = JSON.stringify(settings);
  const known = transformsBySettings.get(key);
  if (known) return known;
  const stopWords = new Set(
    settings.stopWords.flatMap((word) => unicodeWords(word, { ...settings, punctuation: false })),
  );
  const transforms = {
    [SPLIT_WORDS]: memoise((run) => unicodeWords(run, settings).reduce((words, word) => `${words}${word} `, '')),
    [FOLD]: memoise((run) => foldText(run, settings.lowercase)),
    [STEM]: memoise((word) => (stopWords.has(word) ? '' : stemmer?.(word) || word)),
  };
  if (transformsBySettings.size === MAX_SETTINGS) transformsBySettings.clear();
  transformsBySettings.set(key, transforms);
  return transforms;
}

function memoise(transform: (text: string) => string): ByteTransform {
  const answers = new Map<string, string>();
  return (bytes) => {
    let answer = answers.get(bytes);
    if (answer !== undefined) return answer;
    answer = Buffer.from(transform(Buffer.from(bytes, 'latin1').toString())).toString('latin1');
    if (answers.size === MAX_MEMOISED_TEXTS) answers.clear();
    if (bytes.length <= MAX_MEMOISED_BYTES) answers.set(bytes, answer);
    return answer;
  };
}
