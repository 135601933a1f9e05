import { InputError } from '../messages/errors';
import { asBuffer } from './input-files';

export type ArchiveFormat = 'gzip' | 'zstd' | 'zip' | 'tar';

export const SIGNATURE_BYTES = 512;

/** The magic bytes at the start of a file, as patterns over their hexadecimal form. */
const SUPPORTED_FORMATS: Readonly<Record<ArchiveFormat | 'parquet', RegExp>> = {
  gzip: /^1f8b/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  zip: /^504b(0304|0506)/,
  tar: /^.{514}7573746172(00|20)/,
  parquet: /^50415231(15|[01].)/,
};

const REPACK_ADVICE = 'Unpack it, or pack it with gzip, zstd or zip.';
const UNSUPPORTED_FORMATS: readonly [pattern: RegExp, description: string, fix: string][] = [
  [/^425a683.314159/, 'compressed with bzip2', REPACK_ADVICE],
  [/^fd377a585a00/, 'compressed with xz', REPACK_ADVICE],
  [/^04224d18/, 'compressed with LZ4', REPACK_ADVICE],
  [/^377abcaf271c/, 'a 7z archive', REPACK_ADVICE],
  [/^526172211a07/, 'a RAR archive', REPACK_ADVICE],
  [/^d0cf11e0/, 'an old or password-protected Office file', 'Save it as .xlsx with no password, or as CSV.'],
  [/^255044462d/, 'a PDF', 'Give a table of labels and texts.'],
  [/^53514c69746520666f726d6174/, 'an SQLite database', 'Export the table as CSV.'],
  [/^(4152524f5731|4f626a01|4f5243[01])/, 'an Arrow, Avro or ORC file', 'Write it as Parquet.'],
];

/** Identifies a binary format by its magic bytes. Undefined means text. Throws for a known but unsupported format. */
export function detectBinaryFormat(prefix: Uint8Array, name: string): ArchiveFormat | 'parquet' | undefined {
  const hex = asBuffer(prefix).toString('hex', 0, SIGNATURE_BYTES);
  for (const [pattern, description, fix] of UNSUPPORTED_FORMATS) {
    if (pattern.test(hex)) throw new InputError(`${name} is ${description}, which Shoal does not read. ${fix}`);
  }
  return (Object.keys(SUPPORTED_FORMATS) as (keyof typeof SUPPORTED_FORMATS)[]).find((format) =>
    SUPPORTED_FORMATS[format].test(hex),
  );
}
