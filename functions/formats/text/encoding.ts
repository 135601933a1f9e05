import { isUtf8 } from 'node:buffer';
import { InputError } from '../../engine/errors';
import { asBuffer } from '../input-files';

export interface Encoding {
  readonly name: string;
  /** Only lines that are not valid UTF-8 are in this encoding. */
  readonly isFallback?: boolean;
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

/** Detects a Unicode encoding from its BOM, or UTF-16 without a BOM from zeros in alternate bytes. */
export function detectUnicodeEncoding(prefix: Uint8Array): { name: string; bomBytes: number } | undefined {
  const match = Object.entries(BYTE_ORDER_MARKS).find(([, bom]) => bom.every((byte, index) => prefix[index] === byte));
  if (match) return { name: match[0], bomBytes: match[1].length };
  const length = Math.min(prefix.length, 1024);
  const zerosByParity = [0, 0];
  for (let index = 0; index < length; index++) if (prefix[index] === 0) zerosByParity[index % 2]++;
  const maxZeros = Math.max(...zerosByParity);
  const minZeros = Math.min(...zerosByParity);
  if (maxZeros < Math.max(4, length / 16) || minZeros > maxZeros / 8) return undefined;
  return { name: zerosByParity[1] > zerosByParity[0] ? 'utf-16le' : 'utf-16be', bomBytes: 0 };
}

/** Resolves the job's encoding label to its canonical name. Throws if the encoding is not supported. */
export async function resolveEncoding(label: string): Promise<string> {
  let name = label
    .toLowerCase()
    .replace(/^utf[-_]?8[-_](sig|bom)$/, UTF8)
    .replace(/^latin-1$/, WINDOWS_1252);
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

/** The lines with non-ASCII bytes, which are the only evidence of the encoding. */
export function nonAsciiLines(bytes: Uint8Array): Buffer[] {
  const lines = asBuffer(bytes)
    .toString('latin1')
    .split(/[\r\n]/);
  return lines.filter((line) => /[\x80-\xff]/.test(line)).map((line) => Buffer.from(line, 'latin1'));
}

/**
 * Whether the lines are UTF-8, perhaps with some corruption. Text in a code page is seldom valid UTF-8 for long, so it
 * is enough that a quarter of the lines are valid. If the lines are few and long, it is enough that valid characters
 * far outnumber invalid bytes.
 */
export function isMostlyUtf8(lines: readonly Buffer[]): boolean {
  if (isUtf8ByChance(lines)) return false;
  if (lines.filter((line) => isUtf8(line)).length >= lines.length / 4) return true;
  const characters = lines.join('').match(/\P{ASCII}/gu) ?? [];
  return characters.filter((character) => character === '\ufffd').length <= characters.length / 4;
}

/**
 * Whether only some lines are valid UTF-8, and all hold words made of the byte pairs of GB 2312, EUC-KR or EUC-JP. A
 * short word there is often valid by chance, as 女 is. An accent is no such word, since it has letters beside it.
 */
export function isUtf8ByChance(lines: readonly Buffer[]): boolean {
  const isDoubleByte = (line: Buffer): boolean =>
    !/[\x80-\xff]/.test(line.toString('latin1').replace(/(?<![a-z])([\xa1-\xfe]{2})+(?![a-z])/gi, ''));
  return lines.some((line) => isUtf8(line)) && lines.some((line) => !isUtf8(line)) && lines.every(isDoubleByte);
}
