export const HEADER_LINE = /^([!-9;-~]+):[ \t]*(.*)$/s;

const COMMON_HEADERS =
  /^(from|to|subject|date|received|message-id|newsgroups|return-path|mime-version|content-type):/gim;
/** The line that comes before each message of an mbox file, and the start of the header that must follow it. */
const SEPARATOR = /From (?:.{0,200}?\d\d?:\d\d.*|-?|\S+@\S+|MAILER-DAEMON) *\r?\n(?=[!-9;-~]+:)/y;
/** Enough bytes to match SEPARATOR against. */
const SEPARATOR_BYTES = 512;

/** The length of the mbox separator at the start of the text, or 0 if there is none. */
export function separatorLength(text: string): number {
  SEPARATOR.lastIndex = 0;
  return SEPARATOR.exec(text)?.[0].length ?? 0;
}

/** Whether the text starts with a block of headers that includes at least two common email headers. */
export function isMail(prefix: string): boolean {
  const text = prefix.trimStart();
  const [head] = text.slice(separatorLength(text)).split(/\r?\n\r?\n/, 1);
  return HEADER_LINE.test(head) && new Set(head.match(COMMON_HEADERS)?.map((name) => name.toLowerCase())).size >= 2;
}

/** The offset of the first message, or undefined if the bytes do not start like an mbox file. */
export function findFirstMessage(bytes: Buffer): number | undefined {
  const prefix = bytes.toString('latin1', 0, 2 * SEPARATOR_BYTES);
  const start = /^(\xef\xbb\xbf)?\s*/.exec(prefix)?.[0].length ?? 0;
  return separatorLength(prefix.slice(start)) > 0 ? start : undefined;
}

/** The offset of the first mbox separator line at or after `from`. */
export function findNextMessage(bytes: Buffer, from: number): number | undefined {
  for (let offset = bytes.indexOf('From ', from); offset >= 0; offset = bytes.indexOf('From ', offset + 1)) {
    const startsLine = offset === 0 || bytes[offset - 1] === 0x0a;
    if (startsLine && separatorLength(bytes.toString('latin1', offset, offset + SEPARATOR_BYTES)) > 0) return offset;
  }
  return undefined;
}

/** Cuts bytes that start with an mbox separator into their messages. */
export function splitMessages(bytes: Buffer): Buffer[] {
  const messages: Buffer[] = [];
  for (let start = 0; start < bytes.length; start += messages[messages.length - 1].length)
    messages.push(bytes.subarray(start, findNextMessage(bytes, start + 1)));
  return messages;
}

/** The messages of a file, or undefined if it is not read as an mbox. */
export function messagesIn(bytes: Buffer, format?: string): Buffer[] | undefined {
  const first = format === 'documents' ? undefined : findFirstMessage(bytes);
  return first === undefined ? undefined : splitMessages(bytes.subarray(first));
}
