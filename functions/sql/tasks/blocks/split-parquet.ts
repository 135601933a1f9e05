// DuckDB could write the blocks itself, with PARTITION_BY or one COPY for each. Either makes a large join on Parquet
// about a fifth slower than writing one file and splitting its pages.

import { HASH_SLOTS } from '../../../engine/shuffle/record-keys';
import { indices } from '../../../math/indices';
import type { Arena } from '../../../wasm/arena';
import { log2 } from '../../../wasm/math/portable-math';
import { type Page, ParquetEncoder } from '../parquet-encoder';
import { PAGE_WORDS, VARIABLE } from './generated/constants';
import { BLOCK_KERNELS } from './kernels';
import { PlainParquet, type SourcePage } from './plain-parquet';

const VALUE_WIDTHS: Readonly<Record<string, number>> = { INT32: 4, INT64: 8, FLOAT: 4, DOUBLE: 8 };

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
  const kernels = arena.kernels(BLOCK_KERNELS);
  const source = new PlainParquet(arena, path);
  const blockOfRow = arena.reserve(Uint8Array, source.rows);
  const isPresent = arena.reserve(Uint8Array, source.rows);

  const splitColumn = (pages: readonly SourcePage[], width: number): Page[] => {
    const targets = arena.allocate(Uint32Array, PAGE_WORDS * blocks);
    const scatter = (): void => {
      for (const { values, firstRow, rows } of pages)
        kernels.scatterRows(values, rows, width, isPresent.subarray(firstRow), blockOfRow.subarray(firstRow), targets);
    };
    for (const { levels, firstRow, rows } of pages) kernels.decodeLevels(levels, rows, isPresent.subarray(firstRow));
    scatter();
    const blockPages = indices(blocks).map((block): Page => {
      const [rows, count, valueBytes] = targets.subarray(PAGE_WORDS * block);
      const values = arena.reserve(Uint8Array, valueBytes);
      const levels = count < rows ? arena.allocate(Uint8Array, Math.ceil(rows / 8)) : undefined;
      targets.set([0, 0, 0, values.byteOffset, levels?.byteOffset ?? 0], PAGE_WORDS * block);
      return { rows, count, levels, values };
    });
    scatter();
    return blockPages;
  };

  if (firstRows) for (const [block, row] of firstRows.entries()) blockOfRow.fill(block, row, firstRows[block + 1]);
  else {
    for (const { values, firstRow, rows } of source.readColumn(source.fields.length - 1))
      kernels.blocksOfSlots(values, rows, log2(HASH_SLOTS / blocks), blockOfRow.subarray(firstRow));
  }
  const pagesByColumn = source.fields.map(({ type, type_length = VARIABLE }, index) =>
    splitColumn(source.readColumn(index), VALUE_WIDTHS[type] ?? type_length),
  );
  return pagesByColumn[0].map(({ rows }, block) => {
    const parts: Uint8Array[] = [];
    if (rows === 0) return parts;
    const encoder = new ParquetEncoder(source.fields, (_, written) => parts.push(...written));
    encoder.addRowGroup(pagesByColumn.map((pages) => pages[block]));
    encoder.finish();
    return parts;
  });
}
