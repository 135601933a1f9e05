import { labelsInJson } from '../formats/json-labels';
import { LIST_SEPARATOR } from '../formats/rows';
import { normaliseLabel, plainLabel } from './labels';

// Several labels in one row. Within a run they are one string, joined by LIST_SEPARATOR.

/** What joins several labels in the output, unless the job gave a separator. */
export const DEFAULT_LABEL_SEPARATOR = '|';

/** A list as Python, JSON or PostgreSQL print it. */
const BRACKETED_LIST = /^[[{](.*)[\]}]$/s;
/** Python's tuple or R's vector, of quoted strings or of numbers. Other words in parentheses are a label. */
const PARENTHESISED_LIST = /^(?:c|set)?\((['"].*|-?\d+,[-\d,\s]*|)\)$/s;
const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/gs;
const LIST_ITEM = new RegExp(String.raw`(${QUOTED.source})|([^,\s'"][^,]*)`, 'gs');
/** NumPy prints an array with no commas. */
const SPACED_INTEGERS = /^-?\d+(\s+-?\d+)+\s*$/;

/** The labels in a cell: the items of a list, or the parts between separators. An empty cell has none. */
export function splitLabels(cell: string, separator?: string): string[] {
  const split = (text: string): string[] => (separator ? text.split(separator) : [text]);
  return cell
    .split(LIST_SEPARATOR)
    .flatMap((item) => printedItems(item, split) ?? split(item).flatMap((part) => printedItems(part, split) ?? part))
    .map((item) => plainLabel(item.trim()))
    .filter(Boolean);
}

export function isPrintedList(text: string): boolean {
  return (labelsInJson(text) ?? listBody(text)) !== undefined;
}

/** What is between the brackets of a printed list. Undefined for any other text, such as `[a]|[b]`. */
function listBody(text: string): string | undefined {
  const body = (BRACKETED_LIST.exec(text) ?? PARENTHESISED_LIST.exec(text))?.[1];
  return body === undefined || /^[^[{]*[\]}]/.test(body.replace(QUOTED, '')) ? undefined : body;
}

/** `split` divides an item that has no quotes. */
function printedItems(text: string, split: (item: string) => string[]): string[] | undefined {
  const inJson = labelsInJson(text.trim());
  if (inJson) return inJson;
  const body = listBody(text.trim());
  if (body === undefined) return undefined;
  if (SPACED_INTEGERS.test(body.trim())) return body.split(/\s+/);
  return [...body.matchAll(LIST_ITEM)].flatMap(([, quoted, bare]) => (quoted ? unquote(quoted) : split(bare)));
}

function unquote(quoted: string): string {
  return quoted
    .slice(1, -1)
    .replace(
      /\\(?:u([\da-fA-F]{4})|(['"\\/]))/g,
      (_, code, character) => character ?? String.fromCharCode(Number.parseInt(code, 16)),
    );
}

/** Joins labels in a fixed order, without repeats. */
export function joinLabels(labels: readonly string[]): string {
  const byKey = new Map(labels.map((label) => [normaliseLabel(label), label]));
  return [...byKey.keys()]
    .sort()
    .map((key) => byKey.get(key))
    .join(LIST_SEPARATOR);
}

export function labelsOf(joined: string): string[] {
  return joined === '' ? [] : joined.split(LIST_SEPARATOR);
}

/** The canonical form of one label, or of several that `joinLabels` joined. */
export function labelKey(joined: string): string {
  return joined.split(LIST_SEPARATOR).map(normaliseLabel).join(LIST_SEPARATOR);
}
