import type { Embed } from '../../encoders/sentence-encoder';
import type { CellEncoder } from '../../features/cell-encoder';
import type { Vectors } from '../../features/vectors';
import type { RejectReason, Row } from '../../formats/rows';
import type { FeatureColumns } from '../../table/column-choice';
import { Arena } from '../../wasm/arena';
import type { Vectoriser, VectoriserFactory } from '../sources/vectoriser';

/** A reader of one row is sized for the rows to come, since growing its tables would cost more than they do. */
const MIN_EXPECTED_BYTES = 2 ** 21;
/** Text that never repeats, such as Base64, fills the tables long before much of it has been seen. */
const MAX_KEPT_BYTES = 2 ** 29;

/** Gives new rows to each of a model's sources. */
export class RowReader {
  /** One for each source. */
  vectorisers: readonly Vectoriser[] = [];
  private readonly arena = new Arena();
  private bytesSeen = Infinity;

  constructor(private readonly factories: readonly VectoriserFactory[]) {}

  /** Every source reads a row's cells alike. */
  get cells(): CellEncoder {
    return this.vectorisers[0].encoder.cells;
  }

  /** Starts on about this much text. Its tables know most of the words, so they are kept until they have seen `maxBytes`. */
  start(byteCount: number, maxBytes: number): void {
    this.bytesSeen += byteCount;
    if (this.bytesSeen <= maxBytes && this.arena.size <= MAX_KEPT_BYTES) {
      this.clear();
      return;
    }
    this.bytesSeen = byteCount;
    this.arena.reset();
    this.vectorisers = this.factories.map((create) => create(Math.max(byteCount, MIN_EXPECTED_BYTES), this.arena));
  }

  /** Returns the reject reason if there is one. Call it before `add`. */
  check(row: Row, fields: FeatureColumns): RejectReason | undefined {
    let reason: RejectReason | undefined;
    for (const { encoder } of this.vectorisers) reason = encoder.check(row, fields);
    return reason;
  }

  add(row: Row, fields: FeatureColumns): void {
    for (const vectoriser of this.vectorisers) vectoriser.add(row, fields);
  }

  /** Await it before `finish`, if the model has an encoder. */
  async embedWith(embed: Embed): Promise<void> {
    for (const vectoriser of this.vectorisers) await vectoriser.embedWith?.(embed);
  }

  finish(): Vectors[] {
    return this.vectorisers.map((vectoriser) => vectoriser.finish());
  }

  clear(): void {
    for (const vectoriser of this.vectorisers) vectoriser.clear();
  }
}
