import { InputError } from '../messages/errors';
import type { Table } from './detected-table';
import { hasKnownName } from './folder-contents';
import type { InputFile } from './input-files';
import { pathSegments, withPathColumns } from './path-columns';
import type { SurveyContext } from './reading-options';
import { detectTextTable } from './text/detect-text';
import { UTF8 } from './text/encoding';
import type { TextFileInfo } from './text/examine-text';
import { findSplitTable } from './unpack/pandas-split';

/**
 * Picks one of a workbook's sheets or of a JSON object's arrays: the only one that is a table, or else the only one
 * with a known column name. If that leaves several, the user has to name one.
 */
export async function chooseMember(
  survey: SurveyContext,
  container: InputFile,
  members: readonly InputFile[],
  format: 'sheet' | 'items',
  containerText?: TextFileInfo,
): Promise<Table> {
  const tables: Table[] = [];
  const inputErrors: InputError[] = [];
  const split = format === 'items' ? await findSplitTable(survey.stores, container, members) : undefined;
  for (const file of split ? [split.data] : members) {
    const text: TextFileInfo = {
      file,
      encoding: { name: UTF8 },
      encodingName: containerText?.encodingName ?? UTF8,
      newline: '\n',
      start: 0,
      prefix: '',
      warnings: containerText?.warnings ?? [],
    };
    try {
      tables.push(await detectTextTable(survey, text, format, split?.names));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      inputErrors.push(error);
    }
  }
  if (tables.length === 0) throw inputErrors[0];
  const withKnownNames = tables.filter((table) => hasKnownName(table, survey.options.names));
  const candidates = withKnownNames.length > 0 ? withKnownNames : tables;
  if (candidates.length > 1) {
    throw new InputError(
      `${container.name} holds several tables: ${listEntries(candidates, container)}. ` +
        `Name one after a slash, as in "${pathSegments(container.name).at(-1)}${candidates[0].name.slice(container.name.length)}".`,
    );
  }
  const [table] = candidates;
  const skipped = tables.filter((other) => other !== table);
  const isList = format === 'items' && table.name !== container.name;
  const notes =
    skipped.length > 0 || isList
      ? [`Took ${table.name}${skipped.length > 0 ? `, and skipped ${listEntries(skipped, container)}` : ''}.`]
      : [];
  return withPathColumns({ ...table, notes: [...notes, ...(table.notes ?? [])] }, survey);
}

export function listEntries(entries: readonly { readonly name: string }[], container: InputFile): string {
  const names = entries.slice(0, 8).map(({ name }) => JSON.stringify(name.slice(container.name.length + 1)));
  return names.join(', ') + (entries.length > names.length ? ' and more' : '');
}
