import { isAscii } from 'node:buffer';
import { indices } from '../../math/indices';
import { InputError } from '../../messages/errors';
import { type InputFile, readBytes } from '../input-files';
import { MB } from '../limits';
import { HIVE_DELIMITER, type SurveyContext } from '../reading-options';
import { decoderFor, detectEncoding, findByteOrderMark, nonAsciiLines, resolveEncoding } from './encoding';
import type { TextFile } from './text-window';

export const PREFIX_BYTES = 256 * 1024;

const PROBES = 8;
const PROBE_BYTES = 64 * 1024;
/** With fewer than this in a file's prefix, the rest of it is sampled too. */
const MIN_NON_ASCII_LINES = 20;
/** One request for this much costs less than the probes would. */
const MAX_WHOLE_SAMPLE_BYTES = 4 * MB;

/** A text file, and what was detected about how to decode it. */
export interface TextFileInfo extends TextFile {
  /** The offset after any byte-order mark. */
  readonly start: number;
  /** The start of the file, decoded. It may end in the middle of a line. */
  readonly prefix: string;
  /** The encoding that is reported to the user. */
  readonly encodingName: string;
  readonly warnings: readonly string[];
}

/** Detects a file's encoding and line endings, given its first PREFIX_BYTES. */
export async function examineText(survey: SurveyContext, file: InputFile, bytes: Uint8Array): Promise<TextFileInfo> {
  const mark = findByteOrderMark(bytes);
  const explicitEncoding = survey.options.encoding && (await resolveEncoding(survey.options.encoding));
  const knownEncoding = mark?.name ?? explicitEncoding;
  const sample = knownEncoding ? bytes : await sampleText(survey, file, bytes);
  const encoding = knownEncoding ? { name: knownEncoding } : await detectEncoding(sample);
  const start = mark?.bytes ?? 0;
  const decode = await decoderFor(encoding.name);
  const prefix = decode(bytes.subarray(start));
  if (isBinary(prefix)) {
    throw new InputError(`${file.name} is not text, nor another format that Shoal reads. Export it as CSV or Parquet.`);
  }
  const endsInCr = prefix.includes('\r') && /\r(?!\r?\n)|\n/.exec(prefix.replace(/"[^"]*"/g, ''))?.[0] === '\r';
  const newline = endsInCr ? '\r' : '\n';
  const example = encoding.isGuessed && /\P{ASCII}.{0,24}/u.exec(decode(sample))?.[0];
  const warnings = example
    ? [`${file.name} is not UTF-8. It was read as ${encoding.name}, which gives "${example}"; --encoding changes that.`]
    : [];
  return { file, encoding, newline, start, prefix, encodingName: encoding.name, warnings };
}

/** Whether there are more control characters than the occasional one that real text has. */
export function isBinary(text: string): boolean {
  const sample = text.slice(0, 4096);
  let controlCount = 0;
  for (const character of sample) if (character < '\x07' && character !== HIVE_DELIMITER) controlCount++;
  return controlCount > 2 + sample.length / 100;
}

/** The bytes that a file's encoding is detected from. */
async function sampleText({ stores }: SurveyContext, file: InputFile, prefix: Uint8Array): Promise<Uint8Array> {
  // A zero byte suggests UTF-16 or UTF-32, which cannot be cut just anywhere.
  if (prefix.length === file.size || prefix.includes(0)) return prefix;
  const head = prefix.subarray(0, lastSafeCut(prefix));
  if (!isAscii(head) && nonAsciiLines(head).length >= MIN_NON_ASCII_LINES) return head;
  const stride = (file.size - PREFIX_BYTES - PROBE_BYTES) / (PROBES - 1);
  const starts = indices(PROBES).map((probe) => PREFIX_BYTES + Math.floor(stride * probe));
  const ranges =
    file.size <= MAX_WHOLE_SAMPLE_BYTES ? [[head.length - 1, file.size]] : starts.map((at) => [at, at + PROBE_BYTES]);
  const probes = await Promise.all(ranges.map(([start, end]) => readBytes(stores, file, start, end)));
  const trim = (bytes: Uint8Array): Uint8Array =>
    bytes.subarray(Math.max(0, bytes.findIndex(endsCharacter)), lastSafeCut(bytes));
  return Buffer.concat([head, ...probes.filter((bytes) => !isAscii(bytes)).map(trim)]);
}

/** Bytes below 0x30 are never part of a multi-byte character, so text can safely be cut after one. */
const endsCharacter = (byte: number): boolean => byte < 0x30;
const lastSafeCut = (bytes: Uint8Array): number => bytes.findLastIndex(endsCharacter) + 1 || bytes.length;
