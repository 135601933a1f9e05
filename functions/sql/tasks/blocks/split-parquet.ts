// DuckDB could write the blocks itself, with PARTITION_BY or one COPY for each. Either makes a large join on Parquet
// about a fifth slower than writing one file and splitting its pages.
import { HASH_SLOTS } from '../../../engine/shuffle/record-keys';
import type { Arena } from '../../../wasm/arena';
import { leafColumns, ParquetEncoder } from '../parquet-encoder';
import { ColumnSplitter } from './column-splitter';
import { BLOCK_KERNELS } from './kernels';
import { PlainParquet } from './plain-parquet';

/**
 * Splits a file into at most 256 Parquet files, in the arena, and keeps the rows' order. An empty block has no bytes.
 * The blocks start at `firstRows`, if given, and otherwise cover equal ranges of the hash slots in the last column.
 */
export function splitParquet(
  arena: Arena,
  path: string,
  blocks: number,
  firstRows?: readonly number[],
): Uint8Array[][] {
  const source = new PlainParquet(arena, path);
  const columns = leafColumns(source.schema);
  const blockOfRow = arena.reserve(Uint8Array, source.rows);
  if (firstRows) for (const [block, row] of firstRows.entries()) blockOfRow.fill(block, row, firstRows[block + 1]);
  else {
    let row = 0;
    const shift = Math.log2(HASH_SLOTS / blocks);
    for (const { afterLevels, entries } of source.readColumn(columns.length - 1)) {
      arena.kernels(BLOCK_KERNELS).blocksOfSlots(afterLevels, entries, shift, blockOfRow.subarray(row));
      row += entries;
    }
  }
  const splitter = new ColumnSplitter(arena, blockOfRow, blocks);
  const pagesByColumn = columns.map((column, index) => splitter.split(column, source.readColumn(index)));
  return [...splitter.rowsOfBlock].map((rows, block) => {
    const parts: Uint8Array[] = [];
    if (rows === 0) return parts;
    const encoder = new ParquetEncoder(source.schema, (_, written) => parts.push(...written));
    const pages = pagesByColumn.map((columnPages) => columnPages[block]);
    encoder.addRowGroup(rows, pages);
    encoder.finish();
    return parts;
  });
}
