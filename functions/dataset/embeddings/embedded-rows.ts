import type { Vectors } from '../../features/vectors';
import { indices } from '../../math/indices';
import type { Arena } from '../../wasm/arena';

/** Rows of cells, each followed by its embedding in the columns from `firstColumn`. Those are filled in row by row. */
export class EmbeddedRows {
  readonly vectors: Vectors;
  private readonly denseColumns: Uint32Array;
  private filled = 0;

  constructor(
    private readonly cells: Vectors,
    firstColumn: number,
    dimensions: number,
    arena?: Arena,
  ) {
    const entries = cells.columns.length + cells.labels.length * dimensions;
    this.denseColumns = Uint32Array.from(indices(dimensions), (dimension) => firstColumn + dimension);
    this.vectors = {
      ...cells,
      starts: cells.starts.map((start, row) => start + row * dimensions),
      columns: arena?.reserve(Uint32Array, entries) ?? new Uint32Array(entries),
      values: arena?.reserve(Float32Array, entries) ?? new Float32Array(entries),
    };
  }

  /** Gives the next rows these of the `embeddings`. */
  add(embeddings: Int8Array, positions: Iterable<number>): void {
    const { cells, denseColumns, vectors } = this;
    const dimensions = denseColumns.length;
    for (const position of positions) {
      const row = this.filled++;
      let entry = vectors.starts[row];
      for (let cell = cells.starts[row]; cell < cells.starts[row + 1]; cell++) {
        vectors.columns[entry] = cells.columns[cell];
        vectors.values[entry++] = cells.values[cell];
      }
      vectors.columns.set(denseColumns, entry);
      vectors.values.set(embeddings.subarray(position * dimensions, (position + 1) * dimensions), entry);
    }
  }
}
