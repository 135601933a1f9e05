import { crc32, gunzipSync } from 'node:zlib';
import type { Compressors, FileMetaData } from 'hyparquet';
import { pageHeaders } from './parquet-page-header';

export type ByteRange = readonly [start: number, end: number];

/** hyparquet's decoders, but for those of gzip and zstd, which would not verify checksums. */
export async function loadCompressors({ row_groups }: FileMetaData, name: string): Promise<Compressors> {
  const { compressors } = await import('hyparquet-compressors');
  const usesZstd = row_groups.some(({ columns }) => columns.some(({ meta_data }) => meta_data?.codec === 'ZSTD'));
  const unzstd = usesZstd ? await (await import('./unpack/zstd')).zstdDecoder(name) : undefined;
  const ZSTD = unzstd && ((bytes: Uint8Array) => Buffer.concat([...unzstd(bytes, true)]));
  return { ...compressors, GZIP: (bytes) => gunzipSync(bytes), ZSTD };
}

export function columnChunkRanges({ row_groups }: FileMetaData): ByteRange[] {
  return row_groups.flatMap(({ columns }) =>
    columns.flatMap(({ meta_data }): ByteRange[] => {
      if (meta_data === undefined) return [];
      const start = Number(meta_data.dictionary_page_offset || meta_data.data_page_offset);
      return [[start, start + Number(meta_data.total_compressed_size)]];
    }),
  );
}

/**
 * Verifies the CRC-32 of each page of the column chunks that lie within `bytes`, which were read at `offset`. Neither
 * hyparquet nor DuckDB does. A writer gives every page a checksum or none, so the first page without one ends a chunk.
 */
export function verifyPages(bytes: Uint8Array, offset: number, chunks: readonly ByteRange[]): void {
  for (const [start, end] of chunks) {
    if (start < offset || end > offset + bytes.length) continue;
    const chunk = bytes.subarray(start - offset, end - offset);
    for (const page of pageHeaders(chunk)) {
      if (page.crc === undefined) break;
      if (crc32(chunk.subarray(page.start, page.end)) !== page.crc) throw new Error('a page fails its checksum');
    }
  }
}
