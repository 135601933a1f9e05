import { type Arena, copyBytes } from '../wasm/arena';
import type { Address } from '../wasm/kernel-module';
import { FEATURE_KERNELS } from './kernels';
import type { RowBatch } from './row-batch';
import type { TermIndex } from './term-index';

/** Collects the fingerprints of rows, which assembly/fingerprint.ts defines. */
export class Fingerprints {
  private hashes: Uint32Array = new Uint32Array(0);
  private rows = 0;
  private readonly wording: Address<'Wording'>;
  private readonly stockTexts: Uint32Array;

  /** `stockTexts` has the first hash of each text that is too common to mark a copy, such as "No comment". */
  constructor(
    private readonly arena: Arena,
    stockTexts: readonly number[] = [],
  ) {
    this.wording = arena.kernels(FEATURE_KERNELS).createWording();
    this.stockTexts = arena.copy(Uint32Array.from(stockTexts));
  }

  /** Two 32-bit hashes for each row. */
  get values(): Uint32Array {
    return this.hashes.subarray(0, 2 * this.rows);
  }

  add({ words, rows }: RowBatch, { table }: TermIndex): void {
    const { fingerprintRows } = this.arena.kernels(FEATURE_KERNELS);
    if (2 * (this.rows + rows) > this.hashes.length) {
      const earlier = this.hashes;
      this.hashes = this.arena.allocate(Uint32Array, 4 * (this.rows + rows));
      copyBytes(earlier, this.hashes);
    }
    const end = this.hashes.subarray(2 * this.rows);
    fingerprintRows(words, rows, table, this.wording, this.stockTexts, this.stockTexts.length, end);
    this.rows += rows;
  }
}
