import type { Stores } from '../../engine/stage';
import { type InputFile, readBytes } from '../input-files';
import { MAX_RECORD_BYTES } from '../limits';
import { parseRecord } from '../lines/json-records';
import { decodeUtf8 } from '../rows';

/**
 * Recognises the lists of pandas' `orient="split"`: `columns` names the items of each row in `data`, and `index` is
 * not part of the table. `members` are a JSON object's lists, each unpacked to an item on a line.
 */
export async function findSplitTable(
  stores: Stores,
  container: InputFile,
  members: readonly InputFile[],
): Promise<{ data: InputFile; names: string[] } | undefined> {
  const [columns, data] = ['columns', 'data'].map((key) =>
    members.find(({ name }) => name === `${container.name}/${key}`),
  );
  if (!columns || !data || columns.size > MAX_RECORD_BYTES) return undefined;
  const items = decodeUtf8(await readBytes(stores, columns, 0, columns.size)).trim();
  const labels = parseRecord(`[${items.replaceAll('\n', ',')}]`) as unknown[] | undefined;
  // The label of a column in a MultiIndex is a list.
  const levels = labels?.map((label) => [label].flat());
  if (!levels?.length || levels.flat().some((level) => typeof level === 'object' && level !== null)) return undefined;
  return { data, names: levels.map((level) => level.filter((part) => part !== '').join('.')) };
}
