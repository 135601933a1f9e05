import type { Store } from '../../engine/stores/store';
import { InputError } from '../../messages/errors';
import { catchCorruption, type FromStore } from '../corrupt-files';
import { type InputFile, PART_BYTES, readBytes } from '../input-files';
import { MAX_ARCHIVE_DEPTH, MAX_COMPRESSION_RATIO, MB } from '../limits';
import type { ArchiveFormat } from '../magic-bytes';
import { skippedFilesWarning } from '../prefix/paths';
import type { SurveyContext } from '../reading-options';
import type { TextFileInfo } from '../text/examine-text';
import { unpackStream } from './decompress';
import { unpackJson } from './json-arrays';
import { assertFewEntries, type EntryStream, PackedSource } from './packed-source';
import { findWorkbook, unpackWorkbook } from './xlsx';
import { Zip } from './zip';

interface UnpackResult {
  /** `files` are of any format, `sheet` is a workbook's sheets as CSV, and `items` is JSON arrays as JSON Lines. */
  readonly kind: 'files' | 'sheet' | 'items';
  readonly files: readonly InputFile[];
  readonly warnings: readonly string[];
}

/** Any file may unpack to this much, whatever its own size. */
const ALWAYS_ALLOWED_BYTES = 64 * MB;

/**
 * Streams a file that cannot be split into scratch parts that can. Entries are concatenated and their names appear only
 * in the result, so a name from an archive never becomes a path or a key. That rules out path traversal.
 */
export function unpack(
  survey: SurveyContext,
  file: InputFile,
  format: ArchiveFormat | TextFileInfo,
): Promise<UnpackResult> {
  if ((file.unpacked?.layers ?? 0) >= MAX_ARCHIVE_DEPTH) {
    throw new InputError(`${file.name} is packed more than ${MAX_ARCHIVE_DEPTH} times over. Unpack it first.`);
  }
  const { stores, scratchKey } = survey;
  return catchCorruption(file, async (fromStore) => {
    const source = new PackedSource(file, (start, end) => fromStore(readBytes(stores, file, start, end)));
    const save = async (kind: UnpackResult['kind'], stream: EntryStream): Promise<UnpackResult> => ({
      kind,
      ...(await saveParts(stores.scratch, fromStore, `${scratchKey}/parts`, source, stream)),
    });
    if (typeof format === 'object') return save('items', unpackJson(source, format, survey.options.names));
    if (format !== 'zip') return save('files', unpackStream(source, format));
    const zip = await Zip.open(source);
    checkCompressionRatio(file, zip.declaredBytes, file.size);
    const workbookPart = await findWorkbook(zip);
    return workbookPart ? save('sheet', unpackWorkbook(zip, workbookPart, survey.input)) : save('files', zip.unpack());
  });
}

async function saveParts(
  scratch: Store,
  fromStore: FromStore,
  key: string,
  source: PackedSource,
  stream: EntryStream,
): Promise<Omit<UnpackResult, 'kind'>> {
  const { file } = source;
  const entries: { name: string; offset: number }[] = [];
  const links: { name: string }[] = [];
  const buffers: Uint8Array[] = [];
  let totalBytes = 0;
  const writePart = () =>
    fromStore(scratch.write(`${key}/${Math.ceil(totalBytes / PART_BYTES) - 1}`, [Buffer.concat(buffers.splice(0))]));
  for await (const item of stream) {
    if ('link' in item) links.push({ name: entryName(file, item.link) });
    else if ('entry' in item) entries.push({ name: entryName(file, item.entry), offset: totalBytes });
    assertFewEntries(file.name, entries.length + links.length);
    if ('link' in item || 'entry' in item) continue;
    checkCompressionRatio(file, totalBytes + item.length, source.consumed);
    for (let rest = item; rest.length > 0; ) {
      const buffer = rest.subarray(0, PART_BYTES - (totalBytes % PART_BYTES));
      buffers.push(buffer);
      totalBytes += buffer.length;
      rest = rest.subarray(buffer.length);
      if (totalBytes % PART_BYTES === 0) await writePart();
    }
  }
  if (buffers.length > 0) await writePart();
  const layers = (file.unpacked?.layers ?? 0) + 1;
  const expansion = (file.unpacked?.expansion ?? 1) * Math.max(1, totalBytes / file.size);
  const files = entries.map(({ name, offset }, index) => {
    const size = (entries[index + 1]?.offset ?? totalBytes) - offset;
    return { key, name, size, unpacked: { offset, layers, expansion } };
  });
  return { files, warnings: links.length > 0 ? [skippedFilesWarning(links, 'links in an archive')] : [] };
}

function entryName({ name }: InputFile, entry: string): string {
  return [name, ...entry.split(/[\\/]/).filter((segment) => !/^\.{0,2}$/.test(segment))].join('/');
}

/**
 * Rejects decompression bombs. An archive can hold many small ones, so a nested file's size is multiplied by the
 * compression ratio of the layers around it.
 */
function checkCompressionRatio({ name, unpacked }: InputFile, bytes: number, packedBytes: number): void {
  const expansion = unpacked?.expansion ?? 1;
  if (bytes * expansion <= Math.max(ALWAYS_ALLOWED_BYTES, MAX_COMPRESSION_RATIO * packedBytes)) return;
  if (bytes <= packedBytes) return;
  throw new InputError(
    `${name} unpacks to more than ${MAX_COMPRESSION_RATIO} times its size. If that is right, unpack it first.`,
  );
}
