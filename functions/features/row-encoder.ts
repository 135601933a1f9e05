import { MAX_FEATURE_BYTES } from '../formats/limits';
import { decodeUtf8, type IndexedRecords, isBlank, type RejectReason, type Row } from '../formats/rows';
import { ensureCapacity } from '../math/arrays';
import type { FeatureColumns } from '../table/column-choice';
import type { CellColumn } from '../table/column-types';
import { Arena } from '../wasm/arena';
import type { BulkRows } from './bulk-rows';
import { CellEncoder } from './cell-encoder';
import { createCleaner } from './cleaning';
import type { TermSettings } from './feature-settings';
import type { Fingerprints } from './fingerprints';
import { RowBatch } from './row-batch';
import { loadStemmer, type Stemmer } from './stemmers';
import { TermCounter } from './term-counter';
import { TermIndex } from './term-index';
import type { Terms } from './term-table';
import { NO_TARGETS, type Vectors } from './vectors';

export interface EncodedRows {
  /** One entry for each `TermSettings`. */
  readonly sets: readonly { readonly terms: Terms; readonly vectors: Vectors }[];
}

/** `byteCount` is the expected amount of text. The vectors and terms are kept in `arena`, as are any `fingerprints`. */
export type EncoderFactory = (byteCount: number, arena?: Arena, fingerprints?: Fingerprints) => RowEncoder;

/** A set that takes something out of the text has a batch of its own. */
interface CleanedBatch {
  readonly clean: (text: string) => string;
  readonly batch: RowBatch;
}

export function isTooLong(row: Row, { text, cells, label }: FeatureColumns & { readonly label?: number }): boolean {
  const labelBytes = label === undefined ? 0 : row.ends[label] - row.starts[label];
  return fieldBytes(row, text) + fieldBytes(row, cells) > MAX_FEATURE_BYTES || labelBytes > MAX_FEATURE_BYTES;
}

function fieldBytes({ starts, ends }: Row, fields: readonly number[]): number {
  let bytes = 0;
  for (let i = 0; i < fields.length; i++) bytes += ends[fields[i]] - starts[fields[i]];
  return bytes;
}

/** Vectorises rows into term counts, once for each `TermSettings`. Training and prediction both use it. */
export class RowEncoder {
  readonly cells: CellEncoder;
  rowCount = 0;
  private labels: Uint16Array = new Uint16Array(256);
  private readonly targets: number[] = [];
  private readonly batch: RowBatch;
  /** The cell encoder's terms, under the same ids. */
  private readonly cellTerms: TermIndex;
  private readonly counters: readonly { readonly counter: TermCounter; readonly batch: RowBatch }[];
  private readonly cleanedBatches: CleanedBatch[] = [];

  /** Loads the stemmers that the settings need, and returns a synchronous factory for encoders. */
  static async factory(schema: readonly CellColumn[], sets: readonly TermSettings[]): Promise<EncoderFactory> {
    const stemmers = await Promise.all(sets.map(({ stem }) => loadStemmer(stem)));
    return (byteCount, arena = new Arena(), fingerprints = undefined) =>
      new RowEncoder(arena, schema, sets, stemmers, byteCount, fingerprints);
  }

  private constructor(
    readonly arena: Arena,
    schema: readonly CellColumn[],
    sets: readonly TermSettings[],
    stemmers: readonly (Stemmer | undefined)[],
    byteCount: number,
    private readonly fingerprints?: Fingerprints,
  ) {
    this.cells = new CellEncoder(schema);
    this.batch = new RowBatch(arena);
    this.cellTerms = new TermIndex(arena);
    this.counters = sets.map((settings, set) => {
      const clean = createCleaner(settings.remove);
      const batch = clean ? new RowBatch(arena) : this.batch;
      if (clean) this.cleanedBatches.push({ clean, batch });
      return { counter: new TermCounter(arena, settings, stemmers[set], byteCount), batch };
    });
  }

