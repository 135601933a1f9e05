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
import { findFirstMessage, findNextMessage } from './mail-syntax';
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
  await pMap(lists, (list, index) => writeJson(survey.stores.scratch, `${survey.scratchKey}/list.${index}`, list), {
    concurrency: PARALLEL_REQUESTS,
  });
  for (const [index, list] of lists.entries()) {
    const weight = sum(list.map(costOf));
    const listKey = `${survey.scratchKey}/list.${index}`;
    bodies.push({
      ...commonFields,
      format: 'documents',
      file: { ...list[0], name, version: createHash('sha256').update(JSON.stringify(list)).digest('hex') },
      end: list.length,
      weight,
      listKey,
    });
  }
  return {
    name,
    detected: { format: headers.size > 0 ? 'mail' : 'documents', files: files.length },
    columns: profileColumns(survey.options.profileColumn, rows, names.length, names),
    defaultColumns: { label: labelCandidates(files, depth, samples), text },
    firstRows: previewRows(rows),
    bodies,
    warnings,
  };
}

async function sampleFile({ stores }: SurveyContext, file: InputFile, options: DocumentOptions): Promise<FileSample> {
  const prefix = asBuffer(await readBytes(stores, file, 0, SAMPLED_BYTES));
  const first = options.format === 'documents' ? undefined : findFirstMessage(prefix);
  const bytes = prefix.subarray(first);
  const isMailbox = first !== undefined;
  const document = await parseDocument(
    bytes.subarray(0, isMailbox ? findNextMessage(bytes, 1) : undefined),
    file.name,
    options,
  );
  const hasSeveralMessages = isMailbox && (file.size > SAMPLED_BYTES || findNextMessage(bytes, 1) !== undefined);
  return { file, fields: typeof document === 'string' ? new Map() : document.fields, isMailbox: hasSeveralMessages };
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
