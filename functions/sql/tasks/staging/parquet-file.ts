import * as fs from 'node:fs';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { writeAt } from '../local-files';

type Metadata = Parameters<typeof writeMetadata>[1];
type SchemaElement = Metadata['schema'][number];
type RowGroup = Metadata['row_groups'][number];

export type Field = SchemaElement & Required<Pick<SchemaElement, 'type'>>;

/** A column's part of a row group. */
export interface Page {
  /** The rows that are not NULL. */
  readonly count: number;
  /** A bit for each row, set if it is not NULL. Absent when all rows are alike in that. */
  readonly levels?: Uint8Array;
  /** In the PLAIN encoding. */
  readonly values: Uint8Array;
}

const MAGIC = Buffer.from('PAR1');

/** Writes pages that are already encoded as an uncompressed Parquet file, over any file that is at the path. */
export class ParquetFile {
  private readonly rowGroups: RowGroup[] = [];
  private size = 0;

  constructor(
    private readonly path: string,
    private readonly fields: readonly Field[],
  ) {
    this.append([MAGIC]);
  }

  addRowGroup(rows: number, pages: readonly Page[]): void {
    const parts: Uint8Array[] = [];
    let offset = this.size;
    const columns = pages.map((page, index): RowGroup['columns'][number] => {
      const head = encodeHead(rows, page);
      const start = BigInt(offset);
      const size = BigInt(head.length + page.values.length);
      parts.push(head, page.values);
      offset += Number(size);
      const { type, name } = this.fields[index];
      return {
        file_offset: start,
        meta_data: {
          type,
          encodings: ['PLAIN'],
          path_in_schema: [name],
          codec: 'UNCOMPRESSED',
          num_values: BigInt(rows),
          total_uncompressed_size: size,
          total_compressed_size: size,
          data_page_offset: start,
        },
      };
    });
    this.rowGroups.push({ columns, num_rows: BigInt(rows), total_byte_size: BigInt(offset - this.size) });
    this.append(parts);
  }

  finish(): void {
    const { fields, rowGroups } = this;
    const footer = new ByteWriter();
    writeMetadata(footer, {
      version: 2,
      schema: [
        { name: 'root', num_children: fields.length },
        ...fields.map((field): Field => ({ ...field, repetition_type: 'OPTIONAL' })),
      ],
      num_rows: rowGroups.reduce((rows, group) => rows + group.num_rows, 0n),
      row_groups: rowGroups,
      metadata_length: 0,
    });
    this.append([footer.getBytes(), MAGIC]);
    fs.truncateSync(this.path, this.size);
  }

  private append(parts: readonly Uint8Array[]): void {
    this.size = writeAt(this.path, this.size, parts);
  }
}

/** A page's header and its definition levels, which are one run of the RLE and bit-packing hybrid. */
function encodeHead(rows: number, { count, levels, values }: Page): Uint8Array {
  const run = new ByteWriter(16 + (levels?.length ?? 0));
  run.appendVarInt(levels ? 2 * levels.length + 1 : 2 * rows);
  run.appendBytes(levels ?? Uint8Array.of(count > 0 ? 1 : 0));
  const head = new ByteWriter(64 + run.offset);
  writePageHeader(head, {
    type: 'DATA_PAGE_V2',
    uncompressed_page_size: run.offset + values.length,
    compressed_page_size: run.offset + values.length,
    data_page_header_v2: {
      num_values: rows,
      num_nulls: rows - count,
      num_rows: rows,
      encoding: 'PLAIN',
      definition_levels_byte_length: run.offset,
      repetition_levels_byte_length: 0,
    },
  });
  head.appendBytes(run.getBytes());
  return head.getBytes();
}
