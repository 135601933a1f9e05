import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { plainPageHeader, varint } from '../../formats/parquet-page-header';

type RowGroup = ParquetWriter['row_groups'][number];
type SchemaElement = ParquetWriter['schema'][number];
/** A column of plain values, any of which may be NULL. */
export type Field = SchemaElement & Required<Pick<SchemaElement, 'type'>>;

/** A column's part of a row group. */
export interface Page {
  readonly rows: number;
  /** The rows that have a value. */
  readonly count: number;
  /** A bit for each row, which is set if it has a value. They are needed only if some rows have one, and some do not. */
  readonly levels?: Uint8Array;
  /** In the PLAIN encoding. */
  readonly values: Uint8Array;
}

const MAGIC = Buffer.from('PAR1');

/**
 * Frames pages that are already encoded as an uncompressed Parquet file, whose bytes go to `write` in order. DuckDB
 * takes numbers from such a file five times as fast as from its appender, and text ten times.
 */
export class ParquetEncoder {
  private readonly rowGroups: RowGroup[] = [];
  private size = MAGIC.length;

  constructor(
    private readonly fields: readonly Field[],
    private readonly write: (position: number, parts: readonly Uint8Array[]) => void,
  ) {
    write(0, [MAGIC]);
  }

  addRowGroup(pages: readonly Page[]): void {
    const parts: Uint8Array[] = [];
    const groupStart = this.size;
    const columns = pages.map((page, index): RowGroup['columns'][number] => {
      const { name, type } = this.fields[index];
      const head = encodeHead(page);
      const start = BigInt(this.size);
      const size = BigInt(head.length + page.values.length);
      parts.push(head, page.values);
      this.size += Number(size);
      return {
        file_offset: start,
        meta_data: {
          type,
          encodings: ['PLAIN'],
          path_in_schema: [name],
          codec: 'UNCOMPRESSED',
          num_values: BigInt(page.rows),
          total_uncompressed_size: size,
          total_compressed_size: size,
          data_page_offset: start,
        },
      };
    });
    this.rowGroups.push({ columns, num_rows: BigInt(pages[0].rows), total_byte_size: BigInt(this.size - groupStart) });
    this.write(groupStart, parts);
  }

  /** Returns the file's size. */
  finish(): number {
    const writer = new ByteWriter();
    const fields = this.fields.map((field): Field => ({ ...field, repetition_type: 'OPTIONAL' }));
    const file = new ParquetWriter({ writer, schema: [{ name: 'root', num_children: fields.length }, ...fields] });
    file.row_groups = this.rowGroups;
    file.num_rows = this.rowGroups.reduce((rows, group) => rows + group.num_rows, 0n);
    file.finish();
    const footer = writer.getBytes().subarray(MAGIC.length);
    this.write(this.size, [footer]);
    return this.size + footer.length;
  }
}

/** A page's header and its levels, which are one run of the RLE and bit-packing hybrid. */
function encodeHead({ rows, count, levels, values }: Page): Uint8Array {
  const run = levels
    ? Buffer.concat([Buffer.from(varint(2 * levels.length + 1)), levels])
    : Buffer.from([...varint(2 * rows), count > 0 ? 1 : 0]);
  const header = plainPageHeader({ rows, nulls: rows - count, levelBytes: run.length, valueBytes: values.length });
  return Buffer.concat([Buffer.from(header), run]);
}
