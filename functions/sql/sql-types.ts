import { literal } from './sql-text';

/** The type of a column in which only NULLs have been seen so far. Any value widens it. */
export const NULL_TYPE = '"NULL"';

export const TIMESTAMPTZ = 'TIMESTAMP WITH TIME ZONE';

const INTEGER = /^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/;
const TEMPORAL_TYPES = ['DATE', 'TIMESTAMP', TIMESTAMPTZ];
/** A field or an item that JSON keeps only as a string. */
const NESTED_STRING = /\b(VARCHAR|JSON|BLOB|BIT|BIGNUM|GEOMETRY|DECIMAL\(\d+,\d+\))(?=[[,)])/g;
/** JSON's keys have no structure. */
const NESTED_MAP_KEY = /MAP\((?!\w+,)/;
const TIME_ZONE_PATTERN = literal(String.raw`:\d\d(\.\d*)?\s*[-+A-Za-z]`);

export function isInteger(type: string): boolean {
  return INTEGER.test(type);
}

export function isNumeric(type: string): boolean {
  return isInteger(type) || /^(FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);
}

/** Whether the type holds a date, with or without a time. */
export function isTemporal(type: string): boolean {
  return /^(DATE|TIMESTAMP)/.test(type);
}

/**
 * The types that a column is cast through, from its own to the one as which it passes between tasks. A BOOLEAN goes as a
 * number, since blocks are split by bytes. A list, or a value that Parquet does not preserve exactly, such as a HUGEINT
 * or an INTERVAL, goes as text. Nested strings go as JSON, since DuckDB misreads brackets and quotes in its own text.
 */
export function transferTypes(type: string): string[] {
  if (type.match(NESTED_STRING) && !NESTED_MAP_KEY.test(type))
    return [type, type.replace(NESTED_STRING, 'VARCHAR'), 'JSON', 'VARCHAR'];
  const isExactNumber = isNumeric(type) && !type.endsWith('HUGEINT');
  if (isExactNumber || [...TEMPORAL_TYPES, 'VARCHAR', 'BLOB', 'TIME'].includes(type)) return [type];
  return [type, type === 'BOOLEAN' ? 'INTEGER' : 'VARCHAR'];
}

/** Type widening: the narrowest type that holds the values of both. */
export function widen(a: string, b: string): string {
  if (a === b || b === NULL_TYPE) return a;
  if (a === NULL_TYPE) return b;
  if (isInteger(a) && isInteger(b)) return /HUGE|UBIG/.test(a + b) ? 'HUGEINT' : 'BIGINT';
  if (isNumeric(a) && isNumeric(b)) return 'DOUBLE';
  if ([a, b].every((type) => type === 'TIME' || type === 'INTERVAL')) return 'INTERVAL';
  const [first, second] = [a, b].map((type) => TEMPORAL_TYPES.indexOf(type.replace(/_[MN]?S$/, '')));
  return first >= 0 && second >= 0 ? TEMPORAL_TYPES[Math.max(first, second)] : 'VARCHAR';
}

/**
 * SQL that tests whether `text` can be cast to `type` without loss. DuckDB's cast alone would round 1.5 to an integer,
 * and drop a time of day or a time zone.
 */
export function losslessCastSql(text: string, type: string, isDeclared: boolean): string {
  if (type === NULL_TYPE) return 'false';
  const cast = `TRY_CAST(${text} AS ${type})`;
  if (isInteger(type)) {
    return isDeclared ? `${cast} = TRY_CAST(${text} AS DOUBLE)` : `CAST(${cast} AS VARCHAR) = ${text}`;
  }
  if (type === 'BOOLEAN' && !isDeclared) return `lower(${text}) IN ('true', 'false')`;
  const nothingDropped = {
    DATE: `NOT contains(${text}, ':')`,
    TIMESTAMP: `(strlen(${text}) <= 19 OR NOT regexp_matches(${text}, ${TIME_ZONE_PATTERN}))`,
  }[type];
  return `${nothingDropped ?? 'true'} AND ${cast} IS NOT NULL`;
}