  /** Encodes a row's cells, and returns the reject reason if there is one. Call it before `add`. */
  check(row: Row, fields: FeatureColumns): RejectReason | undefined {
    if (isTooLong(row, fields)) return 'too long';
    if (fields.cells.length > 0) return this.cells.read(row, fields);
    const { text } = fields;
    for (let i = 0; i < text.length; i++) if (!isBlank(row, text[i])) return undefined;
    return 'no text';
  }

  add(row: Row, { text }: FeatureColumns, label: number, target?: number): void {
    if (this.rowCount === this.labels.length) this.labels = ensureCapacity(this.labels, this.rowCount + 1);
    this.labels[this.rowCount++] = label;
    if (target !== undefined) this.targets.push(target);
    if (this.onlyCountsRows) return;
    const { batch } = this;
    batch.startRow(this.cells, text.length);
    for (let i = 0; i < text.length; i++) {
      row.unescape(text[i]);
      batch.addText(row.bytes, row.starts[text[i]], row.ends[text[i]]);
    }
    if (this.cleanedBatches.length > 0) this.addCleaned(row, text);
    if (batch.isFull) this.flush();
  }

  /** Whether `addInBulk` may be used. */
  get takesTextAsItIs(): boolean {
    return this.cleanedBatches.length === 0;
  }

  /** Adds the first few of the records, with their labels' spellings as their labels, and returns their number. */
  addInBulk(bulk: BulkRows, records: IndexedRecords): number {
    const labels = bulk.take(records, this.batch);
    this.labels = ensureCapacity(this.labels, this.rowCount + labels.length);
    this.labels.set(labels, this.rowCount);
    this.rowCount += labels.length;
    if (this.onlyCountsRows) this.batch.clear();
    else if (this.batch.isFull) this.flush();
    return labels.length;
  }

  finish(): EncodedRows & Pick<Vectors, 'labels' | 'targets'> {
    this.flush();
    const labels = this.labels.subarray(0, this.rowCount);
    const targets = Float64Array.from(this.targets);
    const sets = this.counters.map(({ counter }) => ({
      terms: counter.terms(),
      vectors: counter.vectors(labels, targets),
    }));
    return { sets, labels, targets };
  }

  /** In place of `finish`, for one set of terms: the rows in the columns of a vocabulary in the encoder's arena. */
  finishInto(vocabulary: TermIndex): Vectors {
    this.flush();
    const { counter } = this.counters[0];
    counter.mapTo(vocabulary);
    return counter.vectors(this.labels.subarray(0, this.rowCount), NO_TARGETS);
  }

  /** Drops the rows but keeps the terms seen so far. Later rows overwrite the arrays that `finish` returned. */
  clear(): void {
    this.rowCount = 0;
    this.targets.length = 0;
    this.clearBatches();
    for (const { counter } of this.counters) counter.clear();
  }

  private get onlyCountsRows(): boolean {
    return this.counters.length === 0 && this.fingerprints === undefined;
  }

  private addCleaned(row: Row, text: readonly number[]): void {
    for (const { clean, batch } of this.cleanedBatches) {
      batch.startRow(this.cells, text.length);
      for (const field of text) {
        const cleaned = Buffer.from(clean(decodeUtf8(row.bytes, row.starts[field], row.ends[field])));
        batch.addText(cleaned, 0, cleaned.length);
      }
    }
  }

  private flush(): void {
    const { cellTerms, cells } = this;
    if (cells.table.size > cellTerms.size) {
      const { bytes, offsets } = cells.table.terms();
      cellTerms.internAll({ bytes, offsets: offsets.subarray(cellTerms.size) });
    }
    this.fingerprints?.add(this.batch, cellTerms);
    for (const { counter, batch } of this.counters) counter.add(batch, cellTerms);
    this.clearBatches();
  }

  private clearBatches(): void {
    this.batch.clear();
    for (const { batch } of this.cleanedBatches) batch.clear();
  }
}
