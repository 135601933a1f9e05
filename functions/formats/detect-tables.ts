import pMap from 'p-map';
import { PARALLEL_REQUESTS } from '../engine/stores/store';
import { packNextFit } from '../math/grouping';
import { InputError } from '../messages/errors';
import { chooseMember, listEntries } from './container-members';
import { MAX_TABLES_SHOWN, type Table } from './detected-table';
import { classifyFiles } from './folder-contents';
import { type InputFile, missingInputError, readBytes } from './input-files';
import { type ArchiveFormat, detectBinaryFormat, SIGNATURE_BYTES } from './magic-bytes';
import { withPathColumns } from './path-columns';
import { selectCurrentFiles } from './prefix/current-files';
import { isWithin } from './prefix/paths';
import type { SurveyContext } from './reading-options';
import { detectTextTable, type TextTableFormat } from './text/detect-text';
import { examineText, PREFIX_BYTES, type TextFileInfo } from './text/examine-text';
import { detectTextFormat } from './text/format-detection';

/** Files that are too slow to open in the task that found them. `openPending` opens them in a separate task. */
export interface PendingFiles {
  readonly pending: readonly InputFile[];
}

/** One result of a survey: a detected table, files that are still to be opened, or a warning. */
export type SurveyItem = Table | PendingFiles | { readonly warning: string };

const MAX_FILES_PER_TASK = 64;
/** Detection only samples these files, so its cost does not depend on their size. Others may have to be unpacked. */
const PLAIN_TEXT_NAME = /\.(csv|tsv|tab|psv|txt|jsonl|ndjson|svm|libsvm|arff)$/i;

/**
 * Detects the tables among the files of a folder or an archive. Slow work, such as unpacking, is deferred and returned
 * as `PendingFiles`. Empty files are skipped.
 */
export async function surveyFiles(
  survey: SurveyContext,
  name: string,
  files: readonly InputFile[],
): Promise<SurveyItem[]> {
  const probe = async (file: InputFile): Promise<Table | undefined> =>
    (await openFile({ ...survey, scratchKey: `${survey.scratchKey}/probe.${files.indexOf(file)}` }, file, false)).find(
      (item) => 'bodies' in item,
    );
  if (files.length === 1 && files[0].name === name) return files[0].size > 0 ? openFiles(survey, files, false, 1) : [];
  const contents = await classifyFiles(files, survey.options, probe);
  const warnings = contents.warnings.map((warning) => ({ warning }));
  if (contents.documents.length > 0) return [await openDocuments(survey, name, contents.documents), ...warnings];
  const nonEmptyFiles = contents.tables.filter(({ size }) => size > 0);
  if (nonEmptyFiles.length > MAX_FILES_PER_TASK) {
    const groups = packNextFit(
      nonEmptyFiles,
      ({ name, size }) => Math.max(PLAIN_TEXT_NAME.test(name) ? 0 : size, survey.chunkSize / MAX_FILES_PER_TASK),
      survey.chunkSize,
    );
    return [...groups.map((pending) => ({ pending })), ...warnings];
  }
  return [...(await openFiles(survey, nonEmptyFiles, false, PARALLEL_REQUESTS)), ...warnings];
}

/** Opens deferred files. The planner holds every table, so only the first few of a batch keep their preview rows. */
export async function openPending(survey: SurveyContext, { pending }: PendingFiles): Promise<SurveyItem[]> {
  const items = await openFiles(survey, pending, true, 4);
  return items.map((item, index) =>
    index >= MAX_TABLES_SHOWN && 'bodies' in item ? { ...item, firstRows: [] } : item,
  );
}

async function openFiles(
  survey: SurveyContext,
  files: readonly InputFile[],
  allowSlowWork: boolean,
  concurrency: number,
): Promise<SurveyItem[]> {
  const open = (file: InputFile, index: number): Promise<SurveyItem[]> =>
    openFile({ ...survey, scratchKey: `${survey.scratchKey}/${index}` }, file, allowSlowWork);
  return (await pMap(files, open, { concurrency })).flat();
}

async function openFile(survey: SurveyContext, file: InputFile, allowSlowWork: boolean): Promise<SurveyItem[]> {
  const head = /\.parquet$/i.test(file.name) && (await readBytes(survey.stores, file, 0, SIGNATURE_BYTES));
  const isParquet = head && detectBinaryFormat(head, file.name) === 'parquet';
  const prefix = isParquet ? head : await readBytes(survey.stores, file, 0, PREFIX_BYTES);
  const signature = detectBinaryFormat(prefix, file.name);
  const deferred = [{ pending: [file] }];
  const isQuick = signature === undefined || (signature === 'parquet' && survey.options.readsRowGroups);
  if (!isQuick && !allowSlowWork) return deferred;
  if (signature !== undefined && signature !== 'parquet') return openPacked(survey, file, signature);
  const text = signature === 'parquet' ? undefined : await examineText(survey, file, prefix);
  if (text?.prefix.trim() === '' && file.size <= PREFIX_BYTES) return [];
  const format = text && detectTextFormat(text, survey.options);
  if (text && format === 'nested json') return allowSlowWork ? openPacked(survey, file, text) : deferred;
  if (!isWithin(file.name, survey.input)) throw missingInputError(survey.input);
  if (format === 'mail' || format === 'documents') return [await openDocuments(survey, file.name, [file])];
  const table = text
    ? await detectTextTable(survey, text, format as TextTableFormat)
    : await (await import('./parquet')).detectParquetTable(survey, file);
  return [withPathColumns(table, survey)];
}

async function openPacked(
  outerSurvey: SurveyContext,
  packed: InputFile,
  format: ArchiveFormat | TextFileInfo,
): Promise<SurveyItem[]> {
  const { kind, files, warnings } = await (await import('./unpack/unpack')).unpack(outerSurvey, packed, format);
  const text = typeof format === 'object' ? format : undefined;
  const survey = { ...outerSurvey, scratchKey: `${outerSurvey.scratchKey}/in` };
  const name = isWithin(packed.name, survey.input) ? packed.name : survey.input;
  const isFolder = kind === 'files' && !files.some((file) => isWithin(name, file.name));
  const { files: selectedFiles, warnings: skipped } = isFolder
    ? await selectCurrentFiles(files, name, (file, end) => readBytes(survey.stores, file, 0, end))
    : { files: files.filter((file) => isWithin(name, file.name) || isWithin(file.name, name)), warnings: [] };
  if (selectedFiles.length === 0) {
    const listing = files.length === 0 ? 'nothing' : listEntries(files, packed);
    throw new InputError(`${name} has no data. ${packed.name} holds ${listing}. Check the path.`);
  }
  if (kind !== 'files') return [await chooseMember(survey, packed, selectedFiles, kind, text)];
  const items =
    selectedFiles.length === 1
      ? await openFile(survey, selectedFiles[0], true)
      : await surveyFiles(survey, name, selectedFiles);
  return [...items, ...[...warnings, ...skipped].map((warning) => ({ warning }))];
}

async function openDocuments(survey: SurveyContext, name: string, files: readonly InputFile[]): Promise<Table> {
  return (await import('./documents/detect-documents')).detectDocumentsTable(survey, name, files);
}
