import type { Stores } from '../../engine/stage';
import { ensureCapacity } from '../../features/growable-array';
import type { Extent, Piece } from '../../formats/chunks';
import type { Row } from '../../formats/rows';
import { isTrimmable, type NamedBody, readNamedRows, writtenText } from '../../table/named-tables';
import type { RowFindings } from '../../table/row-findings';
import type { Database } from '../database';
import { losslessCastSql } from '../sql-types';
import { ColumnReader } from './column-reader';
import { castColumns, readCsv } from './csv-source';
import type { Conversion, TypedColumn, TypeMismatch } from './typed-columns';

const NEWLINE = 0x0a;
const QUOTE = 0x22;
const COMMA = 0x2c;
const ZERO = 0x30;

/**
 * The slow path: rows of any format, parsed by Shoal's own readers and the table layer's parsers, and rewritten as fully
 * quoted CSV for DuckDB.
 */
export class NormalisedCsv {
  private bytes: Uint8Array = new Uint8Array(1 << 16);
  private length = 0;
  private longestLine = 0;
  private encoded = Buffer.allocUnsafeSlow(256);
  private source?: string;
  private readonly readers: ColumnReader[] = [];

  constructor(
    private readonly database: Database,
    private readonly columns: readonly TypedColumn[],
  ) {}

  /** For each column, an example of each type of value that does not fit it. */
  get mismatches(): TypeMismatch[] {
    return this.readers.flatMap(({ mismatches }) => [...mismatches.values()]);
  }

  get conversions(): Conversion[] {
    return this.readers.flatMap(({ conversions }) => conversions);
  }

  read(stores: Stores, piece: Piece<NamedBody>, findings: RowFindings): Promise<Extent> {
    const { body } = piece;
    const fields = this.columns.map(({ position }) => body.fields[position]);
    const readers = this.columns.map((column, index) => new ColumnReader(column, body.formats[fields[index]]));
    this.readers.push(...readers);
    const onRow = (row: Row): void => {
      const lineStart = this.length;
      // Each line starts with a dummy field, so that no line is blank.
      this.addByte(ZERO);
      for (let index = 0; index < fields.length; index++) this.addCell(body, row, fields[index], readers[index]);
      this.addByte(NEWLINE);
      this.longestLine = Math.max(this.longestLine, this.length - lineStart);
      findings.accept();
    };
    return readNamedRows(stores, piece, fields, findings.sink(onRow));
  }

  /** Writes the CSV file and returns a SELECT over it, or undefined if there are no rows. */
  stage(): string | undefined {
    if (this.length === 0) return undefined;
    const file = this.database.overwrite(this.bytes.subarray(0, this.length));
    const types = Array(this.columns.length + 1).fill('VARCHAR');
    this.source = readCsv(file, types, this.longestLine, `delim = ',', quote = '"', escape = '"', new_line = '\\n'`);
    return castColumns(
      this.source,
      this.columns.map((column, index) => ({ ...column, field: `f${index + 1}` })),
    );
  }

  /** For each column, a value that DuckDB cannot cast, such as 30 February or one that is not of a declared type. */
  async findFailedCasts(): Promise<TypeMismatch[]> {
    if (this.source === undefined || this.columns.length === 0) return [];
    const examples = this.columns.map(({ type, isDeclared }, index) => {
      const field = `f${index + 1}`;
      return `left(any_value(CASE WHEN NOT coalesce(${losslessCastSql(field, type, isDeclared)}, false) THEN ${field} END), 80)`;
    });
    const [values] = await this.database.rows<(string | null)[]>(`SELECT ${examples} FROM ${this.source}`);
    return values.flatMap((value, index) =>
      value === null ? [] : [{ position: this.columns[index].position, type: 'VARCHAR', value }],
    );
  }

  private addByte(byte: number): void {
    if (this.length === this.bytes.length) this.bytes = ensureCapacity(this.bytes, this.length + 1);
    this.bytes[this.length++] = byte;
  }

  private addCell(body: NamedBody, row: Row, field: number, reader: ColumnReader): void {
    const isInRow = field < body.width;
    if (isInRow) row.unescape(field);
    const start = row.starts[field];
    const end = row.ends[field];
    if (isInRow && (start === end || reader.isPlainBytes(row.bytes, start, end))) {
      this.addField(row.bytes, start, end);
      return;
    }
    const written = writtenText(body, row, field);
    const text = reader.read(written, isTrimmable(body, row, field));
    if (isInRow && text === written) {
      this.addField(row.bytes, start, end);
      return;
    }
    if (3 * text.length > this.encoded.length) this.encoded = Buffer.allocUnsafeSlow(6 * text.length);
    this.addField(this.encoded, 0, this.encoded.write(text));
  }

  private addField(input: Uint8Array, start: number, end: number): void {
    let { length } = this;
    const maxLength = length + 3 + 2 * (end - start);
    if (maxLength > this.bytes.length) this.bytes = ensureCapacity(this.bytes, maxLength);
    const output = this.bytes;
    output[length++] = COMMA;
    output[length++] = QUOTE;
    for (let index = start; index < end; index++) {
      if (input[index] === QUOTE) output[length++] = QUOTE;
      output[length++] = input[index];
    }
    output[length++] = QUOTE;
    this.length = length;
  }
}
