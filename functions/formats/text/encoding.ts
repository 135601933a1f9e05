import { isUtf8 } from 'node:buffer';
import { InputError } from '../../messages/errors';
import { asBuffer } from '../input-files';

export interface Encoding {
  readonly name: string;
  /** Set for a code page that was detected, and not given by the user. */
  readonly isGuessed?: boolean;
}

export const UTF8 = 'utf-8';
export const WINDOWS_1252 = 'windows-1252';

/** UTF-32LE must be tested before UTF-16LE, because its byte-order mark (BOM) begins with UTF-16LE's. */
const BYTE_ORDER_MARKS = {
  [UTF8]: [0xef, 0xbb, 0xbf],
  'utf-32le': [0xff, 0xfe, 0, 0],
  'utf-32be': [0, 0, 0xfe, 0xff],
  'utf-16le': [0xff, 0xfe],
  'utf-16be': [0xfe, 0xff],
};

/** The code pages that the detector chooses from. Rarer ones would often win by chance on a few accents. */
const CODE_PAGES = [
  ...['windows-1252', 'windows-1250', 'iso-8859-2', 'windows-1254'],
  ...['windows-1251', 'koi8-r', 'iso-8859-5', 'windows-1253', 'iso-8859-7', 'windows-1255', 'windows-1256'],
  ...['gb18030', 'big5', 'cp932', 'euc-jp', 'cp949'],
];
/** Below this the detector has seen too few accents to have an answer, and Excel's default for CSV stands. */
const MIN_CONFIDENCE = 0.05;
/** It does not stand for a word in another script: no Western one has this many accents in a row. */
const OTHER_SCRIPT = /[\x80-\xff]{4}/;
/** Eight ASCII characters, which mark UTF-16 as well as a byte-order mark does. The detector misses a table of numbers. */
const UTF16_OPENING = /^(?:(?:[\t-~]\0){8}|(?:\0[\t-~]){8})/;
const WIDE_ENCODINGS = ['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'];

export function findByteOrderMark(prefix: Uint8Array): { name: string; bytes: number } | undefined {
  const match = Object.entries(BYTE_ORDER_MARKS).find(([, bom]) => bom.every((byte, index) => prefix[index] === byte));
  return match && { name: match[0], bytes: match[1].length };
}

/**
 * Names the encoding of text that has no byte-order mark. The detector rules out UTF-8 at the first broken character,
 * so it is not asked about text in which most of the lines that could tell are valid UTF-8.
 */
export async function detectEncoding(sample: Uint8Array): Promise<Encoding> {
  const mayBeWide = sample.includes(0);
  if (!mayBeWide && isUtf8(sample)) return { name: UTF8 };
  const opening = asBuffer(sample).toString('latin1', 0, 16);
  if (UTF16_OPENING.test(opening)) return { name: opening[0] === '\0' ? 'utf-16be' : 'utf-16le' };
  const lines = nonAsciiLines(sample);
  const foreignLines = lines.filter((line) => !isUtf8(line));
  const isCodePage = foreignLines.length > lines.length / 2;
  if (!mayBeWide && !isCodePage) return { name: UTF8 };
  const { encoding, confidence } = (await import('jschardet')).detect(
    mayBeWide ? sample : distinctCells(foreignLines),
    {
      detectEncodings: [UTF8, ...WIDE_ENCODINGS, ...CODE_PAGES],
    },
  );
  const isAnswer =
    encoding &&
    (confidence >= MIN_CONFIDENCE || foreignLines.some((line) => OTHER_SCRIPT.test(line.toString('latin1'))));
  const name = await resolveEncoding(isAnswer ? encoding : WINDOWS_1252);
  return codeUnitBytes(name) > 1 ? { name } : isCodePage && name !== UTF8 ? { name, isGuessed: true } : { name: UTF8 };
}

/**
 * The detector expects prose in one language, so a word in another script goes without the ASCII cells beside it. It
 * would take control characters, such as Hive's delimiter, or a start like a magic number for signs of a binary file.
 */
function distinctCells(lines: readonly Buffer[]): Buffer {
  const cells = lines
    .map((line) => line.toString('latin1').replace(/[^ -\xff]/g, '\t'))
    .flatMap((line) => (/[\x80-\xff]{2}/.test(line) ? line.split(/[\t,;"]/) : [line]));
  return Buffer.from(['', ...new Set(cells.filter((cell) => /[\x80-\xff]/.test(cell))), ''].join('\n'), 'latin1');
}

/** Resolves the job's encoding label to its canonical name. Throws if the encoding is not supported. */
export async function resolveEncoding(label: string): Promise<string> {
  let name = label
    .toLowerCase()
    .replace(/^utf[-_]?8[-_](sig|bom)$/, UTF8)
    .replace(/^latin-1$/, WINDOWS_1252)
    .replace(/^utf-(16|32)-/, 'utf-$1')
    .replace(/^cp932$/, 'shift_jis')
    .replace(/^cp949$/, 'euc-kr');
  try {
    name = new TextDecoder(name).encoding;
  } catch {
    // iconv-lite knows more names than the WHATWG Encoding Standard does.
  }
  const { default: iconv } = await import('iconv-lite');
  const isAsciiCompatible = (): boolean => iconv.decode(Buffer.from('a,+&\n'), name) === 'a,+&\n';
  if (codeUnitBytes(name) > 1 || (iconv.encodingExists(name) && isAsciiCompatible())) return name;
  throw new InputError(
    `"${label}" is not an encoding that Shoal reads. Give --encoding one such as utf-8, utf-16le, windows-1252, ` +
      'windows-1251, windows-1253, gb18030, big5, shift_jis or euc-kr.',
  );
}

/** The size of the encoding's code units. */
export function codeUnitBytes(name: string): number {
  return Number(/^utf-(16|32)[lb]e$/.exec(name)?.[1] ?? 8) / 8;
}

/** Invalid bytes become U+FFFD. Node's own tables differ between its versions, so iconv-lite's are used. */
export async function decoderFor(name: string): Promise<(bytes: Uint8Array) => string> {
  if (name === UTF8) return (bytes) => asBuffer(bytes).toString();
  const { default: iconv } = await import('iconv-lite');
  return (bytes) => iconv.decode(asBuffer(bytes), name, { stripBOM: false });
}

/** The lines with non-ASCII bytes, which are the only evidence of a code page. Each keeps its line ending. */
export function nonAsciiLines(bytes: Uint8Array): Buffer[] {
  const text = asBuffer(bytes).toString('latin1');
  return Array.from(text.matchAll(/^[^\r\n\x80-\xff]*[\x80-\xff].*[\r\n]?/gm), ([line]) => Buffer.from(line, 'latin1'));
}
