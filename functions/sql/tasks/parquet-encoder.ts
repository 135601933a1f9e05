import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';

type Metadata = Parameters<typeof writeMetadata>[1];
type RowGroup = Metadata['row_groups'][number];
export type SchemaElement = Metadata['schema'][number];

/** A column of values, or of lists of them at any depth. */
export interface LeafColumn {
  readonly path: string[];
  readonly type: NonNullable<SchemaElement['type']>;
  readonly typeLength?: number;
  readonly maxRepetition: number;
  readonly maxDefinition: number;
}

/** A column's part of a row group. Its levels are bit-packed, in whole groups of eight. */
export interface Page {
  /** One for each row, or in a column of lists, for each element and each row that has none. */
  readonly entries: number;
  /** The entries that have a value. */
  readonly count: number;
  /** Only for lists. */
  readonly repetitionLevels?: Uint8Array;
  /** A column that has no lists needs them only if some of its rows are NULL, and some are not. */
  readonly definitionLevels?: Uint8Array;
  /** In the PLAIN encoding. */
  readonly values: Uint8Array;
}

const MAGIC = Buffer.from('PAR1');

export function leafColumns([, ...elements]: readonly SchemaElement[]): LeafColumn[] {
  const ancestors: SchemaElement[] = [];
  return elements.flatMap((element) => {
    ancestors.push(element);
    if (element.type === undefined) return [];
    const chain = ancestors.splice(0);
    return {
      path: chain.map(({ name }) => name),
      type: element.type,
      typeLength: element.type_length,
      maxRepetition: chain.filter(({ repetition_type }) => repetition_type === 'REPEATED').length,
      maxDefinition: chain.filter(({ repetition_type }) => repetition_type !== 'REQUIRED').length,
    };
  });
}

/** Frames pages that are already encoded as an uncompressed Parquet file, whose bytes go to `write` in order. */
export class ParquetEncoder {
  private readonly columns: readonly LeafColumn[];
  private readonly rowGroups: RowGroup[] = [];
  private size = MAGIC.length;

  constructor(
    private readonly schema: SchemaElement[],
    private readonly write: (position: number, parts: readonly Uint8Array[]) => void,
  ) {
    this.columns = leafColumns(schema);
    write(0, [MAGIC]);
  }

  addRowGroup(rows: number, pages: readonly Page[]): void {
    const parts: Uint8Array[] = [];
    const groupStart = this.size;
    const columns = pages.map((page, index): RowGroup['columns'][number] => {
      const column = this.columns[index];
      const head = encodeHead(rows, page, column);
      const start = BigInt(this.size);
      const size = BigInt(head.length + page.values.length);
      parts.push(head, page.values);
      this.size += Number(size);
      return {
        file_offset: start,
        meta_data: {
          type: column.type,
          encodings: ['PLAIN'],
          path_in_schema: column.path,
          codec: 'UNCOMPRESSED',
          num_values: BigInt(page.entries),
          total_uncompressed_size: size,
          total_compressed_size: size,
          data_page_offset: start,
        },
      };
    });
    this.rowGroups.push({ columns, num_rows: BigInt(rows), total_byte_size: BigInt(this.size - groupStart) });
    this.write(groupStart, parts);
  }

  /** Returns the file's size. */
  finish(): number {
    const { schema, rowGroups } = this;
    const footer = new ByteWriter();
    const rows = rowGroups.reduce((total, group) => total + group.num_rows, 0n);
    writeMetadata(footer, { version: 2, schema, num_rows: rows, row_groups: rowGroups, metadata_length: 0 });
    this.write(this.size, [footer.getBytes(), MAGIC]);
    return this.size + footer.offset + MAGIC.length;
  }
}

/** A page's header and its levels. Each kind of level is one run of the RLE and bit-packing hybrid. */
function encodeHead(rows: number, page: Page, { maxDefinition }: LeafColumn): Uint8Array {
  const { entries, count, repetitionLevels, definitionLevels, values } = page;
  const levels = new ByteWriter(32 + (repetitionLevels?.length ?? 0) + (definitionLevels?.length ?? 0));
  const bitPackedHeader = 2 * Math.ceil(entries / 8) + 1;
  if (repetitionLevels) {
    levels.appendVarInt(bitPackedHeader);
    levels.appendBytes(repetitionLevels);
  }
  const repetitionBytes = levels.offset;
  levels.appendVarInt(definitionLevels ? bitPackedHeader : 2 * entries);
  levels.appendBytes(definitionLevels ?? Uint8Array.of(count > 0 ? maxDefinition : 0));
  const head = new ByteWriter(64 + levels.offset);
  writePageHeader(head, {
    type: 'DATA_PAGE_V2',
    uncompressed_page_size: levels.offset + values.length,
    compressed_page_size: levels.offset + values.length,
    data_page_header_v2: {
      num_values: entries,
      num_nulls: entries - count,
      num_rows: rows,
      encoding: 'PLAIN',
      definition_levels_byte_length: levels.offset - repetitionBytes,
      repetition_levels_byte_length: repetitionBytes,
    },
  });
  head.appendBytes(levels.getBytes());
  return head.getBytes();
}
