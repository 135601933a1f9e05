import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { plainPageHeader, varint } from '../../formats/parquet-page-header';

type RowGroup = ParquetWriter['row_groups'][number];
export type SchemaElement = ParquetWriter['schema'][number];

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

/**
 * Frames pages that are already encoded as an uncompressed Parquet file, whose bytes go to `write` in order. DuckDB
 * takes numbers from such a file five times as fast as from its appender, and text ten times.
 */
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
    const writer = new ByteWriter();
    const file = new ParquetWriter({ writer, schema: this.schema });
    file.row_groups = this.rowGroups;
    file.num_rows = this.rowGroups.reduce((rows, group) => rows + group.num_rows, 0n);
    file.finish();
    const footer = writer.getBytes().subarray(MAGIC.length);
    this.write(this.size, [footer]);
    return this.size + footer.length;
  }
}

/** A page's header and its levels. Each kind of level is one run of the RLE and bit-packing hybrid. */
function encodeHead(rows: number, page: Page, { maxDefinition }: LeafColumn): Uint8Array {
  const { entries, count, repetitionLevels, definitionLevels, values } = page;
  const bitPacked = (levels: Uint8Array): Uint8Array =>
    Buffer.concat([Buffer.from(varint(2 * Math.ceil(entries / 8) + 1)), levels]);
  const repetitions = repetitionLevels ? bitPacked(repetitionLevels) : new Uint8Array();
  const definitions = definitionLevels
    ? bitPacked(definitionLevels)
    : Buffer.from([...varint(2 * entries), count > 0 ? maxDefinition : 0]);
  const header = plainPageHeader({
    entries,
    nulls: entries - count,
    rows,
    repetitionBytes: repetitions.length,
    definitionBytes: definitions.length,
    valueBytes: values.length,
  });
  return Buffer.concat([Buffer.from(header), repetitions, definitions]);
}
