import * as path from 'node:path';
import { type Handler, Parser } from 'htmlparser2';
import { InputError } from '../../messages/errors';
import { MAX_BLOCK_BYTES, MAX_COLUMNS, MB } from '../limits';
import { isWithin } from '../prefix/paths';
import { findMergedCells, mergedCellFiller } from './merged-cells';
import type { EntryStream } from './packed-source';
import { cellText, columnIndex, type NumberStyle, numberStyle, unescapeText, type Workbook } from './xlsx-cells';
import type { Zip } from './zip';

interface XmlElement {
  readonly tag: string;
  readonly parent?: string;
  readonly attributes: Readonly<Record<string, string>>;
  /** Its own text. That of a cell or a shared string is its runs of rich text, without their phonetic guides. */
  readonly text: string;
}

const USUAL_WORKBOOK_PART = 'xl/workbook.xml';
const MAX_SHEET_ROWS = 2 ** 20;

/** The name of the workbook's main part, or undefined if the archive is not an office document. */
export async function findWorkbook(zip: Zip): Promise<string | undefined> {
  if (zip.find(USUAL_WORKBOOK_PART)) return USUAL_WORKBOOK_PART;
  if (!zip.find('[Content_Types].xml') && !(zip.find('mimetype') && zip.find('content.xml'))) return undefined;
  const part = (await readRelations(zip, '')).get('/officeDocument');
  if (part?.endsWith('.xml') && (await readElements(zip, part)).at(-1)?.tag === 'workbook') return part;
  throw new InputError(`${zip.name} is an office document, but not an .xlsx workbook. Save it as .xlsx or CSV.`);
}

/** Converts each sheet to CSV, with one record for each row. A hidden sheet is read only if `input` names it. */
export async function* unpackWorkbook(zip: Zip, workbookPart: string, input: string): EntryStream {
  const elements = await readElements(zip, workbookPart);
  const parts = await readRelations(zip, workbookPart);
  const workbook: Workbook = {
    strings: await readSharedStrings(zip, parts.get('/sharedStrings')),
    styles: numberStyles(await readElements(zip, parts.get('/styles'))),
    uses1904Dates: elements.some(({ attributes: { date1904 } }) => date1904 === '1' || date1904 === 'true'),
  };
  for (const { tag, attributes } of elements) {
    const { name, state = 'visible' } = attributes;
    if (tag !== 'sheet' || (state !== 'visible' && !isWithin(input, `${zip.name}/${name}`))) continue;
    const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
    yield { entry: name };
    yield* readSheet(zip, parts.get(id) ?? `sheet ${name}`, workbook);
  }
}

/** The parts that a part refers to, each by its relationship's id and by the end of its type, such as `/styles`. */
async function readRelations(zip: Zip, part: string): Promise<Map<string | undefined, string>> {
  const { dir, base } = path.posix.parse(part);
  const parts = new Map<string | undefined, string>();
  for (const { attributes } of await readElements(zip, path.posix.join(dir, '_rels', `${base}.rels`))) {
    const { Id, Type = '', Target = '' } = attributes;
    const target = Target.startsWith('/') ? Target.slice(1) : path.posix.join(dir, Target);
    for (const key of [Id, Type.slice(Type.lastIndexOf('/'))]) if (!parts.has(key)) parts.set(key, target);
  }
  return parts;
}

