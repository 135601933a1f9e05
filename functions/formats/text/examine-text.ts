import { isAscii } from 'node:buffer';
import { InputError } from '../../engine/errors';
import { indices } from '../../engine/indices';
import { type InputFile, readBytes } from '../input-files';
import type { SurveyContext } from '../reading-options';
import {
  decoderFor,
  detectUnicodeEncoding,
  type Encoding,
  isMostlyUtf8,
  nonAsciiLines,
  resolveEncoding,
  UTF8,
  WINDOWS_1252,
} from './encoding';
import type { TextFile } from './text-window';

export const PREFIX_BYTES = 256 * 1024;

const MAX_PROBES = 8;
const PROBE_BYTES = 64 * 1024;
const MIN_NON_ASCII_LINES = 20;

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
  const unicode = detectUnicodeEncoding(bytes);
  const explicitEncoding = survey.options.encoding && (await resolveEncoding(survey.options.encoding));
  const knownEncoding = unicode?.bomBytes ? unicode.name : explicitEncoding || unicode?.name;
  const guess = knownEncoding === undefined ? await guessEncoding(survey, file, bytes) : undefined;
  const encoding = guess?.encoding ?? { name: knownEncoding as string };
  const start = unicode?.bomBytes ?? 0;
  const prefix = (await decoderFor(encoding.isFallback ? UTF8 : encoding.name))(bytes.subarray(start));
  if (isBinary(prefix)) {
    throw new InputError(`${file.name} is not text, nor another format that Shoal reads. Export it as CSV or Parquet.`);
  }
  const endsInCr = prefix.includes('\r') && /\r(?!\r?\n)|\n/.exec(prefix.replace(/"[^"]*"/g, ''))?.[0] === '\r';
  const newline = endsInCr ? '\r' : '\n';
  const encodingName = guess?.name ?? encoding.name;
  const warnings = guess?.warnings ?? [];
  return { file, encoding, newline, start, prefix, encodingName, warnings };
}

/** The ranges that are sampled for what a file's prefix does not show. They are evenly spaced, up to its very end. */
export function probeRanges(size: number): { start: number; end: number }[] {
  const remainingBytes = Math.max(0, size - PREFIX_BYTES);
  const count = Math.min(MAX_PROBES, Math.ceil(remainingBytes / PROBE_BYTES));
  return indices(count).map((probe) => {
    const start = PREFIX_BYTES + Math.floor(((remainingBytes - PROBE_BYTES) * probe) / Math.max(1, count - 1));
    return { start, end: Math.min(size, start + PROBE_BYTES) };
  });
}

/** Whether there are more control characters than the occasional one that real text has. */
export function isBinary(text: string): boolean {
  const sample = text.slice(0, 4096);
  let controlCount = 0;
  for (let index = 0; index < sample.length; index++) {
    // 1 is Hive's delimiter.
    if (sample.charCodeAt(index) < 7 && sample.charCodeAt(index) !== 1) controlCount++;
  }
  return controlCount > 2 + sample.length / 100;
}

async function guessEncoding(
  survey: SurveyContext,
  file: InputFile,
  prefix: Uint8Array,
): Promise<{ encoding: Encoding; name: string; warnings?: string[] }> {
  const lines = nonAsciiLines(prefix.length < file.size ? prefix.subarray(0, lastSafeCut(prefix)) : prefix);
  if (lines.length < MIN_NON_ASCII_LINES) {
    const reads = probeRanges(file.size).map(({ start, end }) => readBytes(survey.stores, file, start, end));
    for (const bytes of await Promise.all(reads)) {
      const first = bytes.findIndex((byte) => byte < 0x30);
      if (!isAscii(bytes)) lines.push(...nonAsciiLines(bytes.subarray(Math.max(0, first), lastSafeCut(bytes))));
    }
  }
  // A file that is ASCII so far may still turn out to be UTF-8 or windows-1252, so each line is decided separately.
  const utf8WithFallback = { name: WINDOWS_1252, isFallback: true };
  if (lines.length === 0) return { encoding: utf8WithFallback, name: UTF8 };
  if (isMostlyUtf8(lines)) return { encoding: { name: UTF8 }, name: UTF8 };
  const name = (await import('./code-page')).guessCodePage(lines);
  const encoding = name === WINDOWS_1252 ? utf8WithFallback : { name };
  // The reader names the rows that it takes as windows-1252, but it never sees the header.
  if (name === WINDOWS_1252 && (lines.length > 1 || !lines[0].equals(prefix.subarray(0, lines[0].length))))
    return { encoding, name };
  const example = /\P{ASCII}.{0,24}/u.exec((await decoderFor(name))(lines[0]))?.[0];
  const warning = `${file.name} is not UTF-8. It was read as ${name}, which gives "${example}"; --encoding changes that.`;
  return { encoding, name, warnings: [warning] };
}

/** Bytes below 0x30 are never part of a multi-byte character, so text can safely be cut after one. */
function lastSafeCut(bytes: Uint8Array): number {
  return bytes.findLastIndex((byte) => byte < 0x30) + 1 || bytes.length;
}
