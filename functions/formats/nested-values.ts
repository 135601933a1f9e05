import { MAX_JSON_DEPTH } from './limits';
import { decodeUtf8, LIST_SEPARATOR } from './rows';

/** The keys that lead to a value in a nested record. Joined with dots, they are the column's name. */
export type KeyPath = readonly string[];

export class TooDeepError extends Error {
  override readonly name = 'TooDeepError';

  constructor() {
    super(`the record is nested more than ${MAX_JSON_DEPTH} deep. Flatten it.`);
  }
}

/** The paths of all the scalars and arrays in the records, in order of first appearance. */
export function keyPaths(records: readonly object[]): KeyPath[] {
  const paths = new Map<string, KeyPath>();
  const firstKeys = new Map<string, string>();
  // Keys that differ only in case are one column, unless a record has both.
  const isNew = (record: object, path: KeyPath): boolean => {
    const name = path.join('.').toLowerCase();
    const key = path[path.length - 1];
    const firstKey = firstKeys.get(name) ?? key;
    firstKeys.set(name, firstKey);
    return firstKey === key || Object.hasOwn(record, firstKey);
  };
  const visit = (record: object, parentPath: KeyPath): void => {
    if (parentPath.length >= MAX_JSON_DEPTH) throw new TooDeepError();
    for (const [key, value] of Object.entries(record)) {
      const path = [...parentPath, key];
      if (isPlainObject(value)) visit(value, path);
      else if (isNew(record, path)) paths.set(path.join('.'), path);
    }
  };
  for (const record of records) visit(record, []);
  return [...paths.values()];
}

/** Falls back to a case-insensitive match, because some writers vary a key's case from record to record. */
export function valueAt(record: unknown, path: KeyPath): unknown {
  let value = record;
  for (const key of path) {
    if (typeof value !== 'object' || value === null) return undefined;
    const actualKey = Object.hasOwn(value, key)
      ? key
      : Object.keys(value).find((other) => other.length === key.length && other.toLowerCase() === key.toLowerCase());
    value = actualKey === undefined ? undefined : (value as Record<string, unknown>)[actualKey];
  }
  return value;
}

/** Converts a value to the text of a field. The items of an array or object are joined with LIST_SEPARATOR. */
export function fieldText(value: unknown, depth = 0): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined || Number.isNaN(value)) return '';
  if (typeof value !== 'object') return String(value);
  if (value instanceof Date) return value.toJSON() ?? '';
  if (value instanceof Uint8Array) return decodeUtf8(value);
  if (depth >= MAX_JSON_DEPTH) throw new TooDeepError();
  return Object.values(value)
    .map((item) => fieldText(item, depth + 1))
    .join(LIST_SEPARATOR);
}

/** Equal for records that have the same key paths, and far quicker to find than those. */
export function keySignature(value: unknown, depth = 0): string {
  if (!isPlainObject(value) || depth > MAX_JSON_DEPTH) return '';
  let signature = '{';
  for (const key in value) signature += `${key}${keySignature(value[key as keyof object], depth + 1)}\n`;
  return `${signature}}`;
}

function isPlainObject(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}
