import { gzipSync } from 'node:zlib';

export interface ParquetColumn {
  readonly name: string;
  /** As Athena's DDL writes it. */
  readonly type: 'string' | 'double';
  /** What the column is called in CSV. */
  readonly csvName: string;
}

/** Athena allows 255 characters, and a name may yet get a number. */
const MAX_NAME_LENGTH = 240;

/** Gives columns distinct names of lower-case letters, digits and underscores. Of two that clash, the first keeps its own. */
export function withAthenaNames(columns: readonly Omit<ParquetColumn, 'name'>[]): ParquetColumn[] {
  const taken = new Set<string>();
  return columns.map((column) => {
    const stem = column.csvName
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .slice(0, MAX_NAME_LENGTH)
      .replace(/[^a-z0-9]/g, '_')
      .replace(/^_+|_+$/g, '')
      .replace(/^(?=\d)/, 'column_');
    let name = stem || 'column';
    for (let copy = 2; taken.has(name); copy++) name = `${stem || 'column'}_${copy}`;
    taken.add(name);
    return { name, ...column };
  });
}

/** Converts CSV that Shoal wrote, with a header, so that both formats hold the same values. An empty field is null. */
export async function csvToParquet(
  csv: Uint8Array,
  columns: readonly ParquetColumn[],
  gzip: boolean,
): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const text = Buffer.from(csv.buffer, csv.byteOffset, csv.length).toString();
  const values = columns.map((): (string | number | null)[] => []);
  let field = 0;
  for (const [, quoted, plain] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\n]*))[,\n]/g)) {
    const column = field++ % columns.length;
    if (field <= columns.length) continue;
    const value = plain ?? quoted.replaceAll('""', '"');
    values[column].push(value === '' ? null : columns[column].type === 'double' ? Number(value) : value);
  }
  const file = parquetWriteBuffer({
    columnData: columns.map(({ name, type }, column) => ({
      name,
      type: type === 'double' ? 'DOUBLE' : 'STRING',
      data: values[column],
      nullable: true,
    })),
    codec: gzip ? 'GZIP' : 'SNAPPY',
    compressors: { GZIP: (bytes) => gzipSync(bytes, { level: 3 }) },
    rowGroupSize: Math.max(1, values[0].length),
  });
  return new Uint8Array(file);
}
