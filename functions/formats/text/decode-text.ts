import { isUtf8 } from 'node:buffer';
import type { RowWarning } from '../rows';
import { decoderFor, detectEncoding, findByteOrderMark, UTF8 } from './encoding';

/** Decodes a small file that is wholly in memory, detecting its encoding if necessary. */
export async function decodeText(
  bytes: Uint8Array,
  explicitEncoding?: string,
): Promise<{ text: string; encoding: string; warning?: RowWarning }> {
  const mark = findByteOrderMark(bytes);
  const knownEncoding = mark?.name ?? explicitEncoding;
  const { name, isGuessed } = knownEncoding ? { name: knownEncoding, isGuessed: false } : await detectEncoding(bytes);
  const text = (await decoderFor(name))(bytes.subarray(mark?.bytes));
  const isBroken = name === UTF8 ? !isUtf8(bytes) : text.includes('\ufffd');
  return { text, encoding: name, warning: isGuessed ? 'guessedEncoding' : isBroken ? 'brokenBytes' : undefined };
}
