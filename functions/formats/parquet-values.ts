/** Parquet's long decimals, which hyparquet would round to doubles, and its intervals, which it would refuse. */

import { type FileMetaData, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import { clockText } from './clock-text';
import type { KeyPath } from './nested-values';

type Stored = Uint8Array | bigint | number;

interface RawLeaf {
  readonly element: SchemaElement;
  readonly path: KeyPath;
  readonly decode: (stored: Stored) => string | number;
}

const MAX_EXACT_DIGITS = 15;

/** Metadata under which hyparquet gives those values as they are stored, and a function that decodes a record's. */
export function withRawValues(metadata: FileMetaData): { metadata: FileMetaData; decode: (record: object) => void } {
  const leaves = rawLeaves(parquetSchema(metadata), false);
  const elements = new Set(leaves.map(({ element }) => element));
  const schema = metadata.schema.map((element): SchemaElement => {
    if (!elements.has(element)) return element;
    // A BYTE_ARRAY with no other type would be taken for a string.
    const type = element.type === 'BYTE_ARRAY' ? 'FIXED_LEN_BYTE_ARRAY' : element.type;
    return { ...element, type, converted_type: undefined, logical_type: undefined };
  });
  return {
    metadata: { ...metadata, schema },
    decode(record) {
      for (const leaf of leaves) if (leaf.path[0] in record) decodeAt(record, leaf.path, leaf);
    },
  };
}

/** Decimals in a list or a map are left to be doubles. */
function rawLeaves({ element, path, children }: SchemaTree, hasRepeatedParent: boolean): RawLeaf[] {
  const { converted_type, precision = 0, scale = 0, repetition_type } = element;
  const isRepeated = hasRepeatedParent || (path.length > 0 && repetition_type === 'REPEATED');
  if (converted_type === 'INTERVAL') return [{ element, path, decode: (stored) => intervalText(stored as Uint8Array) }];
  if (converted_type === 'DECIMAL' && precision > MAX_EXACT_DIGITS && !isRepeated)
    return [{ element, path, decode: (stored) => decimalValue(stored, scale) }];
  return children.flatMap((child) => rawLeaves(child, isRepeated));
}

/** A schema's path has steps for lists and maps that the values lack. */
function decodeAt(value: unknown, path: KeyPath, leaf: RawLeaf): unknown {
  if (value === null || value === undefined || typeof value === 'string') return value;
  if (typeof value !== 'object' || value instanceof Uint8Array) return leaf.decode(value as Stored);
  const fields = value as Record<string, unknown>;
  const step = path.findIndex((key) => Object.hasOwn(fields, key));
  for (const key of step < 0 ? Object.keys(fields) : [path[step]])
    fields[key] = decodeAt(fields[key], path.slice(step + 1), leaf);
  return value;
}

/** A number if a double holds all its digits, and otherwise text. Bytes are big-endian two's complement. */
function decimalValue(stored: Stored, scale: number): string | number {
  const unscaled =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${Buffer.from(stored).toString('hex')}`))
      : BigInt(stored);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const text = `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${`.${digits.slice(point)}`.replace(/\.?0*$/, '')}`;
  return text.replace(/^[-0.]+|\./g, '').length > MAX_EXACT_DIGITS ? text : Number(text);
}

/** Three little-endian 32-bit counts: months, days and milliseconds. */
function intervalText(bytes: Uint8Array): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const [months, days, milliseconds] = [0, 4, 8].map((offset) => view.getUint32(offset, true));
  return `${months > 0 ? `${months} months ` : ''}${days} days ${clockText(milliseconds / 1000)}`;
}
