import { indices } from '../../../math/indices';
import type { Arena } from '../../../wasm/arena';
import type { LeafColumn, Page } from '../parquet-encoder';
import { PAGE_WORDS, VARIABLE } from './generated/constants';
import type { Kernels } from './generated/kernels';
import { BLOCK_KERNELS } from './kernels';
import type { SourcePage } from './plain-parquet';

const VALUE_WIDTHS: Readonly<Record<string, number>> = {
  INT32: 4,
  INT64: 8,
  FLOAT: 4,
  DOUBLE: 8,
  BYTE_ARRAY: VARIABLE,
};

/** Deals a column's pages out as one page for each block, in the arena. */
export class ColumnSplitter {
  readonly rowsOfBlock: Uint32Array;
  private readonly kernels: Kernels;

  constructor(
    private readonly arena: Arena,
    private readonly blockOfRow: Uint8Array,
    blocks: number,
  ) {
    this.kernels = arena.kernels(BLOCK_KERNELS);
    this.rowsOfBlock = arena.allocate(Uint32Array, blocks);
    this.kernels.countRows(blockOfRow, blockOfRow.length, this.rowsOfBlock);
  }

  split(column: LeafColumn, pages: readonly SourcePage[]): Page[] {
    const width = VALUE_WIDTHS[column.type] ?? column.typeLength;
    if (width === undefined) throw new Error(`A column of ${column.type} cannot be split.`);
    const isDense =
      column.maxRepetition === 0 &&
      (width === 4 || width === 8) &&
      pages.every(({ afterLevels, end, entries }) => end - afterLevels === width * entries);
    return isDense ? this.splitDense(width, pages) : this.splitAny(column, width, pages);
  }

  private splitDense(width: number, pages: readonly SourcePage[]): Page[] {
    const { arena, blockOfRow, kernels, rowsOfBlock } = this;
    const targets = [...rowsOfBlock].map((rows) => ({
      entries: rows,
      count: rows,
      values: arena.reserve(Uint8Array, width * rows),
    }));
    const cursors = arena.copy(Uint32Array.from(targets, ({ values }) => values.byteOffset));
    let row = 0;
    for (const { afterLevels, entries } of pages) {
      kernels.scatterValues(afterLevels, entries, width, blockOfRow.subarray(row), cursors);
      row += entries;
    }
    return targets;
  }

  private splitAny({ maxRepetition, maxDefinition }: LeafColumn, width: number, pages: readonly SourcePage[]): Page[] {
    const { arena, blockOfRow, kernels } = this;
    const blocks = this.rowsOfBlock.length;
    const maxEntries = Math.max(...pages.map(({ entries }) => entries));
    const targets = arena.allocate(Uint32Array, PAGE_WORDS * blocks);
    kernels.splitColumn(
      Uint32Array.from(pages.flatMap(({ start, entries }) => [start, entries])),
      pages.length,
      width,
      maxRepetition,
      maxDefinition,
      arena.reserve(Uint8Array, maxEntries),
      arena.reserve(Uint8Array, maxEntries),
      blockOfRow,
      blocks,
      targets,
    );
    return indices(blocks).map((block) => {
      const [entries, count, valueBytes, values, repetitions, definitions] = targets.subarray(PAGE_WORDS * block);
      const levels = (address: number, maxLevel: number): Uint8Array | undefined =>
        address === 0
          ? undefined
          : arena.view(Uint8Array, address, Math.ceil(entries / 8) * (32 - Math.clz32(maxLevel)));
      return {
        entries,
        count,
        repetitionLevels: levels(repetitions, maxRepetition),
        definitionLevels: levels(definitions, maxDefinition),
        values: arena.view(Uint8Array, values, valueBytes),
      };
    });
  }
}
