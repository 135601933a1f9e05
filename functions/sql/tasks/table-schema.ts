import type { Stores } from '../../engine/stage';
import type { ParquetBody } from '../../formats/bodies';
import { InputError } from '../../messages/errors';
import { quoteList } from '../../messages/phrases';
import type { CellFormat } from '../../table/cell-formats';
import { type NamedBody, type NamedTable, readNamedRows, writtenText } from '../../table/named-tables';
import { isSameName } from '../ast';
import type { Database } from '../database';
import type { TableColumn } from '../plan';
import { QueryError } from '../query-errors';
import { NULL_TYPE, widen } from '../sql-types';
import { ColumnReader } from './column-reader';
import { SparseParquet, ticksPerSecond } from './parquet-scan';
import { sampleStrings } from './parquet-strings';
import type { TypeMismatch } from './scan-findings';

export interface TableHead extends NamedTable {
  /** The types that the job declares, by column name. */
  readonly types: Readonly<Record<string, string>>;
  /** The wider types that earlier passes over the table found to be needed. */
  readonly observedTypes: readonly TypeMismatch[];
  /** Whether the whole table has been scanned to type the columns that are all NULL in the sample. */
  readonly isProbed: boolean;
  /** The positions of the columns that were converted in an earlier pass, which then failed on a string. */
  readonly suspects: readonly number[];
}

export interface SampledColumn extends TableColumn {
  readonly table: TableHead;
  readonly position: number;
  /** Its type once markers are NULL and values are converted. */
  readonly type: string;
  readonly typeAsWritten: string;
  /** A sampled value that can only be text. */
  readonly textValue?: string;
}

/** The types of each column's values, once converted and as written. */
interface SampledTypes {
  readonly converted: readonly TypeMismatch[][];
  readonly asWritten: readonly TypeMismatch[][];
  readonly formats?: readonly (CellFormat | undefined)[];
}

const SAMPLE_BYTES = 256 * 1024;

/** Types a table's columns from a sample at its start. A column with no values in the sample has NULL_TYPE. */
export async function sampleColumns(
  database: Database,
  stores: Stores,
  table: TableHead,
  mayBeUsed: (name: string) => boolean,
): Promise<SampledColumn[]> {
  const declared = await declaredTypes(database, table);
  const [body] = table.bodies;
  let sample: SampledTypes = { converted: [], asWritten: [] };
  if (body?.format === 'parquet') sample = await sampleParquet(database, stores, body, table.columns.map(mayBeUsed));
  else if (body) sample = await sampleText(stores, body);
  const { converted, asWritten, formats } = sample;
  return table.columns.map((name, position) => {
    const observed = table.observedTypes.filter((mismatch) => mismatch.position === position);
    const typeOf = (sampled: readonly TypeMismatch[] = []): string =>
      declared[position] ?? [...sampled, ...observed].reduce((widest, { type }) => widen(widest, type), NULL_TYPE);
    return {
      table,
      name,
      position,
      isDeclared: position in declared,
      type: typeOf(converted[position]),
      typeAsWritten: typeOf(asWritten[position]),
      textValue: converted[position]?.find(({ type }) => type === 'VARCHAR')?.value,
      format: formats?.[position],
    };
  });
}

async function sampleParquet(
  database: Database,
  stores: Stores,
  body: NamedBody & ParquetBody,
  isUsed: readonly boolean[],
): Promise<SampledTypes> {
  const file = await SparseParquet.open(database, stores, body.file);
  const fileSchema = await file.columns();
  const asWritten = body.fields.map((field, position) => [{ position, type: fileSchema[field]?.type ?? 'VARCHAR' }]);
  const converted: TypeMismatch[][] = [...asWritten];
  const formats: (CellFormat | undefined)[] = [];
  for (const [position, field] of body.fields.entries()) {
    if (ticksPerSecond(body, position, fileSchema[field]?.type)) converted[position] = [{ position, type: 'INTERVAL' }];
    if (!isUsed[position] || fileSchema[field]?.type !== 'VARCHAR') continue;
    const { types, format } = await sampleStrings(database, file, body, position, fileSchema[field].name);
    if (types.length > 0) converted[position] = types;
    formats[position] = format;
  }
  return { converted, asWritten, formats };
}

async function sampleText(stores: Stores, body: NamedBody): Promise<SampledTypes> {
  const readings = [false, true].map((isAsWritten) =>
    body.fields.map(
      (field, position) =>
        new ColumnReader({ name: '', position, type: NULL_TYPE, isDeclared: false, isAsWritten }, body.formats[field]),
    ),
  );
  const end = body.weight === undefined ? Math.min(body.end, body.start + SAMPLE_BYTES) : body.end;
  await readNamedRows(stores, { body, start: body.start, end, isExact: true }, body.fields, {
    row(row) {
      for (const readers of readings) {
        for (const [position, reader] of readers.entries())
          if (!reader.mismatches.has('VARCHAR')) reader.read(writtenText(body, row, body.fields[position]), true);
      }
    },
    reject() {},
    warn() {},
  });
  const [converted, asWritten] = readings.map((readers) => readers.map(({ mismatches }) => [...mismatches.values()]));
  return { converted, asWritten };
}

async function declaredTypes(database: Database, table: TableHead): Promise<Record<number, string>> {
  const types: Record<number, string> = {};
  for (const [name, type] of Object.entries(table.types)) {
    const position = table.columns.findIndex((column) => isSameName(column, name));
    if (position < 0) {
      throw new InputError(
        `"types" names "${name}", and the columns of ${table.name} are ${quoteList(table.columns, 40)}. ` +
          'Name one of those.',
      );
    }
    [{ type: types[position] }] = await database.describe(`SELECT CAST(NULL AS ${type})`).catch((error) => {
      if (!(error instanceof QueryError)) throw error;
      throw new InputError(
        `"types" gives ${table.name}.${name} the type ${type}, which is not one. ` +
          'Use a type such as BIGINT, DOUBLE, VARCHAR, DATE or DECIMAL(9,2).',
      );
    });
  }
  return types;
}
