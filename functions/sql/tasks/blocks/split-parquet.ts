// DuckDB's own COPY ... PARTITION_BY takes twice as long as writing one file and splitting that.
import { indices } from '../../../engine/indices';
import { HASH_SLOTS } from '../../../engine/shuffle/record-keys';
import type { Arena } from '../../../engine/wasm/arena';
import { type LeafColumn, leafColumns, type Page, ParquetEncoder } from '../parquet-encoder';
import { BLOCK_KERNELS } from './kernels';
import { PlainParquet } from './plain-parquet';

/** As in assembly/split-column.ts. */
const PAGE_WORDS = 6;
const VALUE_WIDTHS: Readonly<Record<string, number>> = { INT32: 4, INT64: 8, FLOAT: 4, DOUBLE: 8, BYTE_ARRAY: 0 };

/**
 * Splits a file into Parquet files, in the arena, and keeps the rows' order. An empty block has no bytes. The blocks
 * start at `firstRows`, if given, and otherwise cover equal ranges of the hash slots in the last column.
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
    for (const { address, entries } of source.readColumn(columns.length - 1)) {
      arena.kernels(BLOCK_KERNELS).blocksOfSlots(address, entries, shift, blockOfRow.byteOffset + row);
      row += entries;
    }
  }
  const pagesByColumn = columns.map((column, index) => splitColumn(arena, source, index, column, blockOfRow, blocks));
  return indices(blocks).map((block) => {
    const parts: Uint8Array[] = [];
    const pages = pagesByColumn.map((columnPages) => columnPages[block]);
    const rows = pages[pages.length - 1].entries;
    if (rows === 0) return parts;
    const encoder = new ParquetEncoder(source.schema, (written) => parts.push(...written));
    encoder.addRowGroup(rows, pages);
    encoder.finish();
    return parts;
  });
}

function splitColumn(
  arena: Arena,
  source: PlainParquet,
  index: number,
  { type, typeLength, maxRepetition, maxDefinition }: LeafColumn,
  blockOfRow: Uint8Array,
  blocks: number,
): Page[] {
  const width = VALUE_WIDTHS[type] ?? typeLength;
  if (width === undefined) throw new Error(`A column of ${type} cannot be split.`);
  const pages = source.readColumn(index);
  const maxEntries = Math.max(...pages.map(({ entries }) => entries));
  const targets = arena.allocate(Uint32Array, PAGE_WORDS * blocks);
  arena
    .kernels(BLOCK_KERNELS)
    .splitColumn(
      arena.addressOf(Uint32Array.from(pages.flatMap(({ address, entries }) => [address, entries]))),
      pages.length,
      width,
      maxRepetition,
      maxDefinition,
      arena.reserve(Uint8Array, maxEntries).byteOffset,
      arena.reserve(Uint8Array, maxEntries).byteOffset,
      blockOfRow.byteOffset,
      blocks,
      targets.byteOffset,
    );
  return indices(blocks).map((block) => {
    const [entries, count, valueBytes, values, repetitions, definitions] = targets.subarray(PAGE_WORDS * block);
    const levels = (address: number, maxLevel: number): Uint8Array | undefined =>
      address === 0 ? undefined : arena.view(Uint8Array, address, Math.ceil(entries / 8) * (32 - Math.clz32(maxLevel)));
    return {
      entries,
      count,
      repetitionLevels: levels(repetitions, maxRepetition),
      definitionLevels: levels(definitions, maxDefinition),
      values: arena.view(Uint8Array, values, valueBytes),
    };
  });
}
