import * as path from 'node:path';
import { Parser } from 'htmlparser2';
import { InputError } from '../../messages/errors';
import { MAX_BLOCK_BYTES, MAX_COLUMNS, MB } from '../limits';
import { isWithin } from '../prefix/paths';
import { MergedCells } from './merged-cells';
import type { EntryStream } from './packed-source';
import {
  type Cell,
  cellText,
  columnIndex,
  type NumberStyle,
  numberStyle,
  unescapeText,
  type Workbook,
} from './xlsx-cells';
import type { Zip } from './zip';

type Attributes = Readonly<Record<string, string>>;

interface XmlHandler {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is the element's own text content. */
  close?(tag: string, text: string): void;
}

const USUAL_WORKBOOK_PART = 'xl/workbook.xml';
const MAX_SHEET_ROWS = 2 ** 20;

/** The name of the workbook's main part, or undefined if the archive is not an office document. */
export async function findWorkbook(zip: Zip): Promise<string | undefined> {
  if (zip.find(USUAL_WORKBOOK_PART)) return USUAL_WORKBOOK_PART;
  if (!zip.find('[Content_Types].xml') && !(zip.find('mimetype') && zip.find('content.xml'))) return undefined;
  const relations = await readTags(zip, '_rels/.rels');
  const part = relatedPart(relations, '.', ({ Type }) => Type?.endsWith('/officeDocument'));
  if (part.endsWith('.xml') && (await readTags(zip, part))[0]?.[0] === 'workbook') return part;
  throw new InputError(`${zip.name} is an office document, but not an .xlsx workbook. Save it as .xlsx or CSV.`);
}

/** Converts each sheet to CSV, with one record for each row. A hidden sheet is read only if `input` names it. */
export async function* unpackWorkbook(zip: Zip, workbookPart: string, input: string): EntryStream {
  const tags = await readTags(zip, workbookPart);
  const { dir, base } = path.posix.parse(workbookPart);
  const relations = await readTags(zip, path.posix.join(dir, '_rels', `${base}.rels`));
  const findPart = (matches: (relation: Attributes) => boolean): string => relatedPart(relations, dir, matches);
  const workbook: Workbook = {
    strings: await readSharedStrings(
      zip,
      findPart(({ Type }) => Type?.endsWith('/sharedStrings')),
    ),
    styles: numberStyles(
      await readTags(
        zip,
        findPart(({ Type }) => Type?.endsWith('/styles')),
      ),
    ),
    uses1904Dates: tags.some(([, { date1904 }]) => date1904 === '1' || date1904 === 'true'),
  };
  for (const [tag, attributes] of tags) {
    const { name, state = 'visible' } = attributes;
    if (tag !== 'sheet' || (state !== 'visible' && !isWithin(input, `${zip.name}/${name}`))) continue;
    const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
    yield { entry: name };
    yield* readSheet(
      zip,
      findPart(({ Id }) => Id === id),
      workbook,
    );
  }
}

/** The target of a relationship, which is relative to `folder` unless it starts with a slash. */
function relatedPart(
  relations: readonly [string, Attributes][],
  folder: string,
  matches: (relation: Attributes) => boolean,
): string {
  const target = relations.find(([, relation]) => matches(relation))?.[1].Target ?? '';
  return target.startsWith('/') ? target.slice(1) : path.posix.join(folder, target);
}

