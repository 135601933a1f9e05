import { decodeUtf8 } from '../formats/rows';
import { ensureCapacity } from '../math/arrays';
import { hashBytes } from '../math/hash';

// String interning for the values of cells, labels and ids, which are looked up one at a time as rows are read. It is a
// hash table with linear probing, kept at most half full. Text goes through assembly/term-table.ts instead.

/** Concatenated byte strings: term `i` runs from `offsets[i]` to `offsets[i + 1]`. */
export type TermTexts = { readonly bytes: Uint8Array; readonly offsets: Uint32Array };
/** With the `hashBytes` of each. */
export type Terms = TermTexts & { readonly hashes: Uint32Array };

const ABSENT = -1;
/** A wide table has one of these for each column. V8 keeps arrays of up to 64 bytes on its heap, close together. */
const INITIAL_CAPACITY = 4;

/**
 * Assigns consecutive ids to byte strings in the order they are first seen, allocating no string or object per term.
 */
export class TermTable {
  size = 0;
  bytes: Uint8Array = new Uint8Array(8 * INITIAL_CAPACITY);
  offsets: Uint32Array = new Uint32Array(INITIAL_CAPACITY + 1);
  hashes: Int32Array = new Int32Array(INITIAL_CAPACITY + 1);
  /** Each slot is a pair of integers: the hash, and the id + 1. A zero in the second marks an empty slot. */
  private slots: Int32Array = new Int32Array(4 * INITIAL_CAPACITY);

  /** The id of `source[start..end)`, which is added if it is new. `hash` must be its `hashBytes`. */
  intern(source: Uint8Array, start: number, end: number, hash: number): number {
    const slot = this.probe(source, start, end, hash);
    const id = this.slots[slot + 1] - 1;
    return id === ABSENT ? this.add(source, start, end, hash, slot) : id;
  }

  internBytes(source: Uint8Array, start: number, end: number): number {
    return this.intern(source, start, end, hashBytes(source, start, end));
  }

  internArray(source: Uint8Array): number {
    return this.internBytes(source, 0, source.length);
  }

  terms(): TermTexts {
    return { bytes: this.bytes.subarray(0, this.offsets[this.size]), offsets: this.offsets.subarray(0, this.size + 1) };
  }

  /** Returns the slot that holds the term, or the empty slot where it would be inserted. */
  private probe(source: Uint8Array, start: number, end: number, hash: number): number {
    const { slots, bytes, offsets } = this;
    const mask = slots.length - 2;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const idPlusOne = slots[slot + 1];
      if (idPlusOne === 0) return slot;
      if (slots[slot] !== hash) continue;
      let storedOffset = offsets[idPlusOne - 1] | 0;
      if ((offsets[idPlusOne] | 0) - storedOffset !== end - start) continue;
      let i = start;
      while (i < end && source[i] === bytes[storedOffset++]) i++;
      if (i === end) return slot;
    }
  }

  private add(source: Uint8Array, start: number, end: number, hash: number, slot: number): number {
    const id = this.size++;
    let filled = this.offsets[id];
    if (filled + end - start > this.bytes.length) this.bytes = ensureCapacity(this.bytes, filled + end - start);
    if (id + 2 > this.offsets.length) {
      this.offsets = ensureCapacity(this.offsets, id + 2);
      this.hashes = ensureCapacity(this.hashes, id + 2);
    }
    for (let i = start; i < end; i++) this.bytes[filled++] = source[i];
    this.offsets[id + 1] = filled;
    this.hashes[id] = hash;
    this.slots[slot] = hash;
    this.slots[slot + 1] = id + 1;
    if (4 * this.size > this.slots.length) this.rehash();
    return id;
  }

  private rehash(): void {
    const { hashes, size } = this;
    const slots = new Int32Array(4 * 2 ** (32 - Math.clz32(size)));
    this.slots = slots;
    const mask = slots.length - 2;
    for (let id = 0; id < size; id++) {
      let slot = (hashes[id] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = hashes[id];
      slots[slot + 1] = id + 1;
    }
  }
}

export function termText({ bytes, offsets }: TermTexts, id: number): string {
  return decodeUtf8(bytes, offsets[id], offsets[id + 1]);
}
