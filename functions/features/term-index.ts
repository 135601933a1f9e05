import { Arena, copyBytes, detach } from '../wasm/arena';
import type { Address } from '../wasm/kernel-module';
import { FEATURE_KERNELS, type FeatureKernels } from './kernels';
import type { Terms, TermTexts } from './term-table';

/** A term table in WebAssembly, which takes whole lists of terms. */
export class TermIndex {
  readonly table: Address<'TermTable'>;
  size = 0;
  private readonly kernels: FeatureKernels;
  /** Room for the latest list, which is kept because the table may have grown over anything that was freed. */
  private bytes: Uint8Array = new Uint8Array(0);
  private offsets: Uint32Array = new Uint32Array(0);
  private ids: Int32Array = new Int32Array(0);

  /** It grows as needed, but rehashing is expensive, so pass an estimate of the number of terms if there is one. */
  constructor(
    private readonly arena: Arena,
    expectedTerms = 0,
  ) {
    this.kernels = arena.kernels(FEATURE_KERNELS);
    this.table = this.kernels.createTable(expectedTerms);
  }

  /** An index in which each of these distinct terms has its position as its id. */
  static of(terms: TermTexts, arena = new Arena()): TermIndex {
    const index = new TermIndex(arena, terms.offsets.length - 1);
    index.internAll(terms);
    return index;
  }

  /** Each term's id, adding those that are new. */
  internAll(terms: TermTexts): Int32Array {
    return this.run(terms, true);
  }

  /** Each term's id, or -1. */
  lookUpAll(terms: TermTexts): Int32Array {
    return this.run(terms, false);
  }

  /** Views of the arena, valid until a term is added. */
  terms(): Terms {
    return termsOfTable(this.arena, this.table);
  }

  /** `offsets` need not start at 0. */
  private run({ bytes, offsets }: TermTexts, adds: boolean): Int32Array {
    const { arena } = this;
    const count = offsets.length - 1;
    const text = bytes.subarray(offsets[0], offsets[count]);
    if (text.length > this.bytes.length) this.bytes = arena.reserve(Uint8Array, 2 * text.length);
    if (offsets.length > this.offsets.length) {
      this.offsets = arena.reserve(Uint32Array, 2 * offsets.length);
      this.ids = arena.reserve(Int32Array, 2 * offsets.length);
    }
    copyBytes(text, this.bytes);
    copyBytes(offsets, this.offsets);
    this.size = this.kernels.lookUpAll(this.table, this.bytes, this.offsets, count, this.ids, adds);
    return detach(this.ids.subarray(0, count));
  }
}

export function termsOfTable(arena: Arena, table: Address<'TermTable'>): Terms {
  const description = arena.reserve(Uint32Array, 5);
  arena.kernels(FEATURE_KERNELS).describeTerms(table, description);
  const [count, byteCount, bytes, offsets, hashes] = description;
  return {
    bytes: arena.view(Uint8Array, bytes, byteCount),
    offsets: arena.view(Uint32Array, offsets, count + 1),
    hashes: arena.view(Uint32Array, hashes, count),
  };
}
