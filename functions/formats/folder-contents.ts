import { evenlySpaced } from '../math/indices';
import { InputError } from '../messages/errors';
import { isKnownName } from './column-names';
import { isCategorical } from './column-profile';
import type { Table } from './detected-table';
import type { InputFile } from './input-files';
import { commonDepth, foldersOf, pathSegments } from './path-columns';
import { skippedFilesWarning } from './prefix/paths';
import type { ReadingOptions } from './reading-options';

/** The files of a folder or an archive, classified as tables or documents. */
export interface FolderContents {
  /** Each of these files is a table or an archive. */
  readonly tables: readonly InputFile[];
  /** These files form one table. Each is a single row, or a mailbox of rows. */
  readonly documents: readonly InputFile[];
  readonly warnings: readonly string[];
}

const TABLE_NAME =
  /\.(csv|tsv|tab|psv|jsonl?|ndjson|parquet|pq|xls[xm]?|ods|svm|libsvm|arff|zip|tar|tgz)(\.(gz|zst))?$/i;
const MAIL_NAME = /\.(eml|mbo?x)$/i;
const METADATA_NAME =
  /^((read_?me|licen[cs]e|citation|changelog)(\.(txt|md|rst|cff|pdf|html))?|(dataset[_-]\w+|metadata|datapackage|state)\.json)$/i;
const DOCUMENT_NAME = /(\.(txt|eml|html?|md|mbo?x)|[\\/][^.]*|\.[^.]*\d[^.]*)(\.gz)?$/i;
const MAX_PROBES = 5;
const SMALL_FILE_BYTES = 2 ** 14;

/**
 * Classifies most files by their extensions, and the rest by probing a few of them with `open`. That returns undefined
 * for a packed file, and throws for a file that is not a table.
 */
export async function classifyFiles(
  allFiles: readonly InputFile[],
  { format, names }: ReadingOptions,
  open: (file: InputFile) => Promise<Table | undefined>,
): Promise<FolderContents> {
  const rootDepth = commonDepth(allFiles);
  const dataFiles = allFiles.filter(
    ({ name }) => foldersOf(name).length > rootDepth || !METADATA_NAME.test(pathSegments(name).at(-1) as string),
  );
  const files = dataFiles.length > 0 ? dataFiles : allFiles;
  if (format === 'documents' || format === 'mail') return { tables: [], documents: files, warnings: [] };
  const tablesByName = files.filter(({ name }) => TABLE_NAME.test(name));
  const unknown = files.filter(({ name, size }) => !TABLE_NAME.test(name) && size > 0);
  if (format !== undefined || unknown.length === 0 || files.length === 1)
    return { tables: files, documents: [], warnings: [] };

  const probedFiles = evenlySpaced(unknown, MAX_PROBES);
  const kinds = await Promise.all(probedFiles.map((file) => probeFile(file, open, names)));
  // A chat transcript parses like a table with a categorical column, so .txt files in several folders need a known
  // header to count as tables.
  const mayBeClassFolders = folderCount(unknown) > 1 && unknown.every(({ name }) => /\.txt$/i.test(name));
  const probedTables = probedFiles.filter(
    (_, index) => kinds[index] === 'table' || (kinds[index] === 'rows' && !mayBeClassFolders),
  );
  if (unknown.length > MAX_PROBES ? probedTables.length > MAX_PROBES / 2 : probedTables.length === unknown.length) {
    return { tables: files, documents: [], warnings: [] };
  }
  const tables = new Set([...tablesByName, ...(unknown.length > MAX_PROBES ? [] : probedTables)]);
  const rest = files.filter((file) => !tables.has(file));
  const documents = rest.filter(({ name }) => DOCUMENT_NAME.test(name));
  if (
    tables.size === 0 ||
    (documents.length > tables.size && (folderCount(documents) > 1 || documents.length > MAX_PROBES))
  ) {
    const warning = `Each file was taken as one document, though ${probedFiles[kinds.indexOf('rows')]?.name} has rows; --format delimited reads them as tables.`;
    const warnings = [
      ...(tables.size > 0 ? [skippedFilesWarning([...tables], 'tables and archives found among documents')] : []),
      ...(kinds.includes('rows') ? [warning] : []),
    ];
    return { tables: [], documents: rest, warnings };
  }
  return {
    tables: files.filter((file) => tables.has(file)),
    documents: [],
    warnings: [skippedFilesWarning(rest, 'files that do not look like tables')],
  };
}

/** Whether the table has a column name that the job mentions, or a conventional one. */
export function hasKnownName({ columns }: Table, requestedNames: readonly string[] = []): boolean {
  return columns.some(({ name }) => name !== undefined && isKnownName(name, requestedNames));
}

/**
 * Prose has commas too, so delimited text is a `table` only if it has a known column name. If it only has a categorical
 * column, which could be a label, the result is `rows`: possibly a table.
 */
async function probeFile(
  file: InputFile,
  open: (file: InputFile) => Promise<Table | undefined>,
  names: readonly string[],
): Promise<'table' | 'rows' | 'document'> {
  if (MAIL_NAME.test(file.name)) return 'document';
  try {
    const table = await open(file);
    if (table === undefined)
      return /\.(txt|eml)\.gz$/i.test(file.name) && file.size < SMALL_FILE_BYTES ? 'document' : 'table';
    if (table.detected.format !== 'delimited') return 'files' in table.detected ? 'document' : 'table';
    const fileColumns = table.columns.slice(0, table.bodies[0].width);
    const rows = Math.max(...fileColumns.map(({ values }) => values));
    const denseColumns = fileColumns.filter(({ values }) => values >= 0.9 * rows);
    if (denseColumns.length < 2) return 'document';
    if (hasKnownName({ ...table, columns: fileColumns }, names)) return 'table';
    return rows >= 10 && denseColumns.some(isCategorical) ? 'rows' : 'document';
  } catch (error) {
    if (error instanceof InputError) return 'document';
    throw error;
  }
}

function folderCount(files: readonly InputFile[]): number {
  return new Set(files.map(({ name }) => foldersOf(name).join('/'))).size;
}
