import { MAX_FEATURE_BYTES } from '../formats/limits';
import type { IndexedRecords } from '../formats/rows';
import type { Arena } from '../wasm/arena';
import { FEATURE_KERNELS } from './kernels';
import type { RowBatch } from './row-batch';
import { TermIndex } from './term-index';
import type { TermTexts } from './term-table';

const MAX_SPELLINGS = 2 ** 16;
const MAX_ROWS_PER_CALL = 2 ** 12;

/** Where a file's label and texts are. */
export interface BulkFields {
  readonly width: number;
  readonly label: number;
  readonly text: readonly number[];
}

/**
 * Moves runs of ordinary labelled texts from a reader's index into a batch, with no step in JavaScript for each row. It
 * stops at any row that needs a decision, such as the first with some label, and the caller reads that one as usual.
 */
export class BulkRows {
  private readonly spellings: TermIndex;
  private readonly isPlainLabel: Uint8Array;
  private readonly labels: Uint16Array;
  private readonly filled: Int32Array;
  private readonly textFields: Int32Array;

  constructor(
    private readonly arena: Arena,
    private readonly fields: BulkFields,
  ) {
    this.spellings = new TermIndex(arena);
    this.isPlainLabel = arena.allocate(Uint8Array, MAX_SPELLINGS);
    this.labels = arena.reserve(Uint16Array, MAX_ROWS_PER_CALL);
    this.filled = arena.reserve(Int32Array, 1);
    this.textFields = arena.copy(Int32Array.from(fields.text));
  }

  /** `spellings` must only grow from call to call. `isPlain` is asked of each new one. */
  learnLabels({ bytes, offsets }: TermTexts, isPlain: (spelling: number) => boolean): void {
    for (const id of this.spellings.internAll({ bytes, offsets: offsets.subarray(this.spellings.size) }))
      this.isPlainLabel[id] = Number(isPlain(id));
  }

  get knownLabels(): number {
    return this.spellings.size;
  }

  /** Returns the spelling of each row that it took, until the next call. */
  take({ bytes, index, count }: IndexedRecords, batch: RowBatch): Uint16Array {
    const { fields, filled, labels, spellings, textFields } = this;
    const layout = [
      fields.width,
      fields.label,
      textFields,
      textFields.length,
      spellings.table,
      this.isPlainLabel,
    ] as const;
    filled[0] = batch.filled;
    const { takeRecords } = this.arena.kernels(FEATURE_KERNELS);
    const limit = Math.min(count, MAX_ROWS_PER_CALL);
    // A row that is too long is left for the caller to reject.
    const capacity = Math.min(batch.words.length, MAX_FEATURE_BYTES / 4);
    const taken = takeRecords(...layout, bytes, index, limit, batch.words, capacity, filled, labels);
    batch.filled = filled[0];
    batch.rows += taken;
    return labels.subarray(0, taken);
  }
}
