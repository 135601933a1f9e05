import { isKnownName } from '../column-names';
import { withExtractedKeys } from '../labelling-tools';

/** Numbers that JSON.parse would round or reject: long integers such as tweet ids, and Python's NaN and Infinity. */
const UNSAFE_NUMBER = /[:,[]\s*(?:-?\d{16,}\s*[,}\]]|NaN|-?Infinity)/;
const TOKEN = /\\.|"|-?\d[\d.eE+-]*|NaN|-?Infinity/g;

/** Parses the object or array on a line. Returns undefined if the line holds anything else. */
export function parseRecord(line: string): object | undefined {
  try {
    const value: unknown = JSON.parse(UNSAFE_NUMBER.test(line) ? escapeUnsafeNumbers(line) : line);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Cuts a line into the objects that are joined on it, as when a producer leaves out the line end. Whatever follows the
 * last of them is one more part.
 */
export function splitJoinedRecords(line: string): string[] {
  const parts: string[] = [];
  let start = 0;
  let depth = 0;
  let isInString = false;
  for (const { 0: token, index } of line.matchAll(/\\.|["{}]/g)) {
    if (token === '"') isInString = !isInString;
    if (isInString) continue;
    if (token === '{') depth++;
    if (token !== '}' || --depth !== 0) continue;
    parts.push(line.slice(start, index + 1));
    start = index + 1;
  }
  const records = [...parts, line.slice(start)].map((part) => part.replace(/^[\s,]+/, '')).filter(Boolean);
  // One brace too many in a record must not make a row of its first half.
  return records.length > 0 && records.every((part) => part.startsWith('{')) ? records : [line];
}

/** Outside strings, replaces NaN with null, and quotes long integers and Infinity. */
function escapeUnsafeNumbers(line: string): string {
  let isInString = false;
  return line.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString;
    if (isInString) return token;
    if (token === 'NaN') return 'null';
    return /^-?(\d{16,}|Infinity)$/.test(token) ? `"${token}"` : token;
  });
}

/** Whether the only object in a file is itself a record, and not a wrapper around an array of records. */
export function isSingleRecord(record: object, requestedNames: readonly string[]): boolean {
  if (withExtractedKeys(record) !== record) return true;
  const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null;
  const scalarKeys = Object.entries(record).flatMap(([key, value]) => (isScalar(value) ? [key] : []));
  const hasRows = Object.values(record).some((value) => Array.isArray(value) && !value.every(isScalar));
  return scalarKeys.length > 0 && (!hasRows || scalarKeys.filter((key) => isKnownName(key, requestedNames)).length > 1);
}
