/**
 * Tables that are one JSON object with no list of records: pandas' default `orient="columns"`, its `orient="index"`, and
 * an object of lists of equal length. Turning columns into rows needs the whole table in memory.
 */

import { isKnownName } from '../column-names';
import { parseRecord } from '../lines/json-records';

type Entries = [key: string, value: unknown][];

/** JavaScript moves the keys that are whole numbers to the front and sorts them, unless they are disguised. */
const WHOLE_NUMBER_KEY = /([{,]\s*")(\d+"\s*:)/g;
const DISGUISE = '\ue000';
const INDEX_LIKE = /^\ue000|^-?\d[\d.:TZ -]*$/;

/** The rows as JSON Lines, or undefined if the object is no table. An index other than 0, 1, 2... is a column. */
export function keyedTableLines(json: string, requestedNames: readonly string[]): Iterable<string> | undefined {
  const outer = Object.entries(parseRecord(json.replace(WHOLE_NUMBER_KEY, `$1${DISGUISE}$2`)) ?? {});
  if (outer.length === 0 || !outer.every(([, value]) => isObject(value))) return undefined;
  const outerKeys = outer.map(([key]) => key);
  const innerKeys = Object.keys(outer[0][1]);
  const holdsTables = (value: unknown): boolean => Array.isArray(value) && value.some(isObject);
  if (innerKeys.length === 0 || Object.values(outer[0][1]).some(holdsTables)) return undefined;
  const likenessToRows = (keys: string[]): number =>
    Number(keys.every((key) => INDEX_LIKE.test(key))) - Number(keys.some((key) => isKnownName(key, requestedNames)));
  const isByColumn =
    Array.isArray(outer[0][1]) ||
    (likenessToRows(innerKeys) - likenessToRows(outerKeys) || innerKeys.length - outerKeys.length) > 0;
  const isLikeFirst = (value: object): boolean =>
    isByColumn
      ? Object.keys(value).length === innerKeys.length && innerKeys.every((key) => key in value)
      : innerKeys.some((key) => key in value);
  if (!outer.every(([, value]) => isLikeFirst(value))) return undefined;
  if (outer.length === 1 && !(isByColumn ? innerKeys : outerKeys).every((key) => INDEX_LIKE.test(key)))
    return undefined;
  return isByColumn
    ? toLines(innerKeys, (key) => outer.map(([name, column]) => [name, column[key]]))
    : toLines(outerKeys, (_, row) => Object.entries(outer[row][1]));
}

function* toLines(index: readonly string[], cellsOf: (key: string, row: number) => Entries): Generator<string> {
  const labels = index.map((key) => key.replace(DISGUISE, ''));
  const isCounter = labels.every((label, row) => label === String(row));
  for (const [row, key] of index.entries()) {
    const cells = Object.fromEntries(cellsOf(key, row));
    const line = JSON.stringify(isCounter ? cells : { index: labels[row], ...cells });
    yield `${line.replace(/"\ue000(?=\d+":)/g, '"')}\n`;
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
