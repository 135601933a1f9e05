import * as fs from 'node:fs';
import type { Stores } from '../../../engine/stage';
import type { Extent, Piece } from '../../../formats/chunks';
import { asBuffer } from '../../../formats/input-files';
import type { BulkSink, IndexedRecords, Row } from '../../../formats/rows';
import { isTrimmable, type NamedBody, readNamedRows, writtenText } from '../../../table/named-tables';
import type { RowFindings } from '../../../table/row-findings';
import { copyBytes } from '../../../wasm/arena';
import { borrowArena, returnArena } from '../../../wasm/arena-pool';
import type { Address } from '../../../wasm/kernel-module';
import type { Database } from '../../database';
import type { ScannedColumn } from '../../plan';
import { identifier, readParquetSql, selectList } from '../../sql-text';
import { ColumnReader } from '../column-reader';
import { writeAt } from '../local-files';
import { type Field, ParquetEncoder } from '../parquet-encoder';
import type { Conversion, TypeMismatch } from '../scan-findings';
import { ColumnBuilder } from './column-builder';
import { STAGING_KERNELS } from './kernels';

/** A row group of this many cells is still in the processor's cache when it is written. */
const ROW_GROUP_CELLS = 2 ** 17;
const MIN_ROW_GROUP_ROWS = 2 ** 12;
/** Up to this length, a loop copies a cell sooner than a call does. */
const SHORT_CELL_BYTES = 64;
/** Parquet needs a column even when the query needs none. */
const FILLER_FIELD: Field = { name: 'filler', type: 'INT64' };

/**
 * Rows of any format, found by Shoal's own readers and written as a Parquet file for DuckDB. A kernel parses the plain
 * cells, and the table layer's parsers read the rest.
 */
export class StagedRows {
  private readonly arena = borrowArena();
  private readonly kernels = this.arena.kernels(STAGING_KERNELS);
  private readonly readers: ColumnReader[] = [];
  private readonly builders: readonly ColumnBuilder[];
  private readonly encoder: ParquetEncoder;
  private readonly path: string;
  private readonly source: string;
  private readonly maxRows: number;
  /** In the row group that is being filled. */
  private rows = 0;
  /** Where a single cell is put for the kernel. */
  private cell: Buffer = Buffer.alloc(0);

  constructor(
    private readonly database: Database,
    columns: readonly ScannedColumn[],
  ) {
    this.path = database.reusedPath();
    this.maxRows = Math.max(MIN_ROW_GROUP_ROWS, Math.floor(ROW_GROUP_CELLS / Math.max(1, columns.length)));
    this.builders = columns.map((column, index) => new ColumnBuilder(this.arena, column, index, this.maxRows));
    const fields = [FILLER_FIELD, ...this.builders.flatMap((builder) => builder.fields)];
    this.encoder = new ParquetEncoder(fields, (position, parts) => writeAt(this.path, position, parts));
    this.source = readParquetSql([this.path]);
  }

  /** For each column, an example of each type of value that does not fit it. */
  get mismatches(): TypeMismatch[] {
    return this.readers.flatMap(({ mismatches }) => [...mismatches.values()]);
  }

  get conversions(): Conversion[] {
    return this.readers.flatMap(({ conversions }) => conversions);
  }

  read(stores: Stores, piece: Piece<NamedBody>, findings: RowFindings): Promise<Extent> {
    const { builders } = this;
    const { body } = piece;
    const fields = builders.map(({ column }) => body.fields[column.position]);
    const readers = builders.map(({ column }, index) => new ColumnReader(column, body.formats[fields[index]]));
    this.readers.push(...readers);
    for (const [index, { address }] of builders.entries())
      this.kernels.setSource(address, fields[index], !readers[index].hasDecimalComma);
    const sink = findings.sink((row) => {
      for (let index = 0; index < fields.length; index++)
        this.addCell(builders[index].address, body, row, fields[index], readers[index]);
      this.endRows(1, findings);
    });
    const hasConstants = fields.some((field) => field >= body.width);
    return readNamedRows(stores, piece, fields, {
      ...sink,
      inBulk: () => (hasConstants ? undefined : this.bulkSink(body, findings)),
    });
  }

  /** Ends the file and returns a SELECT over it. Nothing can be read afterwards. */
  finish(): string {
    this.flush();
    fs.truncateSync(this.path, this.encoder.finish());
    returnArena(this.arena);
    const list = this.builders.map((builder) => `${builder.valueSql()} AS ${identifier(builder.column.name)}`);
    return `SELECT ${selectList(list)} FROM ${this.source}`;
  }

  /** For each column, a value that DuckDB cannot cast, such as 30 February or one that is not of a declared type. */
  async findFailedCasts(): Promise<TypeMismatch[]> {
    if (this.builders.length === 0) return [];
    const examples = this.builders.map((builder) => builder.failedCastSql());
    const [values] = await this.database.rows<(string | null)[]>(`SELECT ${examples} FROM ${this.source}`);
    return values.flatMap((value, index) =>
      value === null ? [] : [{ position: this.builders[index].column.position, type: 'VARCHAR', value }],
    );
  }

  private bulkSink(body: NamedBody, findings: RowFindings): BulkSink {
    const { arena, builders } = this;
    const { takeRecords } = this.kernels;
    const { width } = body;
    const columns = arena.copy(Uint32Array.from(builders, ({ address }) => address));
    const headerText = body.format === 'delimited' ? body.header : undefined;
    const header = arena.copy(new TextEncoder().encode(headerText));
    const headerLength = headerText === undefined ? -1 : header.length;
    const take = ({ bytes, index, count }: IndexedRecords): number => {
      const limit = Math.min(count, this.maxRows - this.rows);
      const taken = takeRecords(columns, columns.length, this.rows, bytes, index, limit, width, header, headerLength);
      this.endRows(taken, findings);
      return taken;
    };
    return { arena, take };
  }

  private addCell(column: Address<'Column'>, body: NamedBody, row: Row, field: number, reader: ColumnReader): void {
    if (field < body.width) {
      row.unescape(field);
      const { bytes } = row;
      const start = row.starts[field];
      const length = row.ends[field] - start;
      const cell = this.reserveCell(length);
      if (length > SHORT_CELL_BYTES) copyBytes(bytes.subarray(start, start + length), cell);
      else for (let offset = 0; offset < length; offset++) cell[offset] = bytes[start + offset];
      if (this.kernels.addCell(column, this.rows, cell, length)) return;
    }
    const text = reader.read(writtenText(body, row, field), isTrimmable(body, row, field));
    const cell = this.reserveCell(3 * text.length);
    this.kernels.addValue(column, this.rows, cell, cell.write(text));
  }

  private reserveCell(bytes: number): Buffer {
    if (bytes > this.cell.length) this.cell = asBuffer(this.arena.reserve(Uint8Array, 2 * bytes));
    return this.cell;
  }

  private endRows(count: number, findings: RowFindings): void {
    findings.accept(count);
    this.rows += count;
    if (this.rows === this.maxRows) this.flush();
  }

  private flush(): void {
    const { rows } = this;
    if (rows === 0) return;
    const filler = { rows, count: 0, values: new Uint8Array() };
    this.encoder.addRowGroup([filler, ...this.builders.flatMap((builder) => builder.takePages(rows))]);
    this.rows = 0;
  }
}
