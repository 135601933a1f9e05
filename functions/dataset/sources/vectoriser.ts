import type { Embed } from '../../encoders/sentence-encoder';
import { RowEncoder } from '../../features/row-encoder';
import { TermIndex } from '../../features/term-index';
import type { Vectors } from '../../features/vectors';
import type { Row } from '../../formats/rows';
import type { FittedSource } from '../../models/model-description';
import type { FeatureColumns } from '../../table/column-choice';
import type { CellColumn } from '../../table/column-types';
import type { Arena } from '../../wasm/arena';

/** Collects new rows, and gives a source's raw values for them. */
export interface Vectoriser {
  /** It checks a row's cells before `add`, and holds the terms that were seen. */
  readonly encoder: RowEncoder;
  /** The source's column for each term. */
  readonly vocabulary: TermIndex;
  add(row: Row, fields: FeatureColumns): void;
  /** For a source that has an encoder. Await it between the last `add` and `finish`. */
  embedWith?(embed: Embed): Promise<void>;
  /** The rows are valid until `clear`. */
  finish(): Vectors;
  clear(): void;
}

/** `byteCount` is the expected amount of text. */
export type VectoriserFactory = (byteCount: number, arena: Arena) => Vectoriser;

/** Counts a row's terms. Those that the vocabulary lacks are dropped. */
export async function openTermVectoriser(
  source: FittedSource,
  cells: readonly CellColumn[],
): Promise<VectoriserFactory> {
  const createEncoder = await RowEncoder.factory(cells, [source.terms]);
  return (byteCount, arena) => {
    const vocabulary = TermIndex.of(source.vocabulary, arena);
    const encoder = createEncoder(byteCount, arena);
    return {
      encoder,
      vocabulary,
      add: (row, fields) => encoder.add(row, fields, 0),
      finish: () => encoder.finishInto(vocabulary),
      clear: () => encoder.clear(),
    };
  };
}
