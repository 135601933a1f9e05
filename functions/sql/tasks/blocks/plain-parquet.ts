import * as fs from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { asBuffer } from '../../../formats/input-files';
import { pageHeaders } from '../../../formats/parquet-page-header';
import { sum } from '../../../math/statistics';
import type { Arena } from '../../../wasm/arena';
import { readAt } from '../local-files';
import type { Field } from '../parquet-encoder';

/** Makes DuckDB write what `PlainParquet` reads. Blocks are read only once, so compressing them would not pay. */
export const PLAIN_FORMAT = 'FORMAT parquet, PARQUET_VERSION V1, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0';

/** The footer's length and the magic number. */
const TRAILER_BYTES = 8;

/** `levels` and `values` are addresses in the arena. */
export interface SourcePage {
  readonly levels: number;
  readonly values: number;
  readonly firstRow: number;
  readonly rows: number;
}

/** A file that DuckDB has written in `PLAIN_FORMAT`, which is read into an arena one column at a time. */
export class PlainParquet {
  readonly fields: Field[];
  readonly rows: number;
  private readonly chunksByColumn: { start: number; size: number }[][];
  private readonly buffer: Uint8Array;

  constructor(
    arena: Arena,
    private readonly path: string,
  ) {
    const { size } = fs.statSync(path);
    const footerBytes = readAt(path, size - TRAILER_BYTES, Buffer.alloc(4)).readUInt32LE() + TRAILER_BYTES;
    const { schema, num_rows, row_groups } = parquetMetadata(
      readAt(path, size - footerBytes, Buffer.alloc(footerBytes)),
    );
    this.fields = schema.slice(1) as Field[];
    this.rows = Number(num_rows);
    this.chunksByColumn = row_groups[0].columns.map((_, column) =>
      row_groups.map(({ columns }) => ({
        start: Number(columns[column].meta_data?.data_page_offset),
        size: Number(columns[column].meta_data?.total_compressed_size),
      })),
    );
    const columnSizes = this.chunksByColumn.map((chunks) => sum(chunks.map((chunk) => chunk.size)));
    this.buffer = arena.reserve(Uint8Array, Math.max(...columnSizes));
  }

  /** The pages are valid until the next call. */
  readColumn(column: number): SourcePage[] {
    const { buffer } = this;
    let end = 0;
    for (const { start, size } of this.chunksByColumn[column])
      end += readAt(this.path, start, buffer.subarray(end, end + size)).length;
    const chunks = asBuffer(buffer.subarray(0, end));
    let endRow = 0;
    return Array.from(pageHeaders(chunks), (page) => {
      if (page.plainEntries === undefined) throw new Error('DuckDB wrote a page that is not in the PLAIN encoding.');
      const levels = buffer.byteOffset + page.start;
      const firstRow = endRow;
      endRow += page.plainEntries;
      return { levels, values: levels + 4 + chunks.readUInt32LE(page.start), firstRow, rows: page.plainEntries };
    });
  }
}
