const DOCUMENT_START = /^<(\?xml|!doctype|html)/i;
const TABLE_OR_PAGE_START = /^<(table|thead|tbody|tr|head|body|meta|style|link)[\s>]/i;
/** The elements that a text scraped from a page, or a line of one, is wrapped in. */
const PROSE_ELEMENT = /^(a|b|blockquote|br|code|div|em|font|h\d|i|img|li|ol|p|pre|s|span|strong|u|ul)$/i;
const SAMPLED_LINES = 40;

/** Whether the text is HTML or XML, whole or a fragment, as opposed to rows whose texts have tags in them. */
export function isMarkup(prefix: string): boolean {
  const text = prefix.trimStart().replace(/^(<!--.*?-->\s*)+/s, '');
  if (DOCUMENT_START.test(text)) return true;
  const [openingTag, name] = /^<([a-z][\w:.-]*)(?:\s[^<>]*)?\/?>/i.exec(text) ?? [];
  if (openingTag === undefined || !/<\/|\/>/.test(text)) return false;
  const lines = text
    .split(/[\r\n]+/, SAMPLED_LINES)
    .map((line) => line.trim())
    .filter(Boolean);
  // A row has a delimiter and a label after its text.
  if (lines.length > 1 && !lines[0].endsWith('>') && !/[\r\n]/.test(openingTag))
    return TABLE_OR_PAGE_START.test(text) && !/[,;\t|]/.test(lines[0]);
  if (TABLE_OR_PAGE_START.test(text)) return true;
  const afterTag = text.slice(openingTag.length);
  if (/^[ \t]*[\r\n]\s*</.test(afterTag)) return true;
  if (PROSE_ELEMENT.test(name)) return /^(\s*<[^<>]*>)*?\s*<table[\s>]/i.test(afterTag.slice(0, 1000));
  return afterTag.startsWith('<') && lines.every((line) => line.startsWith('<')) && text.includes(`</${name}>`);
}
