import { createHash } from 'node:crypto';
import pMap from 'p-map';
import { PARALLEL_REQUESTS, writeJson } from '../../engine/stores/store';
import { packNextFit } from '../../math/grouping';
import { evenlySpaced } from '../../math/indices';
import { sum } from '../../math/statistics';
import type { TableBody } from '../bodies';
import { OPEN_COST_BYTES } from '../chunks';
import { profileColumns } from '../column-profile';
import { previewRows, type Table } from '../detected-table';
import { asBuffer, type InputFile, readBytes } from '../input-files';
import { MAX_RECORD_BYTES, MB } from '../limits';
import { commonDepth, foldersOf, PATH_COLUMNS, pathValues } from '../path-columns';
import type { SurveyContext } from '../reading-options';
import { resolveEncoding } from '../text/encoding';
import { messagesIn } from './mail-syntax';
import { type DocumentOptions, parseDocument } from './parse-document';
import { tooLargeError } from './read-documents';
import { withoutStrays } from './stray-files';

const SAMPLED_FILES = 100;
const SAMPLED_BYTES = 64 * 1024;
/** A smaller file is read whole, so there is no need to know in advance whether it is an mbox. */
const MIN_SPLIT_MAILBOX_BYTES = MB;

interface FileSample {
  readonly file: InputFile;
  readonly fields: ReadonlyMap<string, string>;
  readonly isMailbox: boolean;
}

/** Builds one table from texts or emails, stored one to a file or in mbox files. The labels come from their paths. */
export async function detectDocumentsTable(
  survey: SurveyContext,
  name: string,
  allFiles: readonly InputFile[],
): Promise<Table> {
  const { format, encoding } = survey.options;
  const options = { format, encoding: encoding && (await resolveEncoding(encoding)) };
  const { files, warnings } = withoutStrays(allFiles);
  const depth = commonDepth(files);
  const sampleFiles = (batch: readonly InputFile[]): Promise<FileSample[]> =>
    pMap(batch, (file) => sampleFile(survey, file, options), { concurrency: PARALLEL_REQUESTS });
  const samples = await sampleFiles(evenlySpaced(files, SAMPLED_FILES));
  const largeFileSamples = await sampleFiles(
    files.filter(({ size }) => size > Math.min(survey.chunkSize, MIN_SPLIT_MAILBOX_BYTES)),
  );
  const mailboxes = new Set(largeFileSamples.filter(({ isMailbox }) => isMailbox).map(({ file }) => file));
  const wholeFiles = files.filter((file) => !mailboxes.has(file));
  const oversized = wholeFiles.find(({ size }) => size > MAX_RECORD_BYTES);
  if (oversized) throw tooLargeError(oversized.name);

  const headers = new Set(samples.flatMap(({ fields }) => [...fields.keys()]).filter((key) => key !== 'body'));
  const text = headers.size > 0 || format !== 'documents' ? ['subject', 'body'] : ['body'];
  const names = [...new Set([...PATH_COLUMNS, ...text, ...headers])];
  const rows = samples.map(({ file, fields }) => {
    const values = names.slice(PATH_COLUMNS.length).map((key) => fields.get(key) ?? '');
    return [...pathValues(file.name, depth), ...values];
  });
  const commonFields = { options, names, depth, width: names.length, unit: 'message', position: 1, start: 0 } as const;
  const bodies: TableBody[] = [...mailboxes].map((file) => ({ ...commonFields, format: 'mbox', file, end: file.size }));
  const costOf = (file: InputFile): number => file.size + (file.unpacked ? 0 : OPEN_COST_BYTES / 4);
  const lists = packNextFit(wholeFiles, costOf, survey.chunkSize);
  const saveList = async (list: InputFile[], index: number): Promise<TableBody> => {
    const listKey = `${survey.scratchKey}/list.${index}`;
    await writeJson(survey.stores.scratch, listKey, list);
    const file = { ...list[0], name, version: createHash('sha256').update(JSON.stringify(list)).digest('hex') };
    return { ...commonFields, format: 'documents', file, end: list.length, weight: sum(list.map(costOf)), listKey };
  };
  return {
    name,
    detected: { format: headers.size > 0 ? 'mail' : 'documents', files: files.length },
    columns: profileColumns(survey.options.profileColumn, rows, names.length, names),
    defaultColumns: { label: labelCandidates(files, depth, samples), text },
    firstRows: previewRows(rows),
    bodies: bodies.concat(await pMap(lists, saveList, { concurrency: PARALLEL_REQUESTS })),
    warnings,
  };
}

async function sampleFile({ stores }: SurveyContext, file: InputFile, options: DocumentOptions): Promise<FileSample> {
  const prefix = asBuffer(await readBytes(stores, file, 0, SAMPLED_BYTES));
  const messages = messagesIn(prefix, options.format);
  const document = await parseDocument(messages?.[0] ?? prefix, file.name, options);
  const isMailbox = messages !== undefined && (file.size > SAMPLED_BYTES || messages.length > 1);
  return { file, fields: typeof document === 'string' ? new Map() : document.fields, isMailbox };
}

/**
 * The path columns that could be the label. Mailboxes in a single folder are one class each. With nested folders,
 * either level could be the class.
 */
function labelCandidates(files: readonly InputFile[], depth: number, samples: readonly FileSample[]): string[] {
  const maxNesting = files.reduce((max, { name }) => Math.max(max, foldersOf(name).length - depth), 0);
  if (maxNesting > 1) return ['folder', 'top folder'];
  const areMailboxes = samples.filter(({ isMailbox }) => isMailbox).length >= samples.length / 2;
  return maxNesting === 0 && areMailboxes && pathValues(files[0].name, depth)[2] !== 'mbox' ? ['file'] : ['folder'];
}
