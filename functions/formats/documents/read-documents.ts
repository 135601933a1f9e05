import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { pMapIterable } from 'p-map';
import type { Stores } from '../../engine/stage';
import { PARALLEL_REQUESTS, readJson } from '../../engine/stores/store';
import { hashBytes } from '../../math/hash';
import { InputError } from '../../messages/errors';
import type { DocumentColumns, DocumentsBody, MailboxBody } from '../bodies';
import type { Extent, Piece } from '../chunks';
import { catchCorruption } from '../corrupt-files';
import { asBuffer, type InputFile, readBytes } from '../input-files';
import { MAX_RECORD_BYTES, MB } from '../limits';
import { PATH_COLUMNS, pathValues } from '../path-columns';
import type { ColumnSelection } from '../reading-options';
import { BuiltRow, type RowPosition, type RowSink } from '../rows';
import { findFirstMessage, findNextMessage, messagesIn, splitMessages } from './mail-syntax';
import { parseDocument } from './parse-document';

type Projection = Pick<ColumnSelection, 'wanted'>;

const READ_AHEAD_BYTES = 256 * 1024;
const MAX_RAW_BYTES = 2_000;

/** Each file is one document, or a small mbox of several. */
export async function readDocuments(stores: Stores, body: DocumentsBody & Projection, sink: RowSink): Promise<Extent> {
  const files = (await readJson<InputFile[]>(stores.scratch, body.listKey)).slice(body.start, body.end);
  const emit = documentEmitter(body, sink);
  let index = 0;
  for await (const stored of fetchAll(stores, files)) {
    const file = files[index++];
    const content = stored[0] === 0x1f && stored[1] === 0x8b ? await gunzipDocument(file, stored) : stored;
    for (const [before, bytes] of (messagesIn(content, body.options.format) ?? [content]).entries())
      await emit(bytes, file.name, [file.name, before + 1]);
  }
  return { start: body.start, end: body.end, positions: 0 };
}

/**
 * Reads a piece of an mbox file. A separator can be recognised without context, so the start needs no guessing. The
 * bytes are not transcoded, because the MIME parser decodes them.
 */
export async function readMailbox(
  stores: Stores,
  piece: Piece<MailboxBody & Projection>,
  sink: RowSink,
): Promise<Extent> {
  const { file } = piece.body;
  const emit = documentEmitter(piece.body, sink);
  const base = Math.max(0, piece.start - 1);
  for (let readAhead = READ_AHEAD_BYTES; ; readAhead *= 4) {
    const bytes = asBuffer(await readBytes(stores, file, base, piece.end + readAhead));
    const isFinal = base + bytes.length === file.size;
    const last = findNextMessage(bytes, piece.end - base) ?? (isFinal ? bytes.length : undefined);
    if (last === undefined && readAhead < MAX_RECORD_BYTES) continue;
    if (last === undefined) throw tooLargeError(`A message near byte ${piece.end} of ${file.name}`);
    const first = Math.min(
      last,
      piece.start === 0 ? (findFirstMessage(bytes) ?? 0) : (findNextMessage(bytes, 1) ?? last),
    );
    const messages = splitMessages(bytes.subarray(first, last));
    for (const [position, message] of messages.entries()) await emit(message, file.name, position);
    return { start: base + first, end: base + last, positions: messages.length };
  }
}

export function tooLargeError(subject: string): InputError {
  return new InputError(
    `${subject} is larger than ${MAX_RECORD_BYTES / MB} MB, the limit for one document. Remove or split it.`,
  );
}

function documentEmitter(
  body: DocumentColumns & Projection,
  sink: RowSink,
): (bytes: Buffer, name: string, position: RowPosition) => Promise<void> {
  const row = new BuiltRow(body.width, body.wanted);
  return async (bytes, name, position) => {
    const document = await parseDocument(bytes, name, body.options);
    const raw = (): string => (document === 'binary content' ? '' : bytes.toString('utf8', 0, MAX_RAW_BYTES));
    if (typeof document === 'string') return sink.reject(document, position, raw());
    if (document.warning) sink.warn(document.warning, position);
    const path = pathValues(name, body.depth);
    const fieldValue = (field: number): string =>
      field < PATH_COLUMNS.length ? path[field] : (document.fields.get(body.names[field]) ?? '');
    // A message of an mbox has no offset that is the same whether or not the file is cut, so its path stands in.
    const pathBytes = Buffer.from(path.join('/'));
    sink.row(row.fill(fieldValue, raw), position, hashBytes(pathBytes, 0, pathBytes.length));
  };
}

/** Yields each file's bytes in order. Adjacent entries of an archive are fetched with one read. */
async function* fetchAll(stores: Stores, files: readonly InputFile[]): AsyncGenerator<Buffer> {
  const first = files[0];
  const last = files[files.length - 1];
  const offsetOf = (file: InputFile): number => (file.unpacked?.offset ?? 0) - (first.unpacked?.offset ?? 0);
  const size = offsetOf(last) + last.size;
  if (first.unpacked && size <= MAX_RECORD_BYTES) {
    const span = asBuffer(await readBytes(stores, { ...first, size }, 0, size));
    for (const file of files) yield span.subarray(offsetOf(file), offsetOf(file) + file.size);
  } else {
    const fetch = async (file: InputFile): Promise<Buffer> => asBuffer(await readBytes(stores, file, 0, file.size));
    yield* pMapIterable(files, fetch, { concurrency: PARALLEL_REQUESTS });
  }
}

function gunzipDocument(file: InputFile, bytes: Buffer): Promise<Buffer> {
  return catchCorruption(file, () =>
    promisify(gunzip)(bytes, { maxOutputLength: MAX_RECORD_BYTES }).catch((error) => {
      throw error.code === 'ERR_BUFFER_TOO_LARGE' ? tooLargeError(file.name) : error;
    }),
  );
}
