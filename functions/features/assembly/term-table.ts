// String interning in a hash table with open addressing and linear probing. See Morin, "Open Data Structures", section
// "LinearHashTable: Linear Probing" (latex/hashing.tex in https://github.com/patmorin/ods).
//
// Shoal never deletes, so it needs no tombstones. A slot holds a term of up to 11 bytes itself, so that most lookups
// read one cache line. It holds a hash of a longer term, whose bytes are then compared. A word n-gram is found by the
// ids of its last word and of the rest, so its text is put together only once.
import { allocate } from '../../wasm/assembly/allocator';
import { hashBytes } from '../../wasm/assembly/hash';
import { List } from '../../wasm/assembly/list';
import { copyText, Span } from '../../wasm/assembly/span';

/** How many terms can be prepared at once. */
export const PREFETCH_BATCH = 128;
const ABSENT = -1;
const MAX_INLINE_BYTES = 11;
/** The top byte of `Slot.tail` is one of these, or one more than an inline term's length. So only an empty slot has 0. */
const LONG_TERM: u32 = 0xff000000;
const WORD_PAIR: u32 = 0xfe000000;
const GOLDEN_RATIO: u64 = ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;
const SPACE: u8 = 0x20;

@unmanaged
@final
class Slot {
  head: u64 = 0;
  tail: u32 = 0;
  id: i32 = 0;
}

/** Assigns consecutive ids to byte strings in the order they are first seen. */
@unmanaged
@final
export class TermTable {
  bytes: List<u8>;
  /** Term `i` runs from `offsets[i]` to `offsets[i + 1]`. */
  offsets: List<i32>;
  /** Filled by `hashNewTerms`. */
  hashes: List<u32>;
  size: i32 = 0;
  /** The sum of what was prefetched, which keeps the reads from being optimised away. */
  sink: u32 = 0;
  /** The keys of the prepared terms, laid out as slots, each with the index of its home slot in place of an id. */
  private prepared: Span<v128> = allocate<v128>(PREFETCH_BATCH);
  private slots: Span<v128>;
  private bits: i32;

  constructor(expectedTerms: i32) {
    const bits = 32 - clz((expectedTerms + expectedTerms / 2) | 63);
    this.bits = bits;
    this.slots = allocate<v128>(1 << bits);
    this.bytes = new List<u8>(12 * expectedTerms);
    this.offsets = new List<i32>(expectedTerms + 1);
    this.hashes = new List<u32>(expectedTerms);
    this.offsets.push(0);
  }

  @inline
  textOf(id: i32): Span<u8> {
    return this.bytes.items.from(this.offsets.items[id]);
  }

  @inline
  lengthOf(id: i32): i32 {
    return this.offsets.items[id + 1] - this.offsets.items[id];
  }

  intern(text: Span<u8>, length: i32): i32 {
    return this.internKey(TermTable.headOf(text, length), TermTable.tailOf(text, length), text, length);
  }

  /** Works out a term's key, for one of the next three methods. */
  @inline
  prepare(position: i32, text: Span<u8>, length: i32): void {
    const key = this.preparedAt(position);
    key.head = TermTable.headOf(text, length);
    key.tail = TermTable.tailOf(text, length);
    key.id = this.homeOf(key.head, key.tail);
  }

  /** Software prefetch: reads that no branch waits for, so that their cache misses overlap. */
  prefetchPrepared(count: i32): void {
    let sink: u32 = 0;
    for (let position = 0; position < count; position++) sink += this.slotAt(this.preparedAt(position).id).tail;
    this.sink = sink;
  }

  @inline
  internPrepared(position: i32, text: Span<u8>, length: i32): i32 {
    const key = this.preparedAt(position);
    const home = this.slotAt(key.id);
    // The table may have grown since, which leaves that slot in bounds and the comparison sound.
    if (home.head === key.head && home.tail === key.tail && key.tail !== LONG_TERM) return home.id;
    return this.internKey(key.head, key.tail, text, length);
  }

  /** ABSENT if the table lacks it. */
  @inline
  findPrepared(position: i32, text: Span<u8>, length: i32): i32 {
    const key = this.preparedAt(position);
    const slot = this.probe(key.head, key.tail, text, length);
    return slot.tail !== 0 ? slot.id : ABSENT;
  }

  /** The id of two terms joined by a space. A lookup by its text does not find it. */
  @inline
  internPair(first: i32, second: i32): i32 {
    const head = (first as u64) | ((second as u64) << 32);
    const slot = this.probe(head, WORD_PAIR, changetype<Span<u8>>(0), 0);
    if (slot.tail !== 0) return slot.id;
    this.appendText(this.textOf(first), this.lengthOf(first));
    this.bytes.push(SPACE);
    this.appendText(this.textOf(second), this.lengthOf(second));
    return this.add(slot, head, WORD_PAIR);
  }

