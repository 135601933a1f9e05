import { Parser } from 'htmlparser2';
import PostalMime, { decodeWords } from 'postal-mime';
import type { ReadingOptions } from '../reading-options';
import type { RejectReason, RowWarning } from '../rows';
import { decodeText } from '../text/decode-text';
import { codeUnitBytes, decoderFor, findByteOrderMark, WINDOWS_1252 } from '../text/encoding';
import { isBinary } from '../text/examine-text';
import { HEADER_LINE, isMail, separatorLength } from './mail-syntax';

/** A text file or an email. */
export interface Document {
  /** Always has `body`. An email also has each header under its lower-case name, and all of them under `headers`. */
  readonly fields: ReadonlyMap<string, string>;
  readonly warning?: RowWarning;
}

export type DocumentOptions = Pick<ReadingOptions, 'format' | 'encoding'>;

/** Tags that do not separate the words on either side of them. */
const INLINE_TAGS = /^(a|b|i|u|s|em|strong|span|font|small|big|sub|sup|wbr)$/;
const MIME_PREAMBLE = /^\s*This is a [\w -]{0,24}MIME/;

export async function parseDocument(
  bytes: Buffer,
  name: string,
  options: DocumentOptions,
): Promise<Document | RejectReason> {
  const { text, encoding, warning } = await decodeText(bytes, options.encoding);
  if (options.format !== 'mail' && (options.format === 'documents' || !isMail(text.slice(0, 2 ** 16)))) {
    if (isBinary(text) || text.startsWith('%PDF-')) return 'binary content';
    return { fields: new Map([['body', /\.html?$/i.test(name) ? htmlToText(text) : text]]), warning };
  }
  const fields = splitMail(text.trimStart().slice(separatorLength(text.trimStart())));
  for (const [key, value] of fields) if (key !== 'body') fields.set(key, await fixWindows1252(value));
  const type = fields.get('content-type') ?? '';
  const isEncoded = /base64|quoted-printable/i.test(fields.get('content-transfer-encoding') ?? '');
  // Fast path: plain text needs no MIME parsing, which is most of the cost.
  const lacksBoundary = type === '' && MIME_PREAMBLE.test(fields.get('body') as string);
  if (
    !isEncoded &&
    !lacksBoundary &&
    /^(text(\/plain.*)?)?$/is.test(type) &&
    !/charset="?(?!"|us-ascii|utf-8)/i.test(type)
  )
    return { fields, warning };
  try {
    const separatorBytes = separatorLength(bytes.toString('latin1', 0, 1024));
    const source = findByteOrderMark(bytes) || codeUnitBytes(encoding) > 1 ? text : bytes.subarray(separatorBytes);
    const body = (lacksBoundary ? undefined : await decodeMime(source)) ?? (await decodeByFoundBoundary(bytes));
    // If no part can be found, the raw body is kept.
    if (body !== undefined) fields.set('body', await fixWindows1252(body));
    return { fields, warning: body?.includes('\ufffd') ? 'brokenBytes' : undefined };
  } catch {
    return 'invalid MIME';
  }
}

/** An email's text, or undefined if it has no parts at all. */
async function decodeMime(source: string | Uint8Array): Promise<string | undefined> {
  const mail = await PostalMime.parse(source);
  const body = mail.text?.trim() ? mail.text : htmlToText(mail.html ?? '');
  return body.trim() !== '' || mail.html || mail.attachments.length > 0 ? body : undefined;
}

/** For an email whose header names a wrong boundary, or none: tries the one above the first part that has text. */
async function decodeByFoundBoundary(bytes: Buffer): Promise<string | undefined> {
  const found = /^--([^"\r\n]*\S)[ \t]*\r?\nContent-Type: *text\//im.exec(bytes.toString('latin1'));
  if (found === null) return undefined;
  const header = Buffer.from(`Content-Type: multipart/mixed; boundary="${found[1]}"\n\n`, 'latin1');
  return decodeMime(Buffer.concat([header, bytes.subarray(found.index)]));
}

/** Splits an email into headers and body. A malformed header line goes to the body, so that no text is lost. */
function splitMail(text: string): Map<string, string> {
  const blankLine = /\r?\n\r?\n/.exec(text);
  const head = text.slice(0, blankLine?.index);
  const fields = new Map<string, string>();
  let nonHeaderLines = '';
  for (const line of head.split(/\r?\n(?![ \t])/)) {
    const [, name, value] = HEADER_LINE.exec(line) ?? [];
    if (name === undefined) {
      nonHeaderLines += `${line}\n`;
      continue;
    }
    const key = name.toLowerCase();
    const unfolded = value.replace(/\r?\n/g, '');
    const decoded = unfolded.includes('=?') ? decodeWords(unfolded) : unfolded;
    fields.set(key, fields.has(key) ? `${fields.get(key)}\n${decoded}` : decoded);
  }
  fields.set('headers', [...fields].map(([name, value]) => `${name}: ${value}`).join('\n'));
  return fields.set('body', nonHeaderLines + (blankLine ? text.slice(blankLine.index + blankLine[0].length) : ''));
}

/** Node 20 decodes windows-1252 as Latin-1, which leaves control characters where later versions give letters. */
async function fixWindows1252(text: string): Promise<string> {
  if (!/[\x80-\x9f]/.test(text)) return text;
  const decode = await decoderFor(WINDOWS_1252);
  return text.replace(/[\x80-\x9f]/g, (control) => decode(Buffer.from(control, 'latin1')).replace('\ufffd', control));
}

function htmlToText(html: string): string {
  const texts: string[] = [];
  let isInScriptOrStyle = false;
  const onTag = (tag: string, isOpening: boolean): void => {
    if (tag === 'script' || tag === 'style') isInScriptOrStyle = isOpening;
    if (!INLINE_TAGS.test(tag)) texts.push(' ');
  };
  new Parser({
    onopentagname: (tag) => onTag(tag, true),
    onclosetag: (tag) => onTag(tag, false),
    ontext: (text) => texts.push(isInScriptOrStyle ? '' : text),
  }).end(html);
  return texts.join('');
}
