/** JSON keys that detection did not see: those that first occur far into a file, or only in another file of the input. */

import type { Stores } from '../engine/stage';
import type { LinesBody } from '../formats/bodies';
import type { Piece } from '../formats/chunks';
import { isKnownName } from '../formats/column-names';
import type { ColumnProfile } from '../formats/column-profile';
import type { Table } from '../formats/detected-table';
import { fieldText, type KeyPath, keyPaths, keySignature, TooDeepError, valueAt } from '../formats/nested-values';
import { readPiece, type SelectedBody } from '../formats/readers';
import { groupBy } from '../math/grouping';
import { mergeProfiles, profileColumn } from './column-statistics';

export interface KeyColumn {
  readonly path: KeyPath;
  readonly profile: ColumnProfile;
}

const SAMPLED_VALUES = 200;
/** An object that gains more keys than this is keyed by ids or words, and is no record. */
const MAX_LATE_KEYS = 500;

const idOf = (path: KeyPath): string => path.join('.').toLowerCase();
const parentOf = (path: KeyPath): string => idOf(path.slice(0, -1));

/** Whether the table's records are JSON objects. */
export function hasKeys({ bodies: [body], columns }: Table): boolean {
  return body?.format === 'json' && body.paths.some((path, column) => path.join('.') === columns[column].name);
}

/** The keys in a piece that have a value and no column. */
export async function findLateKeys(stores: Stores, piece: Piece<SelectedBody>): Promise<KeyColumn[]> {
  const known = new Set((piece.body as LinesBody).paths.map(idOf));
  const found = new Map<string, { path: KeyPath; values: string[] }>();
  const keysByParent = new Map<string, number>();
  const addRecord = (record: object): boolean => {
    let wantsMore = false;
    for (const path of Array.isArray(record) ? [] : keyPaths([record])) {
      if (known.has(idOf(path))) continue;
      const value = valueAt(record, path);
      if (!found.has(idOf(path))) {
        const siblings = keysByParent.get(parentOf(path)) ?? 0;
        if (siblings > MAX_LATE_KEYS) continue;
        keysByParent.set(parentOf(path), siblings + 1);
        found.set(idOf(path), { path, values: [] });
      }
      const { values } = found.get(idOf(path)) as { values: string[] };
      if (values.length === SAMPLED_VALUES) continue;
      if (value !== null) values.push(fieldText(value).trim());
      wantsMore = true;
    }
    return wantsMore;
  };
  const exhausted = new Set<string>();
  const record = (parsed: object): void => {
    const signature = keySignature(parsed);
    try {
      if (!exhausted.has(signature) && !addRecord(parsed)) exhausted.add(signature);
    } catch (error) {
      // The job's own pass reports it, with its line.
      if (!(error instanceof TooDeepError)) throw error;
    }
  };
  const body = { ...piece.body, wanted: [], nonDataRows: [] };
  await readPiece(stores, { ...piece, body }, { record, row() {}, reject() {}, warn() {} });
  return [...found.values()]
    .filter(({ values }) => values.length > 0)
    .map(({ path, values }) => ({ path, profile: profileColumn(values, path.join('.')) }));
}

/** Gives the table a column for each key that its pieces found. */
export function withLateKeys(table: Table, found: readonly KeyColumn[]): Table {
  const keys = [...groupBy(found, ({ path }) => idOf(path)).values()].map((same) => ({
    path: same[0].path,
    profile: mergeProfiles(same.map(({ profile }) => profile)),
  }));
  const crowded = [...groupBy(keys, ({ path }) => parentOf(path))]
    .filter(([, { length }]) => length > MAX_LATE_KEYS)
    .map(([parent]) => parent);
  const warnings = crowded.map(
    (parent) =>
      `${parent ? `"${parent}" in ` : ''}${table.name} gains more than ${MAX_LATE_KEYS} keys after its first records, ` +
      'as if they were ids or words. They were left out; write them as a list.',
  );
  return withKeys(
    { ...table, warnings: [...(table.warnings ?? []), ...warnings] },
    keys.filter(({ path }) => !crowded.includes(parentOf(path))),
  );
}

/**
 * Gives the JSON files of one input each other's keys, since a writer such as Spark leaves out those that are null.
 * Files that have no key in common, or that call their label or text differently, are left to be refused.
 */
export function shareKeys(tables: readonly Table[]): Table[] {
  const keysByTable = tables.map((table) => (hasKeys(table) && tables.length > 1 ? keysOf(table) : []));
  const groups = [...groupBy(keysByTable.flat(), ({ path }) => idOf(path)).values()];
  const jsonFiles = keysByTable.filter(({ length }) => length > 0).length;
  const partial = groups.filter(({ length }) => length < jsonFiles).map(([key]) => key);
  const namesRoleTwice = partial.filter(({ path }) => isKnownName(path.join('.'), [])).length > 1;
  if (partial.length === groups.length || partial.length > MAX_LATE_KEYS || namesRoleTwice) return [...tables];
  return tables.map((table, index) => {
    const own = new Set(keysByTable[index].map(({ path }) => idOf(path)));
    const absent = own.size === 0 ? [] : partial.filter(({ path }) => !own.has(idOf(path)));
    return withKeys(
      table,
      absent.map(({ path }) => ({ path, profile: profileColumn([], path.join('.')) })),
    );
  });
}

function keysOf({ bodies: [body], columns }: Table): KeyColumn[] {
  return (body as LinesBody).paths.map((path, column) => ({ path, profile: columns[column] }));
}

/** The new columns go before those that come from the file's path. */
function withKeys(table: Table, keys: readonly KeyColumn[]): Table {
  if (keys.length === 0) return table;
  const body = table.bodies[0] as LinesBody;
  const { width } = body;
  return {
    ...table,
    columns: table.columns.toSpliced(width, 0, ...keys.map(({ profile }) => profile)),
    firstRows: table.firstRows.map((cells) => cells.toSpliced(width, 0, ...keys.map(() => ''))),
    bodies: [{ ...body, width: width + keys.length, paths: [...body.paths, ...keys.map(({ path }) => path)] }],
  };
}
