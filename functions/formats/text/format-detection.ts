import { InputError } from '../../messages/errors';
import { isMail } from '../documents/mail-syntax';
import { isArff } from '../lines/arff';
import { detectLineFormat } from '../lines/fasttext-libsvm';
import { isSingleRecord, parseRecord } from '../lines/json-records';
import type { ReadingOptions } from '../reading-options';
import type { TextFileInfo } from './examine-text';
import { isMarkup } from './markup';

/** `json` is JSON Lines. Any other JSON is `nested json`, and has to be unpacked to JSON Lines first. */
export type TextFormat = NonNullable<ReadingOptions['format']> | 'nested json' | 'arff';

const SAMPLED_LINES = 40;

export function detectTextFormat({ file, prefix, newline }: TextFileInfo, options: ReadingOptions): TextFormat {
  const explicitFormat = options.format ?? (options.delimiter === undefined ? undefined : 'delimited');
  if (explicitFormat !== undefined && explicitFormat !== 'json') return explicitFormat;
  const rawLines = prefix.split(newline).slice(options.skipLines);
  const lines: string[] = [];
  for (let index = 0; index < rawLines.length && lines.length < SAMPLED_LINES; index++)
    if (rawLines[index].trim() !== '') lines.push(rawLines[index].trim());
  if (lines.length === 0) return explicitFormat ?? 'delimited';
  if (explicitFormat === undefined && isArff(rawLines)) return 'arff';
  const records = lines
    .map(parseRecord)
    .filter((record) => record && (lines.length > 1 || isSingleRecord(record, options.names)));
  if (records.length >= lines.length / 2 && !/^\[\s*([[{]|$)/.test(lines[0])) return 'json';
  if (/\.(jsonl|ndjson)(\.\w+)?$/i.test(file.name) && /^\{.{999}/.test(lines[0])) return 'json';
  if (/^\s*(\{\s*["}]|\[\s*[[{\]])/.test(prefix) && !/\.[ct]sv(\.\w+)?$/i.test(file.name)) return 'nested json';
  if (explicitFormat === 'json' || /\.(jsonl?|ndjson)(\.\w+)?$/i.test(file.name)) return 'json';
  if (isMail(prefix)) return 'mail';
  if (isMarkup(prefix)) {
    throw new InputError(`${file.name} is HTML or XML, not a table. Download the data itself, or export it as CSV.`);
  }
  return detectLineFormat(lines) ?? 'delimited';
}
