// Feature hashing (the hashing trick): Weinberger, Dasgupta, Langford, Smola and Attenberg (2009), "Feature hashing for
// large scale multitask learning", as described in scikit-learn's doc/modules/feature_extraction.rst
// (https://github.com/scikit-learn/scikit-learn).
//
// Shoal uses no sign hash, so colliding terms add up and counts stay non-negative. Words and character n-grams have
// separate buckets. Each bucket is itself a term, named "#" and its number, so hashing bounds the vocabulary instead of
// replacing it.
import { reserve } from '../../wasm/assembly/allocator';
import { hashBytes, hashRange } from '../../wasm/assembly/hash';
import { List } from '../../wasm/assembly/list';
import { Span } from '../../wasm/assembly/span';
import { kindOf, WORD } from './term-kinds';
import { TermTable } from './term-table';

const NAME_BYTES = 16;
const DIGIT_ZERO = 0x30;
const NUMBER_SIGN: u8 = 0x23;

@unmanaged
@final
export class FeatureHasher {
  /** By term id: one more than its bucket's id, or 0 if that is not known yet. */
  private known: List<i32> = new List<i32>(0);
  private name: Span<u8> = reserve<u8>(NAME_BYTES);

  /** `buckets` is 0 for no hashing. */
  constructor(
    private table: TermTable,
    private buckets: i32,
  ) {}

  /** Replaces each id with its bucket's. */
  @inline
  apply(ids: Span<i32>, count: i32): void {
    for (let i = 0; this.buckets > 0 && i < count; i++) ids[i] = this.bucketOf(ids[i]);
  }

  private bucketOf(id: i32): i32 {
    this.known.extendTo(id + 1);
    if (this.known.items[id] === 0) this.known.items[id] = this.internBucket(id) + 1;
    return this.known.items[id] - 1;
  }

  private internBucket(id: i32): i32 {
    const term = this.table.textOf(id);
    let start = NAME_BYTES;
    let rest = hashRange(hashBytes(term, this.table.lengthOf(id)), this.buckets);
    do {
      this.name[--start] = (DIGIT_ZERO + (rest % 10)) as u8;
      rest /= 10;
    } while (rest > 0);
    this.name[--start] = NUMBER_SIGN;
    if (kindOf(term) !== WORD) this.name[--start] = kindOf(term);
    return this.table.intern(this.name.from(start), NAME_BYTES - start);
  }
}