  /** For `count` pairs of neighbours. */
  prefetchPairs(ids: Span<i32>, count: i32): void {
    for (let i = 0; i < count; i++) this.preparedAt(i).id = this.homeOf(load<u64>(ids.addressOf(i)), WORD_PAIR);
    this.prefetchPrepared(count);
  }

  hashNewTerms(): void {
    for (let id = this.hashes.length; id < this.size; id++)
      this.hashes.push(hashBytes(this.textOf(id), this.lengthOf(id)));
  }

  @inline
  private static headOf(text: Span<u8>, length: i32): u64 {
    if (length > MAX_INLINE_BYTES) return hashLongTerm(text, length);
    const mask = select<u64>(~(0 as u64), ((1 as u64) << ((8 * length) as u64)) - 1, length >= 8);
    return load<u64>(text.padded(0)) & mask;
  }

  @inline
  private static tailOf(text: Span<u8>, length: i32): u32 {
    const mask = ((1 as u32) << (8 * max(0, length - 8))) - 1;
    const inlineTail = (load<u32>(text.padded(8)) & mask) | ((length + 1) << 24);
    return select<u32>(LONG_TERM, inlineTail, length > MAX_INLINE_BYTES);
  }

  private internKey(head: u64, tail: u32, text: Span<u8>, length: i32): i32 {
    const slot = this.probe(head, tail, text, length);
    if (slot.tail !== 0) return slot.id;
    this.appendText(text, length);
    return this.add(slot, head, tail);
  }

  @inline
  private preparedAt(position: i32): Slot {
    return changetype<Slot>(this.prepared.addressOf(position));
  }

  /** Multiplicative (Fibonacci) hashing. */
  @inline
  private homeOf(head: u64, tail: u32): i32 {
    const mixed = (head + (tail as u64) * GOLDEN_RATIO) * GOLDEN_RATIO;
    return (((mixed ^ (mixed >> 32)) * GOLDEN_RATIO) >> ((64 - this.bits) as u64)) as i32;
  }

  @inline
  private slotAt(index: i32): Slot {
    return changetype<Slot>(this.slots.addressOf(index));
  }

  /** The slot that holds the term, or the empty one where it would go. */
  @inline
  private probe(head: u64, tail: u32, text: Span<u8>, length: i32): Slot {
    let index = this.homeOf(head, tail);
    let slot = this.slotAt(index);
    while (slot.head !== head || slot.tail !== tail || (tail === LONG_TERM && !this.isTerm(slot.id, text, length))) {
      if (slot.tail === 0) break;
      index = (index + 1) & ((1 << this.bits) - 1);
      slot = this.slotAt(index);
    }
    return slot;
  }

  private isTerm(id: i32, text: Span<u8>, length: i32): bool {
    if (this.lengthOf(id) !== length) return false;
    const stored = this.textOf(id);
    let difference = load<u64>(stored.addressOf(length - 8)) ^ load<u64>(text.addressOf(length - 8));
    for (let i = 0; i < length - 8; i += 8) difference |= load<u64>(stored.addressOf(i)) ^ load<u64>(text.addressOf(i));
    return difference === 0;
  }

  /** `text` may be in `bytes`, since growing leaves the old array as it was. */
  private appendText(text: Span<u8>, length: i32): void {
    copyText(text, this.bytes.room(length), length);
    this.bytes.length += length;
  }

  /** Gives an id to the text that was just appended. */
  private add(slot: Slot, head: u64, tail: u32): i32 {
    const id = this.size++;
    this.offsets.push(this.bytes.length);
    slot.head = head;
    slot.tail = tail;
    slot.id = id;
    if (this.size > 5 << (this.bits - 3)) this.rehash();
    return id;
  }

  private rehash(): void {
    const oldSlots = this.slots;
    const oldCount = 1 << this.bits++;
    this.slots = allocate<v128>(2 * oldCount);
    for (let i = 0; i < oldCount; i++) {
      const old = changetype<Slot>(oldSlots.addressOf(i));
      if (old.tail === 0) continue;
      let index = this.homeOf(old.head, old.tail);
      while (this.slotAt(index).tail !== 0) index = (index + 1) & ((1 << this.bits) - 1);
      this.slots[index] = oldSlots[i];
    }
  }
}

function hashLongTerm(text: Span<u8>, length: i32): u64 {
  let hash = length as u64;
  for (let i = 0; i < length - 8; i += 8) hash = rotl<u64>((hash ^ load<u64>(text.addressOf(i))) * GOLDEN_RATIO, 29);
  return (hash ^ load<u64>(text.addressOf(length - 8))) * GOLDEN_RATIO;
}
