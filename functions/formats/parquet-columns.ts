import type { FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
import { clockText } from './clock-text';
import { fieldText, type KeyPath, keyPaths, valueAt } from './nested-values';
import { LIST_SEPARATOR } from './rows';
import { zonedText } from './zoned-time';

/** For a time or a duration, its ticks in a second; for a timestamp, its zone. `map` is for a map that is one column. */
export type Conversion = number | { readonly timeZone: string } | 'map' | null;

export interface ParquetColumn {
  readonly path: KeyPath;
  readonly conversion: Conversion;
}

/** A map with more keys than this is a bag of words rather than a record, and stays one column. */
export const MAX_MAP_KEYS = 500;
const TICKS_PER_SECOND: Readonly<Record<string, number>> = {
  s: 1,
  ms: 1e3,
  us: 1e6,
  ns: 1e9,
  MILLIS: 1e3,
  MICROS: 1e6,
  NANOS: 1e9,
};

/** Flattens a struct into one column for each field. A list or a map is one column. */
export function schemaColumns({ children }: SchemaTree, metadata: FileMetaData): ParquetColumn[] {
  const pandasColumns = metadataValue(metadata, 'pandas', ['columns']);
  const pandasFields = new Map(
    (Array.isArray(pandasColumns) ? pandasColumns : []).map((column) => [column?.field_name, column]),
  );
  const flatten = ({ element, path, children: fields }: SchemaTree): ParquetColumn[] => {
    const { converted_type, logical_type, repetition_type } = element;
    const isStruct = fields.length > 0 && !converted_type && !logical_type && repetition_type !== 'REPEATED';
    return isStruct
      ? fields.flatMap(flatten)
      : [{ path, conversion: conversionOf(element, pandasFields.get(path.join('.'))) }];
  };
  return children.flatMap(flatten);
}

/** The columns as SQL has them, with structs and maps whole. Only a duration needs its conversion. */
export function topLevelColumns(schema: SchemaTree, metadata: FileMetaData): ParquetColumn[] {
  const conversions = new Map(
    schemaColumns(schema, metadata).map(({ path, conversion }) => [path.join('.'), conversion]),
  );
  return schema.children.map(({ path }) => {
    const conversion = conversions.get(path[0]);
    return { path, conversion: typeof conversion === 'number' ? conversion : null };
  });
}

/** Parquet has neither durations nor time zones, so pandas names a duration's unit and a timestamp's zone in the metadata. */
function conversionOf({ converted_type, logical_type }: SchemaElement, pandasField: unknown): Conversion {
  if (converted_type?.startsWith('MAP') || logical_type?.type === 'MAP') return 'map';
  const timeZone = valueAt(pandasField, ['metadata', 'timezone']);
  if (typeof timeZone === 'string' && timeZone !== 'UTC') return { timeZone };
  const pandasType = valueAt(pandasField, ['numpy_type']);
  const unit =
    logical_type?.type === 'TIME'
      ? logical_type.unit
      : /^(?:TIME_|timedelta64\[|duration\[)(\w+)/.exec(converted_type ?? String(pandasType))?.[1];
  return TICKS_PER_SECOND[unit ?? ''] ?? null;
}

/** Gives each key of a map a column, as a JSON object's keys have, unless the job names the map itself. */
export function expandMaps(
  columns: readonly ParquetColumn[],
  records: readonly object[],
  requestedNames: readonly string[],
): ParquetColumn[] {
  return columns.flatMap((column) => {
    const { path, conversion } = column;
    if (conversion !== 'map' || requestedNames.some((name) => name.toLowerCase() === path.join('.').toLowerCase()))
      return [column];
    const keys = keyPaths(records.map((record) => valueAt(record, path) ?? {}));
    if (keys.length === 0 || keys.length > MAX_MAP_KEYS) return [column];
    return keys.map((key) => ({ path: [...path, ...key], conversion: null }));
  });
}

export function cellText(record: object, path: KeyPath, conversion: Conversion = null): string {
  const value = valueAt(record, path);
  if (conversion === null || value === null || value === undefined) return fieldText(value);
  if (typeof conversion === 'number') return clockText(Number(value) / conversion);
  if (conversion !== 'map') return value instanceof Date ? zonedText(value, conversion.timeZone) : fieldText(value);
  return Object.entries(value)
    .map(([key, item]) => `${key} ${fieldText(item)}`)
    .join(LIST_SEPARATOR);
}

/** The names of a Hugging Face ClassLabel column's codes. */
export function classNamesOf(metadata: FileMetaData, column: string): string[] | undefined {
  const names = metadataValue(metadata, 'huggingface', ['info', 'features', column, 'names']);
  return Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === 'string' && name.trim())
    ? names
    : undefined;
}

/** Metadata that does not parse is ignored, because the rows can be read without it. */
function metadataValue({ key_value_metadata }: FileMetaData, key: string, path: KeyPath): unknown {
  try {
    return valueAt(JSON.parse(key_value_metadata?.find((entry) => entry.key === key)?.value ?? ''), path);
  } catch {
    return undefined;
  }
}
