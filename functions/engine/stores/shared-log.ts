import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../math/statistics';
import { copyBytes } from '../../wasm/arena';

/** Without `bytes`, it says that the key was deleted. */
export interface LogEntry {
  readonly key: string;
  readonly modifiedAt: number;
  readonly bytes?: Uint8Array;
}

/** The words at the start of the memory: the heap's size in units, a lock for `drain`, and then a slot for each entry. */
const TOP = 0;
const LOCK = 1;
const FIRST_SLOT = 2;
const SLOTS_END = 2 ** 14;
/** A slot holds an entry's address in units, or one of these. */
const EMPTY = 0;
const CLOSED = -1;
const UNIT_BYTES = 8;
const FIRST_ADDRESS = (4 * SLOTS_END) / UNIT_BYTES;
/** An entry has its time, its key's length and its own, which is -1 for a deletion, and then its key and its bytes. */
const HEADER_UNITS = 3;

/**
 * A lock-free append-only log of objects, for the threads of one process. A writer takes room from the heap, fills it,
 * and publishes it in the first empty slot, so a thread that is terminated leaves nothing half written.
 */
export class SharedLog {
  private readonly words: Int32Array;
  private readonly numbers: Float64Array;
  private readonly bytes: Buffer;
  private nextSlot = FIRST_SLOT;

  constructor(memory: SharedArrayBuffer) {
    this.words = new Int32Array(memory, 0, SLOTS_END);
    this.numbers = new Float64Array(memory);
    this.bytes = Buffer.from(memory);
  }

  /** Pages that are never written take no memory. */
  static allocate(capacity: number): SharedArrayBuffer {
    return new SharedArrayBuffer(4 * SLOTS_END + capacity);
  }

  get usedBytes(): number {
    return UNIT_BYTES * Atomics.load(this.words, TOP);
  }

  /** As of the latest `readNew`. */
  get isClosed(): boolean {
    return Atomics.load(this.words, this.nextSlot) === CLOSED;
  }

  /** The entries that this reader has not seen. */
  readNew(): LogEntry[] {
    const entries: LogEntry[] = [];
    while (Atomics.load(this.words, this.nextSlot) > EMPTY) entries.push(this.entryAt(this.nextSlot++));
    return entries;
  }

  /** Returns false if the log is full or closed. */
  append(key: string, pieces?: readonly Uint8Array[]): boolean {
    const { words, bytes } = this;
    const keyLength = Buffer.byteLength(key);
    const length = sum((pieces ?? []).map((piece) => piece.length));
    const units = HEADER_UNITS + unitsOf(keyLength) + unitsOf(length);
    const fits = (top: number): boolean => FIRST_ADDRESS + top + units <= this.numbers.length;
    if (!fits(Atomics.load(words, TOP))) return false;
    const top = Atomics.add(words, TOP, units);
    if (!fits(top)) return false;
    const address = FIRST_ADDRESS + top;
    this.numbers.set([Date.now(), keyLength, pieces ? length : -1], address);
    bytes.write(key, UNIT_BYTES * (address + HEADER_UNITS), keyLength);
    let offset = UNIT_BYTES * (address + HEADER_UNITS + unitsOf(keyLength));
    for (const piece of pieces ?? []) {
      copyBytes(piece, bytes.subarray(offset));
      offset += piece.length;
    }
    // The last slot is kept for closing.
    for (let slot = this.nextSlot; slot < SLOTS_END - 1; slot++) {
      const occupant = Atomics.compareExchange(words, slot, EMPTY, address);
      if (occupant <= EMPTY) return occupant === EMPTY;
    }
    return false;
  }

  /** Passes on every entry in order, including those that arrive meanwhile, and closes the log. One thread does so at a time. */
  async drain(take: (entry: LogEntry) => Promise<void>): Promise<void> {
    const { words } = this;
    while (Atomics.compareExchange(words, LOCK, 0, 1) !== 0) await sleep(1);
    try {
      if (words.includes(CLOSED, FIRST_SLOT)) return;
      for (let slot = FIRST_SLOT; Atomics.compareExchange(words, slot, EMPTY, CLOSED) !== EMPTY; slot++)
        await take(this.entryAt(slot));
    } finally {
      this.unlock();
    }
  }

  unlock(): void {
    Atomics.store(this.words, LOCK, 0);
  }

  private entryAt(slot: number): LogEntry {
    const address = this.words[slot];
    const [modifiedAt, keyLength, length] = this.numbers.subarray(address, address + HEADER_UNITS);
    const keyStart = UNIT_BYTES * (address + HEADER_UNITS);
    const key = this.bytes.toString('utf8', keyStart, keyStart + keyLength);
    const start = keyStart + UNIT_BYTES * unitsOf(keyLength);
    return { key, modifiedAt, bytes: length < 0 ? undefined : this.bytes.subarray(start, start + length) };
  }
}

function unitsOf(bytes: number): number {
  return Math.ceil(bytes / UNIT_BYTES);
}