async function* readSheet(zip: Zip, part: string, workbook: Workbook): AsyncGenerator<Uint8Array> {
  const entry = zip.find(part);
  if (!entry) throw new Error(`it has no ${part}`);
  const fillMerged = mergedCellFiller(await findMergedCells(zip.read(entry)));
  let rowsWritten = 0;
  let fields: string[] = [];
  let value = '';
  let column = -1;
  for await (const elements of parseXml(zip, part)) {
    let csv = '';
    for (const { tag, attributes, text } of elements) {
      const { r, t, s } = attributes;
      if (tag === 'v') value = text;
      if (tag === 'c') {
        column = r ? columnIndex(r) : column + 1;
        if (!(column >= 0 && column < MAX_COLUMNS)) throw new Error(`a cell is in column ${column + 1}`);
        const field = text || cellText({ type: t, style: Number(s ?? 0), value }, workbook);
        if (field !== '') fields[column] = `"${field.replaceAll('"', '""')}"`;
        value = '';
      }
      if (tag !== 'row') continue;
      const emptyRows = r ? Number(r) - 1 - rowsWritten : 0;
      if (!(emptyRows >= 0 && emptyRows < MAX_SHEET_ROWS)) throw new Error(`row "${r}" is out of order`);
      rowsWritten += emptyRows + 1;
      fillMerged(fields, rowsWritten);
      csv += `${'\n'.repeat(emptyRows)}${fields.join(',')}\n`;
      fields = [];
      column = -1;
    }
    yield Buffer.from(csv);
  }
}

async function readSharedStrings(zip: Zip, part = ''): Promise<string[]> {
  if ((zip.find(part)?.uncompressedSize ?? 0) > MAX_BLOCK_BYTES) {
    throw new InputError(`${zip.name} has more than ${MAX_BLOCK_BYTES / MB} MB of text. Save it as CSV.`);
  }
  const strings: string[] = [];
  for await (const elements of parseXml(zip, part))
    for (const { tag, text } of elements) if (tag === 'si') strings.push(text);
  return strings;
}

function numberStyles(elements: readonly XmlElement[]): NumberStyle[] {
  const formats = elements.filter(({ tag }) => tag === 'numFmt');
  const codes = new Map(formats.map(({ attributes }) => [attributes.numFmtId, attributes.formatCode]));
  const styles = elements.filter(({ tag, parent }) => tag === 'xf' && parent === 'cellXfs');
  return styles.map(({ attributes: { numFmtId } }) => numberStyle(Number(numFmtId), codes.get(numFmtId)));
}

async function readElements(zip: Zip, part = ''): Promise<XmlElement[]> {
  if ((zip.find(part)?.uncompressedSize ?? 0) > MAX_BLOCK_BYTES / 8) throw new Error(`its ${part} is far too large`);
  const batches: XmlElement[][] = [];
  for await (const elements of parseXml(zip, part)) batches.push(elements);
  return batches.flat();
}

/** Stream-parses one XML part, and yields the elements that end in each buffer. A missing part is empty. */
async function* parseXml(zip: Zip, part: string): AsyncGenerator<XmlElement[]> {
  const entry = zip.find(part);
  if (entry === undefined) return;
  const open: Pick<XmlElement, 'tag' | 'attributes'>[] = [];
  const ended: XmlElement[] = [];
  let text = '';
  let runs = '';
  const handler: Partial<Handler> = {
    onopentag(name, attributes) {
      text = '';
      open.push({ tag: name.slice(name.indexOf(':') + 1), attributes });
    },
    ontext(fragment) {
      text += fragment;
    },
    onclosetag() {
      const { tag, attributes } = open.pop() as XmlElement;
      const parent = open.at(-1)?.tag;
      const hasRuns = tag === 'c' || tag === 'si';
      if (tag === 't' && parent !== 'rPh') runs += text;
      ended.push({ tag, parent, attributes, text: hasRuns ? unescapeText(runs) : text });
      if (hasRuns) runs = '';
    },
  };
  const parser = new Parser(handler, { xmlMode: true });
  const decoder = new TextDecoder();
  // XML reads a CRLF or a CR as LF, which this parser does not do. A buffer can end between the two.
  let followsCr = false;
  for await (const buffer of zip.read(entry)) {
    const xml = decoder.decode(buffer, { stream: true });
    parser.write(xml.slice(Number(followsCr && xml.startsWith('\n'))).replace(/\r\n?/g, '\n'));
    followsCr = xml.endsWith('\r');
    yield ended.splice(0);
  }
}