async function* readSheet(zip: Zip, part: string, workbook: Workbook): AsyncGenerator<Uint8Array> {
  const entry = zip.find(part);
  if (!entry) throw new Error(`it has no ${part}`);
  const merged = await MergedCells.find(zip.read(entry));
  let csv = '';
  let rowsWritten = 0;
  let fields: string[] = [];
  let cell: Cell = { value: '' };
  let column = -1;
  const inlineString = new RichText();
  const handler: XmlHandler = {
    open(tag, { r, t, s }) {
      inlineString.open(tag);
      if (tag === 'c') {
        cell = { type: t, style: Number(s ?? 0), value: '' };
        column = r ? columnIndex(r) : column + 1;
      }
      if (tag !== 'row') return;
      const emptyRows = r ? Number(r) - 1 - rowsWritten : 0;
      if (!(emptyRows >= 0 && emptyRows < MAX_SHEET_ROWS)) throw new Error(`row "${r}" is out of order`);
      csv += '\n'.repeat(emptyRows);
      rowsWritten += emptyRows + 1;
      fields = [];
      column = -1;
    },
    close(tag, text) {
      inlineString.close(tag, text);
      if (tag === 'v') cell = { ...cell, value: text };
      if (tag === 'row') {
        merged.fill(fields, rowsWritten);
        csv += `${fields.join(',')}\n`;
      }
      if (tag !== 'c') return;
      if (!(column >= 0 && column < MAX_COLUMNS)) throw new Error(`a cell is in column ${column + 1}`);
      const value = inlineString.take() || cellText(cell, workbook);
      if (value !== '') fields[column] = `"${value.replaceAll('"', '""')}"`;
    },
  };
  for await (const _ of parseXml(zip, part, handler)) {
    yield Buffer.from(csv);
    csv = '';
  }
}

/** Concatenates the runs of a rich-text string, without the phonetic guides that Japanese workbooks store with them. */
class RichText {
  private text = '';
  private isPhonetic = false;

  open(tag: string): void {
    if (tag === 'rPh') this.isPhonetic = true;
  }

  close(tag: string, text: string): void {
    if (tag === 'rPh') this.isPhonetic = false;
    if (tag === 't' && !this.isPhonetic) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return unescapeText(text);
  }
}

async function readSharedStrings(zip: Zip, part: string): Promise<string[]> {
  if ((zip.find(part)?.uncompressedSize ?? 0) > MAX_BLOCK_BYTES) {
    throw new InputError(`${zip.name} has more than ${MAX_BLOCK_BYTES / MB} MB of text. Save it as CSV.`);
  }
  const strings: string[] = [];
  const richText = new RichText();
  const close = (tag: string, text: string): void =>
    tag === 'si' ? void strings.push(richText.take()) : richText.close(tag, text);
  for await (const _ of parseXml(zip, part, { open: (tag) => richText.open(tag), close }));
  return strings;
}

function numberStyles(tags: readonly [string, Attributes][]): NumberStyle[] {
  const codes = new Map(
    tags.filter(([tag]) => tag === 'numFmt').map(([, format]) => [format.numFmtId, format.formatCode]),
  );
  const styles = tags.slice(tags.findIndex(([tag]) => tag === 'cellXfs')).filter(([tag]) => tag === 'xf');
  return styles.map(([, { numFmtId }]) => numberStyle(Number(numFmtId), codes.get(numFmtId)));
}

async function readTags(zip: Zip, part: string): Promise<[string, Attributes][]> {
  if ((zip.find(part)?.uncompressedSize ?? 0) > MAX_BLOCK_BYTES / 8) throw new Error(`its ${part} is far too large`);
  const tags: [string, Attributes][] = [];
  for await (const _ of parseXml(zip, part, { open: (tag, attributes) => tags.push([tag, attributes]) }));
  return tags;
}

/**
 * Stream-parses one XML part, and yields after each buffer so the caller can flush its output. A missing part is empty.
 */
async function* parseXml(zip: Zip, part: string, handler: XmlHandler): AsyncGenerator<void> {
  const entry = zip.find(part);
  if (entry === undefined) return;
  const localName = (tag: string): string => tag.slice(tag.indexOf(':') + 1);
  let text = '';
  const callbacks = {
    onopentag(tag: string, attributes: Attributes): void {
      text = '';
      handler.open?.(localName(tag), attributes);
    },
    ontext(fragment: string): void {
      text += fragment;
    },
    onclosetag: (tag: string): void => handler.close?.(localName(tag), text),
  };
  const parser = new Parser(callbacks, { xmlMode: true });
  const decoder = new TextDecoder();
  // XML reads a CRLF or a CR as LF, which this parser does not do. A buffer can end between the two.
  let followsCr = false;
  for await (const buffer of zip.read(entry)) {
    const xml = decoder.decode(buffer, { stream: true });
    yield parser.write(xml.slice(Number(followsCr && xml.startsWith('\n'))).replace(/\r\n?/g, '\n'));
    followsCr = xml.endsWith('\r');
  }
}
