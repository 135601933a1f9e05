import * as fs from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { asBuffer } from '../../../formats/input-files';
import { pageHeaders } from '../../../formats/parquet-page-header';
import { sum } from '../../../math/statistics';
import type { Arena } from '../../../wasm/arena';
import { readAt } from '../local-files';
import type { SchemaElement } from '../parquet-encoder';

/** Makes DuckDB write what `PlainParquet` reads. Blocks are read only once, so compressing them would not pay. */
export const PLAIN_FORMAT = 'FORMAT parquet, PARQUET_VERSION V1, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0';

/** The footer's length and the magic number. */
const TRAILER_BYTES = 8;

/** By its addresses in the arena. */
export interface SourcePage {
  readonly start: number;
  /** After its first levels, which is where the values start in a column that has no lists. */
  readonly afterLevels: number;
  readonly end: number;
  readonly entries: number;
}

interface ColumnChunk {
  readonly start: number;
  readonly size: number;
}

/** A file that DuckDB has written in `PLAIN_FORMAT`, which is read into an arena one column at a time. */
export class PlainParquet {
  readonly schema: SchemaElement[];
  readonly rows: number;
  private readonly chunksByColumn: ColumnChunk[][];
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
    this.schema = schema as SchemaElement[];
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
    return Array.from(pageHeaders(chunks), (page) => {
      if (page.plainEntries === undefined) throw new Error('DuckDB wrote a page that is not in the PLAIN encoding.');
      const start = buffer.byteOffset + page.start;
      const afterLevels = start + 4 + chunks.readUInt32LE(page.start);
      return { start, afterLevels, end: buffer.byteOffset + page.end, entries: page.plainEntries };
    });
  }
}
