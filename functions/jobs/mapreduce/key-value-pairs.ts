import { deserialize, serialize } from 'node:v8';
import { blockCount, type ExchangeFile, type ExchangeSizing, writeBlocks } from '../../engine/shuffle/exchange';
import { HASH_SLOTS, hashSlot, type Key } from '../../engine/shuffle/record-keys';
import type { Store } from '../../engine/stores/store';
import { indices } from '../../math/indices';
import { InputError } from '../../messages/errors';

export type Pairs = [keys: Key[], values: unknown[]];

/** How many of the latest pairs are serialised to estimate the size of a pair. */
const SIZE_SAMPLE_PAIRS = 16;

export function encodePairs(pairs: Pairs): Uint8Array {
  try {
    return serialize(pairs);
  } catch (error) {
    throw new InputError(`A value cannot pass between tasks: ${(error as Error).message} Give plain data.`);
  }
}

export function decodePairs(bytes: Uint8Array): Pairs {
  return deserialize(bytes);
}

/** Buffers the pairs that a task emits, applies the combiner if there is one, and writes them for the next stage. */
export class OutputCollector {
  private keys: Key[] = [];
  private values: unknown[] = [];
  /**
   * Each key's index in the buffer, when there is a combiner. Array keys are looked up by their JSON, in the second
   * map, so that they cannot collide with a string of the same text.
   */
  private readonly keyIndexes = [new Map<unknown, number>(), new Map<unknown, number>()];
  private pairBytes = 0;

  /** With `isOrdered`, pairs must be added in key order. */
  constructor(
    private readonly sizing: ExchangeSizing,
    private readonly isOrdered: boolean,
    private readonly combine?: (a: unknown, b: unknown) => unknown,
  ) {}

  /** The serialised size of the buffer, estimated from a sample. */
  get bytes(): number {
    return this.pairBytes * this.keys.length;
  }

  add(key: Key, value: unknown): void {
    const { keys, values, combine } = this;
    if (combine) {
      const isArray = Array.isArray(key);
      const keyIndex = this.keyIndexes[Number(isArray)];
      const lookupKey = isArray ? JSON.stringify(key) : key;
      const index = keyIndex.get(lookupKey);
      if (index !== undefined) {
        values[index] = combine(values[index], value);
        return;
      }
      keyIndex.set(lookupKey, keys.length);
    }
    const count = keys.push(key);
    values.push(value);
    if (count % 4096 === 0 || count === SIZE_SAMPLE_PAIRS) this.estimatePairBytes();
  }

  /** Writes the buffer and empties it. Returns no file if it was already empty. */
  async flush(scratch: Store, key: string): Promise<ExchangeFile[]> {
    const { keys, values, isOrdered } = this;
    if (keys.length === 0) return [];
    this.estimatePairBytes();
    const blocks = blockCount(this.bytes, keys.length, this.sizing, isOrdered);
    const partitions = indices(blocks).map((): Pairs => [[], []]);
    for (let i = 0; i < keys.length; i++) {
      const [blockKeys, blockValues] =
        partitions[Math.floor(isOrdered ? (blocks * i) / keys.length : (blocks * hashSlot(keys[i])) / HASH_SLOTS)];
      blockKeys.push(keys[i]);
      blockValues.push(values[i]);
    }
    this.keys = [];
    this.values = [];
    for (const keyIndex of this.keyIndexes) keyIndex.clear();
    const parts = partitions.map((pairs) => (pairs[0].length > 0 ? [encodePairs(pairs)] : []));
    const bounds = isOrdered ? [...partitions.map(([[first]]) => first), keys[keys.length - 1]] : undefined;
    return [await writeBlocks(scratch, key, parts, bounds)];
  }

  private estimatePairBytes(): void {
    const latest: Pairs = [this.keys.slice(-SIZE_SAMPLE_PAIRS), this.values.slice(-SIZE_SAMPLE_PAIRS)];
    this.pairBytes = encodePairs(latest).length / latest[0].length;
  }
}
