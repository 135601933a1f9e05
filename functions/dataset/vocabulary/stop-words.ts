import { type Operation, type Stages, stage } from '../../engine/stage';
import { readBytes } from '../../formats/input-files';
import { MB } from '../../formats/limits';
import { decodeText } from '../../formats/text/decode-text';
import { InputError } from '../../messages/errors';

/** The name of each language's list in the `stopword` package. */
const LANGUAGE_CODES = {
  arabic: 'ara',
  bulgarian: 'bul',
  czech: 'ces',
  danish: 'dan',
  dutch: 'nld',
  english: 'eng',
  finnish: 'fin',
  french: 'fra',
  german: 'deu',
  greek: 'ell',
  hindi: 'hin',
  hungarian: 'hun',
  indonesian: 'ind',
  italian: 'ita',
  korean: 'kor',
  norwegian: 'nob',
  polish: 'pol',
  portuguese: 'por',
  romanian: 'ron',
  russian: 'rus',
  spanish: 'spa',
  swedish: 'swe',
  turkish: 'tur',
  ukrainian: 'ukr',
} as const;

export const STOP_WORD_LANGUAGES = Object.keys(LANGUAGE_CODES) as (keyof typeof LANGUAGE_CODES)[];

export type StopWords = keyof typeof LANGUAGE_CODES | { readonly file: string } | readonly string[];

const loadStopWords: Operation<StopWords, readonly string[]> = {
  name: 'stop-words',
  kind: 'plan',
  async run(source, stores) {
    if (typeof source === 'string') return (await import('./stop-lists')).lists[LANGUAGE_CODES[source]];
    if (!('file' in source)) return source;
    const file = await stores.inputs.stat(source.file);
    const name = stores.inputs.address(source.file);
    if (file === undefined || file.size > MB)
      throw new InputError(`${name} does not exist, or is over 1 MB. Give "stopWords" a file of words.`);
    const { text } = await decodeText(await readBytes(stores, { ...file, name }, 0, file.size));
    return text.replace(/(^|\s)[#|].*/g, '').match(/[^\s,;]+/g) ?? [];
  },
};

/**
 * Loads each source, and returns a function that looks up its words. The words are stored in the model file, so
 * prediction needs neither the package nor the user's file.
 */
export function* resolveStopWords(
  sources: readonly (StopWords | undefined)[],
): Stages<(source?: StopWords) => string[]> {
  const keys = [...new Set(sources.filter(Boolean).map((source) => JSON.stringify(source)))];
  const lists = yield* stage(
    'stop-words',
    loadStopWords,
    keys.map((key) => JSON.parse(key)),
  );
  return (source) => [...new Set(lists[keys.indexOf(JSON.stringify(source))])].sort();
}
